"""An upper bound on the chance that a binary network fails from a given state on.

For each way of putting the frontier's nodes on the source's side, on the far side or, if they can fail, in the
cut, a backward pass adds up the probabilities of all cuts through the rest that agree with it. A system that
fails has a cut that is all down, so the sum over the ways that a state allows bounds its risk from above.
A table has 2^width entries, far fewer than there are states.

Two terminals are pinned to their sides. More are ordinary nodes, and there is a second table, for the cuts
that put on the far side some terminal still to come.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from bddrel.engines.budget import Budget
from bddrel.frontier.slots import IN_CUT, SOURCE_SIDE, TARGET_SIDE, Frontier, down_and_up
from bddrel.frontier.spec import RISK_MEMORY_SHARE
from bddrel.kernels import partitions, reachability
from bddrel.network.graph import Graph

CHEAP_ENTRIES = 2**23
ENTRIES_PER_STATE = 96  # that take about as long as one state of a sweep
ANY_CUT = 0  # the first table


class CutSums(NamedTuple):
    """The tables for the frontier after a link."""

    slots: np.ndarray  # of the nodes that are their axes
    strides: np.ndarray
    sums: np.ndarray  # (tables, entries)


def roundings_with_cut_sums(graph: Graph) -> int:
    return 2 * graph.roundings + 3 * len(graph.distributions) + max(partitions.MOST_TERMS, reachability.MOST_TERMS)


def lazy_cut_sums(graph: Graph, frontier: Frontier, budget: Budget, width: float) -> Callable[[], list[CutSums]] | None:
    """What makes a table for each link when a state is first dropped, unless they would cost more than the sweep."""
    pinned = _pinned(graph)
    entries, size = 0, 1 if pinned else 2
    for _, *ends in frontier.visits:
        for end in ends:
            if end.node not in pinned and end.enters != end.leaves:
                size = size * _places(graph, end.node) if end.enters else size // _places(graph, end.node)
        entries += size
    affordable = max(CHEAP_ENTRIES, ENTRIES_PER_STATE * width * len(frontier.visits))
    if entries > min(affordable, RISK_MEMORY_SHARE * budget.memory / 16):  # half, for the tables being made
        return None
    return cache(partial(_cut_sums, graph, frontier, budget))


def _cut_sums(graph: Graph, frontier: Frontier, budget: Budget) -> list[CutSums]:
    pinned = _pinned(graph)
    axes: dict[int, int] = {}  # node: slot, for the axes after the first, which chooses the table
    sums = np.array([1.0] if pinned else [1.0, 0.0])
    tables = []
    for index, tail, head in reversed(frontier.visits):
        budget.check()
        strides = np.array(sums.strides[1:], np.int64) // sums.itemsize
        tables.append(CutSums(np.array(list(axes.values()), np.int64), strides, sums.reshape(len(sums), -1)))
        free = [end for end in (tail, head) if end.node not in pinned]
        leaving = {end.node: end.slot for end in free if end.leaves}
        axes = leaving | axes
        shape = [len(sums), *(_places(graph, node) for node in axes)]
        sums = np.broadcast_to(np.expand_dims(sums, tuple(range(1, 1 + len(leaving)))), shape).copy()
        link = graph.links[index]
        for start, finish in [(tail, head)] if link.directed else [(tail, head), (head, tail)]:
            across = {start.node: SOURCE_SIDE, finish.node: TARGET_SIDE}
            if all(pinned.get(node, side) == side for node, side in across.items()):
                sums[:, *(across.get(node, slice(None)) for node in axes)] *= down_and_up(link.capacity)[0]
        for end in free:
            if end.enters:
                places = np.moveaxis(sums, 1 + list(axes).index(end.node), 0)
                far = places[TARGET_SIDE]
                sums = places[SOURCE_SIDE] + (far[ANY_CUT] if end.node in graph.terminal_set else far)
                if len(places) > IN_CUT:
                    sums += down_and_up(graph.failing_nodes[end.node])[0] * places[IN_CUT]
                sums = np.ascontiguousarray(np.minimum(sums, 1.0, out=sums))
                del axes[end.node]
    return tables[::-1]


def _pinned(graph: Graph) -> dict[int, int]:
    return dict(zip(graph.terminals, (SOURCE_SIDE, TARGET_SIDE), strict=True)) if len(graph.terminals) == 2 else {}


def _places(graph: Graph, node: int) -> int:
    """Terminals are settled before the first link, so none is ever in a cut."""
    return 3 if node in graph.failing_nodes and node not in graph.terminal_set else 2
