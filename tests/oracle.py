"""Unreliability by enumerating every state in exact fractions. It imports nothing from bddrel.

It reads model documents whose laws are `reliability`, `unreliability` and `capacity`, given on each component.
"""

import math
from collections import defaultdict
from fractions import Fraction


def exact(number):
    return Fraction(str(number))


def amount(number):
    """Whole numbers as such, which are far quicker to push through a network."""
    fraction = exact(number)
    return fraction.numerator if fraction.denominator == 1 else fraction


def outcomes(part, *, unlimited=False):
    """The (capacity, probability) pairs of a link, node or component."""
    capacity = part.get("capacity")
    if isinstance(capacity, list):
        capacity = dict(enumerate(capacity))
    if isinstance(capacity, dict):
        return [(amount(c), exact(p)) for c, p in capacity.items()]
    up = exact(part["reliability"]) if "reliability" in part else 1 - exact(part["unreliability"])
    top = amount(capacity) if capacity is not None else math.inf if unlimited else 1
    return [(0, 1 - up), (top, up)]


def state_vectors(document):
    """Every (capacities of the links and then the nodes, probability) that can occur."""
    choices = [outcomes(link) for link in document["links"]]
    choices += [outcomes(node, unlimited=True) for node in document.get("nodes", [])]
    vectors = [((), Fraction(1))]
    for pairs in choices:
        vectors = [((*capacities, c), p * chance) for capacities, p in vectors for c, chance in pairs if chance]
    return vectors


def terminals_of(document):
    terminals = document.get("terminals")
    if terminals is None:
        return [document["source"], document["target"]]
    if terminals == "all":
        nodes = [link[end] for link in document["links"] for end in ("from", "to")]
        nodes += [node["id"] for node in document.get("nodes", [])]
        return [document.get("source", nodes[0]), *nodes]
    return terminals


def residual_network(document, capacities):
    room = defaultdict(lambda: defaultdict(int))
    links, nodes = document["links"], document.get("nodes", [])
    for link, capacity in zip(links, capacities, strict=False):
        room[link["from"], "out"][link["to"], "in"] += capacity
        if not link.get("directed", document.get("directed", False)):
            room[link["to"], "out"][link["from"], "in"] += capacity
    through = {node["id"]: capacity for node, capacity in zip(nodes, capacities[len(links) :], strict=True)}
    for node in {link[end] for link in links for end in ("from", "to")} | set(terminals_of(document)):
        room[node, "in"][node, "out"] = through.get(node, math.inf)
    return room


def search(room, start):
    came_from, queue = {start: None}, [start]
    for here in queue:
        for there, left in room[here].items():
            if left > 0 and there not in came_from:
                came_from[there] = here
                queue.append(there)
    return came_from


def max_flow(document, capacities):
    room = residual_network(document, capacities)
    source, target = terminals_of(document)
    flow = 0
    while (target, "out") in (came_from := search(room, (source, "in"))):
        path, here = [], (target, "out")
        while came_from[here]:
            path.append((came_from[here], here))
            here = came_from[here]
        amount = min(room[a][b] for a, b in path)
        for a, b in path:
            room[a][b] -= amount
            room[b][a] += amount
        flow += amount
    return flow


def works(document, capacities):
    if "demand" in document:
        most = exact(document["max_demand"]) if "max_demand" in document else math.inf
        return exact(document["demand"]) <= max_flow(document, capacities) <= most
    terminals = terminals_of(document)
    reached = search(residual_network(document, capacities), (terminals[0], "in"))
    return all((terminal, "out") in reached for terminal in terminals)


_known = {}  # many tests ask about the same seeded cases


def unreliability(document):
    if repr(document) not in _known:
        _known[repr(document)] = _enumerated(document)
    return _known[repr(document)]


def _enumerated(document):
    return sum((p for capacities, p in state_vectors(document) if not works(document, capacities)), Fraction(0))


def assert_holds(bounds, truth):
    """Q and R lie within their intervals, and strictly so unless they are 0 or 1."""
    for interval, value in ((bounds.unreliability, truth), (bounds.reliability, 1 - truth)):
        lower, upper = Fraction(interval.lower), Fraction(interval.upper)
        assert lower < value < upper or (value in (0, 1) and lower <= value <= upper), (interval, float(value))


def assert_exact(bounds, truth):
    assert_holds(bounds, truth)
    assert bounds.exact
    for interval, value in ((bounds.unreliability, truth), (bounds.reliability, 1 - truth)):
        assert interval.upper - interval.lower <= 1e-10 * value + 1e-290
