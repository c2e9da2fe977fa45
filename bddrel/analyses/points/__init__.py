"""`points`: a model's boundary points."""
