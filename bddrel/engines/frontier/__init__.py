"""The frontier scan: a decision diagram built from the top, one layer at a time."""
