"""`mttf`: the mean time to failure."""
