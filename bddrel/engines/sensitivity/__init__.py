"""Diagrams that are kept whole, to be evaluated again: for other probabilities, or with a component held fixed."""
