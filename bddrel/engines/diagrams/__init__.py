"""Sets of state vectors as BDDs, in a `dd` manager or as arrays. Only `whole_cut` knows of graphs."""
