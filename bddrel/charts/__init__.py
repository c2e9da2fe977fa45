"""Charts of intervals and drawings of networks, with Matplotlib."""
