"""Flows through a network in given states: its boundary points, its possible flows, and decomposition."""
