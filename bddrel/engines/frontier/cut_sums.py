"""Upper bounds on the probability that a binary network fails from a given state of the scan on.

An *assignment* puts each frontier node on the source's side, on the far side or, if it can fail, in the cut. For each
assignment, a backward pass adds up the probabilities of all cuts through the components to come that agree with it. A
system that fails has a cut that is all down, so the sum over the assignments that a state allows is a failure bound for
that state. A table has 2^width entries, far fewer than there are states.

Two terminals are pinned to their sides. With more, the terminals are ordinary nodes, except the source of a network
with arcs. There is then a second table, for the cuts that put some terminal still to come on the far side. With shared
risks, each pattern of `risk_marks` has tables of its own. See docs/methods/frontier.md.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.engines.frontier.risk_marks import PatternChange, RiskMarks
from bddrel.engines.frontier.slots import IN_CUT, SOURCE_SIDE, TARGET_SIDE, Frontier, down_and_up
from bddrel.engines.frontier.spec import TABLE_MEMORY_SHARE
from bddrel.engines.graphs.graph import Graph

CHEAP_ENTRIES = 2**23  # so many are always worth computing
ENTRIES_PER_STATE = 400  # so many take about as long as one state of a scan
MOST_ENTRIES_KEPT = 2**26
SCRATCH_TABLES = 8  # the work on one link takes up to this many times a table's size
ANY_CUT = 0  # the first table


class CutSums(NamedTuple):
    """The tables for the frontier after a link."""

    slots: np.ndarray  # the slots of the nodes that are the tables' axes
    strides: np.ndarray  # of each axis, in entries
    sums: np.ndarray  # (tables, entries)


def roundings_with_cut_sums(graph: Graph) -> int:
    """The `Spec.roundings` of a scan that may use cut sums."""
    return 2 * graph.roundings + 3 * len(graph.distributions)


def cut_sums_for(graph: Graph, frontier: Frontier, budget: Budget, width: float) -> "CutSumTables | None":
    """The tables for a scan of this `width`, or None if they would cost more than the scan, or would not fit."""
    pinned = _pinned(graph)
    sizes, size = [], 1 if len(pinned) == 2 else 2
    for _, *ends in frontier.visits:
        for end in ends:
            if end.node not in pinned and end.enters != end.leaves:
                size = size * _places(graph, end.node) if end.enters else size // _places(graph, end.node)
        sizes.append(size)
    pattern_changes = (
        RiskMarks(graph, [index for index, _, _ in frontier.visits]).pattern_changes() if graph.shared_risks else []
    )
    if pattern_changes is None:
        return None
    for position, change in enumerate(pattern_changes):
        sizes[position] *= len(change.onward)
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
    return CutSumTables(graph, frontier, budget, lasts, pattern_changes)


class CutSumTables:
    """The tables after each link, made when they are first asked for.

    A scan goes forward and the tables are computed backward, so they are kept a stretch of links at a time. `lasts` has
    the last position of each stretch. A stretch is computed again from its last table, which a first pass has saved.
    """

    def __init__(
        self, graph: Graph, frontier: Frontier, budget: Budget, lasts: list[int], pattern_changes: list[PatternChange]
    ) -> None:
        self.graph, self.frontier, self.budget = graph, frontier, budget
        self.lasts, self.pattern_changes = lasts, pattern_changes
        self.pinned = _pinned(graph)
        # A terminal that has no link is always still to come, and the empty cut puts it on the far side.
        has_isolated_terminal = not graph.terminal_set <= frontier.last_use.keys()
        self.saved = {
            len(frontier.visits) - 1: _AxesAndSums(
                {}, np.array([[1.0] if len(self.pinned) == 2 else [1.0, has_isolated_terminal]])
            )
        }
        self.stretch: dict[int, _AxesAndSums] = {}

    def after(self, position: int, risk_marks: int) -> CutSums:
        """The tables after the link at this `position` in the order, for one pattern of risk marks."""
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
        sums = sums[self.pattern_changes[position].patterns.searchsorted(risk_marks) if self.pattern_changes else 0]
        strides = np.array(sums.strides[1:], np.int64) // sums.itemsize
        return CutSums(np.array(list(axes.values()), np.int64), strides, sums.reshape(len(sums), -1))

    def _before(self, position: int, table: "_AxesAndSums") -> "_AxesAndSums":
        """The table before the link at this `position`, from the `table` after it."""
        self.budget.check()
        graph, pinned = self.graph, self.pinned
        index, tail, head = self.frontier.visits[position]
        free = [end for end in (tail, head) if end.node not in pinned]
        leaving = {end.node: end.slot for end in free if end.leaves}
        axes = leaving | table.axes
        link, change = graph.links[index], self.pattern_changes[position] if self.pattern_changes else None
        sums, down = table.sums, down_and_up(link.capacity)[0]
        if change:
            sums, down = sums[change.onward], np.where(change.is_down, 1.0, down)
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
        return _AxesAndSums(axes, change.averaged(sums) if change else sums)


class _AxesAndSums(NamedTuple):
    """The cut sums at one position, with an axis for each frontier node that is not pinned."""

    axes: dict[int, int]  # node: slot, for the axes after those of the patterns and of the two tables
    sums: np.ndarray


def _pinned(graph: Graph) -> dict[int, int]:
    """The side of each terminal whose side is the same in every cut."""
    source = {graph.terminals[0]: SOURCE_SIDE} if graph.has_arcs else {}
    return dict(zip(graph.terminals, (SOURCE_SIDE, TARGET_SIDE), strict=True)) if len(graph.terminals) == 2 else source


def _places(graph: Graph, node: int) -> int:
    """How many places a cut has for a node. Terminals are settled before the first link, so none is in a cut."""
    return 3 if node in graph.failing_nodes and node not in graph.terminal_set else 2
