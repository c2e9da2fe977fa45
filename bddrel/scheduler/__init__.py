"""The scheduler: it owns the clock, the memory limit and the cores, and intersects what engines find."""
