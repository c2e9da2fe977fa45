"""Bounds a binary network with many terminals by a chain of two-terminal events. See docs/methods/chain.md.

*Step* i of the chain is the event that no earlier terminal reaches terminal i. The network fails exactly when some step
occurs.

    many_terminals            the term and the engine that the scheduler runs
    growth, growth_kernels    bounds on each step, and the likely cuts
    inequalities              bounds on Q from those
"""
