"""A model's structure: its boundary points, and its BDD."""
