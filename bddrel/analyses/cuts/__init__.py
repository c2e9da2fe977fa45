"""`cuts` and `paths`: the minimal cut sets and path sets, in the words of fault tree analysis."""
