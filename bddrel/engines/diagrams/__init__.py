"""Sets of state vectors as BDDs in `dd`. Nothing here knows of graphs."""
