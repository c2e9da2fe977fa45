"""`sweep`: a table of bounds over values of a model's parameters."""
