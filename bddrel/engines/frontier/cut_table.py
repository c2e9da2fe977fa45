"""The scan's state for flow networks: a table of the smallest cut through the components so far.

The table has an axis for each frontier node but the terminals. So it has an entry for each *assignment* of those nodes
to the source's side or the target's. A node with a capacity has a third place: in the cut. Entries stop at the demand,
and the table is padded to whole words with entries that equal the demand.

The largest flow is the least, over the entries, of the entry plus the smallest cut through the components to come that
agrees with it. A backward pass bounds that cut, which settles states early and gives a dropped state its failure
bounds. See docs/methods/frontier.md.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.engines.frontier import cut_table_kernels
from bddrel.engines.frontier.risk_marks import PatternChange, RiskMarks
from bddrel.engines.frontier.slots import IN_CUT, SOURCE_SIDE, TARGET_SIDE, Frontier, node_components, terminal_steps
from bddrel.engines.frontier.spec import TABLE_MEMORY_SHARE, FailureBounds, ScanStep, TooWideError
from bddrel.engines.graphs.graph import Graph

MOST_ENTRIES = 2**13  # in one table
MOST_ENTRIES_IN_ALL = 2**21  # over all steps
MOST_SHORTFALL_BYTES = 2**28


class _Transition(NamedTuple):
    """How one component changes the table.

    Both arrays have the shape (the child's entries, the assignments of the nodes that leave).
    """

    component: int
    parent_size: int
    origins: np.ndarray  # the parent's entry
    through: np.ndarray  # whether the cut takes this component

    def by_parent(self, values: np.ndarray) -> np.ndarray:
        """Rearrange values laid out like `origins` as (the parent's entries, the entering nodes' assignments)."""
        flat = values.reshape(self.origins.size, *values.shape[2:])
        return flat[np.argsort(self.origins, axis=None)].reshape(self.parent_size, -1, *values.shape[2:])


class CutTableSpec:
    """The `Spec` of a flow network."""

    def __init__(self, graph: Graph, order: Sequence[int], enough: int | None = None) -> None:
        """With `enough`, only a flow below it fails, and a flow from there to below the demand stays open."""
        if graph.demand >= 2**62:
            raise TooWideError
        self.graph, self.length = graph, len(graph.distributions)
        self.dtype = np.dtype(np.uint8 if graph.demand < 2**7 else np.uint32 if graph.demand < 2**31 else np.uint64)
        self.transitions = list(self._transitions(Frontier(graph, order)))
        self.pattern_changes = self._pattern_changes(order)
        self.root = self._padded(np.zeros(1), graph.demand).view(np.uint64)
        self.limits = self._limits(enough or graph.demand)
        states = sum(len(distribution.capacities) + 10 for distribution in graph.distributions)
        self.roundings = 2 * graph.roundings + states + MOST_ENTRIES

    def steps(self, budget: Budget, width: float) -> Iterator[ScanStep]:
        kernels = load_kernels(cut_table_kernels, budget.compiled)
        entries = sum(
            len(t.origins) * len(m.onward) for t, m in zip(self.transitions, self.pattern_changes, strict=False)
        )
        room = min(MOST_SHORTFALL_BYTES, TABLE_MEMORY_SHARE * budget.memory / 4)
        has_failure_bounds = 0 < 16 * entries * (self.graph.demand + 1) <= room
        yield from terminal_steps(self.graph, len(self.root))
        for position, (component, parent_size, origins, through) in enumerate(self.transitions):
            capacities, probabilities = self.graph.distributions[component]
            limits = self.limits[position]
            none = self._padded_size(parent_size)
            both = np.full((2, origins.shape[1], limits.shape[1]), none, np.uint16)
            both[:, :, : len(origins)] = np.where(through, none, origins).T, np.where(through, origins, none).T
            arguments = (both, np.array(capacities, self.dtype), limits, self.graph.demand)
            failure_bounds = partial(self._failure_bounds, kernels, position) if has_failure_bounds else None
            words = limits[0].nbytes // 8
            yield ScanStep(
                component, np.array(probabilities), words, partial(self._expand, kernels), arguments, failure_bounds
            )

    def _expand(
        self, kernels: Any, keys: np.ndarray, children: np.ndarray, statuses: np.ndarray, *arguments: Any
    ) -> None:
        kernels.expand(keys.view(self.dtype), children.view(self.dtype), statuses, *arguments)

    def _failure_bounds(self, kernels: Any, position: int, keys: np.ndarray, risk_marks: int = 0) -> FailureBounds:
        failure_bounds = np.empty((2, len(keys)))
        pattern = self.pattern_changes[position].patterns.searchsorted(np.uint64(risk_marks))
        kernels.bound_failure(keys.view(self.dtype), self._shortfalls[position][pattern], failure_bounds)
        return FailureBounds(failure_bounds[0], failure_bounds[1])

    def _pattern_changes(self, order: Sequence[int]) -> list[PatternChange]:
        """What each step does to the patterns of risk marks. The list is empty if there are too many patterns."""
        pattern_changes = [PatternChange.unchanged(np.zeros(1, np.uint64))]
        if not self.graph.shared_risks:
            return pattern_changes * len(self.transitions)
        if (of_links := RiskMarks(self.graph, order).pattern_changes()) is None:
            return []
        by_link = dict(zip(order, of_links, strict=True))
        for transition in self.transitions:
            pattern_changes.append(
                by_link.get(transition.component) or PatternChange.unchanged(pattern_changes[-1].patterns)
            )
        return pattern_changes[1:]

    def _padded_size(self, size: int) -> int:
        return size + -size % (8 // self.dtype.itemsize)

    def _padded(self, table: np.ndarray, filler: int) -> np.ndarray:
        padded = np.full(self._padded_size(len(table)), filler, self.dtype)
        padded[: len(table)] = table
        return padded

    def _transitions(self, frontier: Frontier) -> Iterator[_Transition]:
        """A `_Transition` for each link in the order, and before it one for each failing node that enters."""
        graph = self.graph
        components = node_components(graph)
        pinned = dict(zip(graph.terminals, (SOURCE_SIDE, TARGET_SIDE), strict=True))
        axes: dict[int, int] = {}  # node: its number of places
        entries = 0

        def side(node: int) -> np.ndarray:
            if node in pinned:
                return np.array(pinned[node])
            return np.arange(axes[node]).reshape([-1 if other == node else 1 for other in axes])

        def transition(component: int, parent_axes: int, through: np.ndarray, leaving: list[int]) -> _Transition:
            nonlocal entries
            shape = tuple(axes.values())
            parent_size = math.prod(shape[:parent_axes])
            entries += math.prod(shape)
            if math.prod(shape) > MOST_ENTRIES or entries > MOST_ENTRIES_IN_ALL:
                raise TooWideError
            origins = np.arange(parent_size).reshape(shape[:parent_axes] + (1,) * (len(shape) - parent_axes))
            nodes = list(axes)
            last = sorted(range(len(nodes)), key=lambda axis: nodes[axis] in leaving)
            assignments = math.prod(axes.pop(node) for node in leaving)
            origins, through = (
                np.broadcast_to(a, shape).transpose(last).reshape(-1, assignments) for a in (origins, through)
            )
            return _Transition(component, parent_size, origins, through)

        for index, tail, head in frontier.visits:
            free = [end for end in (tail, head) if end.node not in pinned]
            for end in free:
                if end.enters and end.node in components:
                    axes[end.node] = 3
                    yield transition(components[end.node], len(axes) - 1, side(end.node) == IN_CUT, [])
            parent_axes = len(axes)
            for end in free:
                axes.setdefault(end.node, 2)
            through = (side(tail.node) == SOURCE_SIDE) & (side(head.node) == TARGET_SIDE)
            if not graph.links[index].directed:
                through = through | (side(head.node) == SOURCE_SIDE) & (side(tail.node) == TARGET_SIDE)
            yield transition(index, parent_axes, through, [end.node for end in free if end.leaves])

    def _limits(self, enough: int) -> list[np.ndarray]:
        """Two limits for each step and entry: below the first its cut must fall short, and from the second it cannot.

        The first is `enough` less the most that the components to come can add, and the second is the demand less the
        least that they add.
        """
        demand = self.graph.demand
        rest = np.zeros((1, 2), np.int64)
        limits = []
        for transition in reversed(self.transitions):
            limits.append(np.array([self._padded(row, 0) for row in ([enough, demand] - rest).clip(min=0).T]))
            capacities = self.graph.distributions[transition.component].capacities
            with_component = rest[:, None] + transition.through[:, :, None] * [capacities[-1], capacities[0]]
            rest = transition.by_parent(with_component).min(axis=1).clip(max=demand)
        return limits[::-1]

    @cached_property
    def _shortfalls(self) -> list[np.ndarray]:
        """Lower and upper bounds on the probability that the components to come leave an entry below the demand.

        They are given for each step, pattern of risk marks, entry and value of the entry. Of several cuts, some cut is
        too small at least as often as the likeliest one is, and at most as often as all of them added up.
        """
        demand = self.graph.demand
        short = np.ones((1, 1, demand + 1, 2))  # here the entries come first
        short[:, :, demand] = 0.0
        shortfalls = []
        for transition, change in zip(reversed(self.transitions), reversed(self.pattern_changes), strict=True):
            shortfalls.append(np.ascontiguousarray(short.swapaxes(0, 1)))
            short = short[:, change.onward]
            through = np.zeros_like(short)
            for capacity, probability in self.graph.distributions[transition.component].pairs():
                through[:, :, : demand + 1 - capacity] += probability * short[:, :, capacity:]
            through[:, change.is_down] = short[:, change.is_down]
            assignments = transition.by_parent(
                np.where(transition.through[:, :, None, None, None], through[:, None], short[:, None])
            )
            short = np.stack([assignments[..., 0].max(axis=1), assignments[..., 1].sum(axis=1).clip(max=1.0)], axis=-1)
            short = change.averaged(short.swapaxes(0, 1)).swapaxes(0, 1)
        return shortfalls[::-1]
