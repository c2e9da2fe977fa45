"""The whole distribution of a network's largest flow, and designs compared by it."""
