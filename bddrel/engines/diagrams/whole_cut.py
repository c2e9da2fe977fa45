"""A cut as one diagram, in place of the upper points of all the ways in which it can fall short."""

from collections.abc import Sequence

from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.graphs.graph import Graph


def wide_enough(manager: BddManager, graph: Graph, cut: Sequence[int], limit: int) -> Pausable[DdFunction]:
    """The diagram that is true where a cut's capacity reaches the demand.

    Components without variables count at their best. Raises MemoryError if it could take more than `limit` nodes.
    """
    level, distributions = manager.encoding.first_level, graph.distributions
    members = sorted((component for component in cut if component in level), key=level.__getitem__)
    granted = sum(distributions[component].capacities[-1] for component in cut if component not in level)
    shortfalls = [{max(0, graph.demand - granted)}]
    for component in members:
        shortfalls.append({max(0, short - c) for short in shortfalls[-1] for c in distributions[component].capacities})
        if len(shortfalls[-1]) * len(members) > limit:
            raise MemoryError("the diagram of a cut does not fit")
        yield
    below = {short: manager.dd.false if short else manager.dd.true for short in shortfalls.pop()}
    for component in reversed(members):
        layer = {}
        for short in shortfalls.pop():
            layer[short], *better = (below[max(0, short - c)] for c in distributions[component].capacities)
            for state, function in enumerate(better, 1):
                layer[short] = yield from manager.apply(manager.branch, component, state, function, layer[short])
        below = layer
    return below.popitem()[1]
