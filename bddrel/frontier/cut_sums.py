"""An upper bound on the chance that the links still to come fail to join two terminals.

For each way of putting the frontier's nodes on the source's side, on the target's or, if they can fail, in the
cut, a backward pass adds up the probabilities of all cuts through the rest that agree with it. A system that
fails has a cut that is all down, so the sum bounds its probability from above. A table has 2^width entries,
far fewer than there are partitions.
"""

from typing import NamedTuple

import numpy as np

from bddrel.engines.budget import Budget
from bddrel.frontier.slots import IN_CUT, SOURCE_SIDE, TARGET_SIDE, Frontier, down_and_up
from bddrel.network.graph import Graph


class CutSums(NamedTuple):
    """The table for the frontier after a link."""

    slots: np.ndarray  # of the nodes that are its axes
    strides: np.ndarray
    sums: np.ndarray  # flat


def table_entries(graph: Graph, frontier: Frontier) -> int:
    """The size of all tables together."""
    total, size = 0, 1
    for _, *ends in frontier.visits:
        for end in ends:
            if end.node not in graph.terminal_set and end.enters != end.leaves:
                size = size * _places(graph, end.node) if end.enters else size // _places(graph, end.node)
        total += size
    return total


def cut_sums(graph: Graph, frontier: Frontier, budget: Budget) -> list[CutSums]:
    """A table for each link of an undirected two-terminal graph, at three roundings a component."""
    pinned = dict(zip(graph.terminals, (SOURCE_SIDE, TARGET_SIDE), strict=True))
    axes: dict[int, int] = {}  # node: slot, in the order in which the backward pass met them
    sums = np.ones(())  # with the latest axis first
    tables = []
    for index, tail, head in reversed(frontier.visits):
        budget.check()
        strides = np.array(sums.strides[::-1], np.int64) // sums.itemsize
        tables.append(CutSums(np.array(list(axes.values()), np.int64), strides, sums.reshape(-1)))
        free = [end for end in (tail, head) if end.node not in pinned]
        axes |= {end.node: end.slot for end in free if end.leaves}
        nodes = list(axes)[::-1]
        sums = np.broadcast_to(sums, [_places(graph, node) for node in nodes]).copy()
        down = down_and_up(graph.links[index].capacity)[0]
        for sides in ((SOURCE_SIDE, TARGET_SIDE), (TARGET_SIDE, SOURCE_SIDE)):
            across = dict(zip((tail.node, head.node), sides, strict=True))
            if all(pinned.get(node, side) == side for node, side in across.items()):
                sums[tuple(across.get(node, slice(None)) for node in nodes)] *= down
        for end in free:
            if end.enters:
                places = np.moveaxis(sums, list(axes)[::-1].index(end.node), 0)
                sums = places[SOURCE_SIDE] + places[TARGET_SIDE]
                if end.node in graph.failing_nodes:
                    sums += down_and_up(graph.failing_nodes[end.node])[0] * places[IN_CUT]
                sums = np.array(np.minimum(sums, 1.0), order="C")
                del axes[end.node]
    return tables[::-1]


def _places(graph: Graph, node: int) -> int:
    return 3 if node in graph.failing_nodes else 2
