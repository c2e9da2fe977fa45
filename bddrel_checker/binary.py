"""Helpers for *binary* networks, in which each component passes either the whole demand or nothing.

In such a network only connection matters. The witnesses `chain` and `cut_sum` and the key `reductions` rely on that,
and each calls `chances_of`, which rejects any other network.
"""

from collections import defaultdict

from bddrel_checker.arithmetic import IMPOSSIBLE, Chances
from bddrel_checker.networks import Network
from bddrel_checker.reading import require


def chances_of(network: Network) -> dict[str, Chances]:
    """The probabilities of being down and up for each link, each node that can fail, and each risk."""
    require(is_binary(network), "the witness needs a network whose components each pass the whole demand or nothing")
    return {
        name: Chances(states.get(0, IMPOSSIBLE), sum((chance for c, chance in states.items() if c), IMPOSSIBLE))
        for name, states in network.components.items()
    } | {name: risk.chances for name, risk in network.risks.items()}


def is_binary(network: Network) -> bool:
    return not any(0 < capacity < network.demand for states in network.components.values() for capacity in states)


def links_at(network: Network) -> dict[str, dict[str, str]]:
    """For each node, a map from the ids of its links to their other ends. Loops are left out."""
    at: dict[str, dict[str, str]] = defaultdict(dict, {node: {} for node in network.terminals})
    for name, (tail, head, _) in network.links.items():
        if tail != head:
            at[tail][name], at[head][name] = head, tail
    return dict(at)


def leads(network: Network, link: str, start: str) -> bool:
    """Whether the link can be used in the direction away from its end `start`."""
    tail, _, directed = network.links[link]
    return tail == start or not directed
