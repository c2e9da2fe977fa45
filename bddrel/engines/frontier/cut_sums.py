"""An upper bound on the chance that a binary network fails from a given state on.

For each way of putting the frontier's nodes on the source's side, on the far side or, if they can fail, in the
cut, a backward pass adds up the probabilities of all cuts through the rest that agree with it. A system that
fails has a cut that is all down, so the sum over the ways that a state allows bounds its risk from above.
A table has 2^width entries, far fewer than there are states.

Two terminals are pinned to their sides. More are ordinary nodes, but for the source of a network with arcs, and
there is a second table, for the cuts that put on the far side some terminal still to come. With shared risks,
each pattern of `outages` has tables of its own.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.engines.frontier.risk_marks import PatternChange, RiskMarks
from bddrel.engines.frontier.slots import IN_CUT, SOURCE_SIDE, TARGET_SIDE, Frontier, down_and_up
from bddrel.engines.frontier.spec import TABLE_MEMORY_SHARE
from bddrel.engines.graphs.graph import Graph

CHEAP_ENTRIES = 2**23
ENTRIES_PER_STATE = 400  # that take about as long as one state of a scan
MOST_ENTRIES_KEPT = 2**26
SCRATCH_TABLES = 8  # the work on one link takes up to this many times a table's size
ANY_CUT = 0  # the first table


class CutSums(NamedTuple):
    """The tables for the frontier after a link."""

    slots: np.ndarray  # of the nodes that are their axes
    strides: np.ndarray
    sums: np.ndarray  # (tables, entries)


def roundings_with_cut_sums(graph: Graph) -> int:
    return 2 * graph.roundings + 3 * len(graph.distributions)


def cut_sums_for(graph: Graph, frontier: Frontier, budget: Budget, width: float) -> "CutSumTables | None":
    """None if the tables would cost more than a scan of this width, or would not fit."""
    pinned = _pinned(graph)
    sizes, size = [], 1 if len(pinned) == 2 else 2
    for _, *ends in frontier.visits:
        for end in ends:
            if end.node not in pinned and end.enters != end.leaves:
                size = size * _places(graph, end.node) if end.enters else size // _places(graph, end.node)
        sizes.append(size)
    moves = RiskMarks(graph, [index for index, _, _ in frontier.visits]).moves() if graph.shared_risks else []
    if moves is None:
        return None
    for position, move in enumerate(moves):
        sizes[position] *= len(move.onward)
    room = min(TABLE_MEMORY_SHARE * budget.memory / 8 / 3, MOST_ENTRIES_KEPT)  # for a stretch, the ends, and scratch
    lasts, entries = [], 0
    for position, size in enumerate(sizes):
        entries += size
        if position + 1 == len(sizes) or entries + sizes[position + 1] > room:
            lasts.append(position)
            entries = 0
    passes = 1 if len(lasts) == 1 else 2
    if passes * sum(sizes) > max(CHEAP_ENTRIES, ENTRIES_PER_STATE * width * len(sizes)):
        return None
    if max(sum(sizes[last] for last in lasts), SCRATCH_TABLES * max(sizes, default=0)) > room:
        return None
    return CutSumTables(graph, frontier, budget, lasts, moves)


class CutSumTables:
    """The tables after each link, made when they are first asked for.

    A scan goes forward and the tables come backward, so they are kept a stretch at a time. Each stretch is made
    again from its last table, which a first pass has saved.
    """

    def __init__(
        self, graph: Graph, frontier: Frontier, budget: Budget, lasts: list[int], moves: list[PatternChange]
    ) -> None:
        self.graph, self.frontier, self.budget, self.lasts, self.moves = graph, frontier, budget, lasts, moves
        self.pinned = _pinned(graph)
        # A terminal that has no link is always still to come, and the empty cut puts it on the far side.
        has_stray = not graph.terminal_set <= frontier.last_use.keys()
        self.saved = {
            len(frontier.visits) - 1: _AxesAndSums({}, np.array([[1.0] if len(self.pinned) == 2 else [1.0, has_stray]]))
        }
        self.stretch: dict[int, _AxesAndSums] = {}

    def after(self, position: int, outages: int) -> CutSums:
        if position not in self.stretch:
            last = self.lasts[bisect_left(self.lasts, position)]
            start = min(saved for saved in self.saved if saved >= last)
            table, self.stretch = self.saved[start], {}
            for here in range(start, position - 1, -1):
                if here <= last:
                    self.stretch[here] = table
                elif here in self.lasts:
                    self.saved[here] = table
                if here > position:
                    table = self._before(here, table)
        axes, sums = self.stretch[position]
        sums = sums[self.moves[position].patterns.searchsorted(outages) if self.moves else 0]
        strides = np.array(sums.strides[1:], np.int64) // sums.itemsize
        return CutSums(np.array(list(axes.values()), np.int64), strides, sums.reshape(len(sums), -1))

    def _before(self, position: int, table: "_AxesAndSums") -> "_AxesAndSums":
        self.budget.check()
        graph, pinned = self.graph, self.pinned
        index, tail, head = self.frontier.visits[position]
        free = [end for end in (tail, head) if end.node not in pinned]
        leaving = {end.node: end.slot for end in free if end.leaves}
        axes = leaving | table.axes
        link, move = graph.links[index], self.moves[position] if self.moves else None
        sums, down = table.sums, down_and_up(link.capacity)[0]
        if move:
            sums, down = sums[move.onward], np.where(move.is_down, 1.0, down)
        shape = [*sums.shape[:2], *(_places(graph, node) for node in axes)]
        sums = np.broadcast_to(np.expand_dims(sums, tuple(range(2, 2 + len(leaving)))), shape).copy()
        for start, finish in [(tail, head)] if link.directed else [(tail, head), (head, tail)]:
            across = {start.node: SOURCE_SIDE, finish.node: TARGET_SIDE}
            if all(pinned.get(node, side) == side for node, side in across.items()):
                crossed = sums[:, :, *(across.get(node, slice(None)) for node in axes)].T
                crossed *= down
        for end in free:
            if end.enters:
                places = np.moveaxis(sums, 2 + list(axes).index(end.node), 0)
                far = places[TARGET_SIDE]
                sums = places[SOURCE_SIDE] + (far[:, ANY_CUT, None] if end.node in graph.terminal_set else far)
                if len(places) > IN_CUT:
                    sums += down_and_up(graph.failing_nodes[end.node])[0] * places[IN_CUT]
                sums = np.ascontiguousarray(np.minimum(sums, 1.0, out=sums))
                del axes[end.node]
        return _AxesAndSums(axes, move.mixed(sums) if move else sums)


class _AxesAndSums(NamedTuple):
    axes: dict[int, int]  # node: slot, for the axes after those of the outages and of the two tables
    sums: np.ndarray


def _pinned(graph: Graph) -> dict[int, int]:
    source = {graph.terminals[0]: SOURCE_SIDE} if graph.has_arcs else {}
    return dict(zip(graph.terminals, (SOURCE_SIDE, TARGET_SIDE), strict=True)) if len(graph.terminals) == 2 else source


def _places(graph: Graph, node: int) -> int:
    """Terminals are settled before the first link, so none is ever in a cut."""
    return 3 if node in graph.failing_nodes and node not in graph.terminal_set else 2
