"""Checks the witnesses `paths` and `cuts`, which list path sets or cut sets of a network.

For a flow network these are lower and upper boundary points: a capacity for some of the components. They need not be
minimal. Each one is first tested with a search for a flow. The network must work with a path when all other components
are at their worst, and fail with a cut when all others are at their best.

Why this proves a bound: more capacity never makes a network fail. So the network works in every state at or above one
of the paths, and the probability of those states is a valid W. Likewise it fails in every state at or below one of the
cuts, which gives F. `points` or `diagrams` computes these probabilities.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from bddrel_checker.diagrams import prove_by_diagram
from bddrel_checker.laws import UNLIMITED
from bddrel_checker.limits import Limits
from bddrel_checker.models import PointList, PointsModel
from bddrel_checker.networks import Network
from bddrel_checker.points import scan_points
from bddrel_checker.reading import amount, field, ids, items, only_keys, require
from bddrel_checker.scan import Proved
from bddrel_checker.trees import tree_of

NodeSide = tuple[str, str]  # a node, and its side: "in" or "out"


def prove_by_boundary(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """The bounds for the network, and the bounds for a system that has only the witness's paths or cuts."""
    only_keys(witness, ("type", "points", "order", "width"))
    require(not network.risks, "a network with risks needs a `diagram` for its paths or cuts")
    are_paths = witness["type"] == "paths"
    own = scan_points(checked_points(network, field(witness, "points", list), are_paths, limits), witness, limits)
    return Proved(works=own.works) if are_paths else Proved(fails=own.fails), own


def prove_by_listed(phases: Sequence[Network], witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """Like `prove_by_boundary`, for a `diagram` witness that has a list of paths or of cuts for each phase."""
    key = "paths" if (are_paths := "paths" in witness) else "cuts"
    only_keys(witness, ("type", key, "order", "tolerance"))
    require(len(lists := items(witness, key, list)) == len(phases), f"`{key}` needs one list for each phase")
    trees = [
        tree_of(checked_points(network, points, are_paths, limits))
        for network, points in zip(phases, lists, strict=True)
    ]
    own = prove_by_diagram(trees, witness, limits)
    return Proved(works=own.works) if are_paths else Proved(fails=own.fails), own


def checked_points(network: Network, entries: list[Any], are_paths: bool, limits: Limits) -> PointsModel:
    """The listed paths or cuts as a points model. The witness is rejected if one is not really a path, or a cut."""
    worst, best = ({name: end(states) for name, states in network.components.items()} for end in (min, max))
    named, unnamed = (best, worst) if are_paths else (worst, best)
    points = []
    for index, entry in enumerate(entries, 1):
        require(isinstance(entry, list | dict), "a point must be a list of ids, or an object of capacities")
        names = ids({"points": list(entry)}, "points", network.components)
        limits.reserve(200 * (len(names) + 1))
        point = {name: amount(entry[name]) if isinstance(entry, dict) else named[name] for name in names}
        if are_paths:
            require(works(network, unnamed | point, limits), f"path {index} is no path: the network fails with it")
        else:
            require(not works(network, unnamed | point, limits), f"cut {index} is no cut: the network works with it")
        points.append({name: (c, UNLIMITED) if are_paths else (0, c) for name, c in point.items()})
    return PointsModel(network.components, [PointList(points, are_paths)], risks=network.risks)


def reached(network: Network, capacities: Mapping[str, int]) -> set[str]:
    """The nodes that the source reaches. The network must be binary, so that any capacity above 0 passes the demand."""
    found = _search(_residual_capacities(network, capacities), (network.terminals[0], "in"), least=network.demand)
    return {node for node, side in found if side == "out"}


def works(network: Network, capacities: Mapping[str, int], limits: Limits) -> bool:
    """Whether the demand gets through with these capacities. It augments along shortest paths (Edmonds and Karp)."""
    source, *targets = network.terminals
    if len(targets) > 1:
        return reached(network, capacities).issuperset(targets)
    residual = _residual_capacities(network, capacities)
    flow = 0
    while flow < network.demand:
        limits.check()
        came_from = _search(residual, (source, "in"), least=1)
        at, path = (targets[0], "out"), []
        if at not in came_from:
            return False
        while at != (source, "in"):
            path.append((came_from[at], at))
            at = came_from[at]
        sent = min(residual[a][b] for a, b in path)
        for a, b in path:
            residual[a][b] -= sent
            residual[b][a] += sent
        flow += sent
    return True


def _residual_capacities(network: Network, capacities: Mapping[str, int]) -> dict[NodeSide, dict[NodeSide, int]]:
    """The residual graph of the zero flow. A node is an arc from its "in" side to its "out" side, with its capacity."""
    residual: dict[NodeSide, dict[NodeSide, int]] = defaultdict(lambda: defaultdict(int))
    for name, (tail, head, directed) in network.links.items():
        if capacity := capacities[name]:
            residual[tail, "out"][head, "in"] += capacity
            if not directed:
                residual[head, "out"][tail, "in"] += capacity
    for node in [*network.terminals, *(end for sides in list(residual.values()) for end, _ in sides)]:
        residual[node, "in"][node, "out"] = capacities[node] if node in network.nodes else UNLIMITED
    return residual


def _search(
    residual: Mapping[NodeSide, Mapping[NodeSide, int]], start: NodeSide, least: int
) -> dict[NodeSide, NodeSide]:
    """Search breadth first along arcs with at least the capacity `least`. Return a map of predecessors."""
    came_from, queue = {start: start}, [start]
    for at in queue:
        for other, left in residual[at].items():
            if left >= least and other not in came_from:
                came_from[other] = at
                queue.append(other)
    return came_from
