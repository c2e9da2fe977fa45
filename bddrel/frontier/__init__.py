"""The frontier sweep: a decision diagram built from the top, one layer at a time."""
