"""What each method does, in the words of a report."""

_METHODS = {
    "frontier": "builds the network's decision diagram link by link; the probability of any states dropped is the gap",
    "select": "evaluates a decision diagram of chosen path sets for Q's upper bound, and of cut sets for the lower",
    "decompose": "splits the states into disjoint boxes that work, fail or are left undecided",
    "states": "asks the function about the most likely undecided states; the probability of the rest is the gap",
    "diagram": "evaluates a decision diagram of the whole system",
    "modules": "simplifies the gates, and evaluates each independent part by a decision diagram or by elimination",
    "truncation": "keeps two decision diagrams for each gate, with unlikely states false in one and true in the other",
    "phases": "bounds each phase of the mission on its own, and evaluates a decision diagram of the likely cut sets",
    "cuts": "evaluates a list of the likely cut sets, and adds a bound on all the others for the upper bound on Q",
    "convolution": "adds up the capacities of parallel links, and allows for their rounding",
    "seeds": "evaluates a decision diagram of lower boundary points, found from minimal cut sets",
    "cases": "bounds the system in each likely case of which shared risks occur, and takes the weighted sum",
    "chain": "bounds the probability that no earlier terminal reaches each terminal, and weighs the cut sets found",
    "growth": "follows each way in which the set of nodes that reach a target can grow, and bounds the unlikely ways",
    "markov": "bounds each target on its own, and applies Markov's inequality to the number that are not reached",
    "contraction": "evaluates a network with some links made perfect, which can only be more reliable",
    **dict.fromkeys(
        ("corridor", "paths", "detours", "mending"),
        "evaluates a network with some links deleted, which can only be less reliable",
    ),
}


def method_sentence(what: str, method: str) -> str:
    """A sentence that says which method gave `what`, such as "Both bounds", and what that method does."""
    return f"{what} came from the “{method}” method" + (f", which {_METHODS[method]}." if method in _METHODS else ".")
