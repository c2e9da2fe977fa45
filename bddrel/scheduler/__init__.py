"""The scheduler: it owns the clock, the memory limit, the cores and the cluster, and knows no engine's insides.

`docs/architecture.md` draws the parts, and follows one run through them.
"""
