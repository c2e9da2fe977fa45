"""Bounds from chosen boundary points, and the search for the likeliest ones. See docs/methods/selection.md.

A *lower point* is a minimal path set, or a least state that works. An *upper point* is a minimal cut set, or a greatest
state that fails. A point *covers* the states that it proves to work or to fail, and its *conditions* are its
(component, state) pairs. A candidate's *gain* is the probability that it covers beyond the points chosen so far.
"""
