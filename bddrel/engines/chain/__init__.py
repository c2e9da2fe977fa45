"""Many terminals, as a chain of two-terminal events. See docs/methods/chain.md."""
