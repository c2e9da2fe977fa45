"""The witnesses `paths` and `cuts`: a network's lower and upper boundary points, minimal or not.

Each is tried on the network. Since more capacity never makes a network fail, it then works at or above any of
the paths, and fails at or below any of the cuts.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from bddrel_checker.laws import UNLIMITED
from bddrel_checker.limits import Limits
from bddrel_checker.models import Network, PointList, PointsModel
from bddrel_checker.points import scan_points
from bddrel_checker.reading import amount, field, ids, only_keys, require
from bddrel_checker.scan import Proved

Gate = tuple[str, str]  # a node, and its side: "in" or "out"


def prove_by_boundary(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """What holds for the network, and what holds for the system that has only these paths or cuts."""
    only_keys(witness, ("type", "points", "order", "width"))
    are_paths = witness["type"] == "paths"
    worst, best = ({name: end(states) for name, states in network.components.items()} for end in (min, max))
    named, unnamed = (best, worst) if are_paths else (worst, best)
    points = []
    for index, entry in enumerate(field(witness, "points", list), 1):
        require(isinstance(entry, list | dict), "a point must be a list of ids, or an object of capacities")
        names = ids({"points": list(entry)}, "points", network.components)
        limits.reserve(200 * (len(names) + 1))
        point = {name: amount(entry[name]) if isinstance(entry, dict) else named[name] for name in names}
        if are_paths:
            require(works(network, unnamed | point, limits), f"path {index} is no path: the network fails with it")
        else:
            require(not works(network, unnamed | point, limits), f"cut {index} is no cut: the network works with it")
        points.append({name: (c, UNLIMITED) if are_paths else (0, c) for name, c in point.items()})
    own = scan_points(PointsModel(network.components, [PointList(points, are_paths)]), witness, limits)
    return Proved(works=own.works) if are_paths else Proved(fails=own.fails), own


def works(network: Network, capacities: Mapping[str, int], limits: Limits) -> bool:
    """Whether the demand gets through, by augmenting along shortest paths (Edmonds and Karp)."""
    room: dict[Gate, dict[Gate, int]] = defaultdict(lambda: defaultdict(int))
    source, *targets = network.terminals
    for name, (tail, head, directed) in network.links.items():
        if capacity := capacities[name]:
            room[tail, "out"][head, "in"] += capacity
            if not directed:
                room[head, "out"][tail, "in"] += capacity
    for node in [*network.terminals, *(end for gates in list(room.values()) for end, _ in gates)]:
        room[node, "in"][node, "out"] = capacities[node] if node in network.nodes else UNLIMITED
    if len(targets) > 1:
        # Only a binary network has more targets. Any capacity that one of its components has is the whole demand.
        reached = _search(room, (source, "in"), least=network.demand)
        return all((target, "out") in reached for target in targets)
    flow = 0
    while flow < network.demand:
        limits.check()
        came_from = _search(room, (source, "in"), least=1)
        gate, path = (targets[0], "out"), []
        if gate not in came_from:
            return False
        while gate != (source, "in"):
            path.append((came_from[gate], gate))
            gate = came_from[gate]
        sent = min(room[a][b] for a, b in path)
        for a, b in path:
            room[a][b] -= sent
            room[b][a] += sent
        flow += sent
    return True


def _search(room: Mapping[Gate, Mapping[Gate, int]], start: Gate, least: int) -> dict[Gate, Gate]:
    came_from, queue = {start: start}, [start]
    for gate in queue:
        for other, left in room[gate].items():
            if left >= least and other not in came_from:
                came_from[other] = gate
                queue.append(other)
    return came_from
