"""Systems that are given by lists of points, and their exact diagrams."""

import operator
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable, finish
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.component_order import orders_for
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.vectors import Distributions, Point, Side, Test
from bddrel.model.points import PointsModel

ROUNDINGS_PER_COMPONENT = 2
FIRST_NODE_LIMIT = 2**17


class Condition(NamedTuple):
    """The condition that some point covers the state or, when not `wanted`, that none does."""

    side: Side
    points: tuple[Point, ...]
    wanted: bool

    @property
    def rising(self) -> bool:
        """Whether it holds where the diagram of its points is true, rather than where that is false."""
        return self.wanted == (self.side is Side.LOWER)


@dataclass(frozen=True, eq=False)
class PointLists:
    """A system that works when all its conditions hold."""

    distributions: Distributions
    capacities: tuple[tuple[Decimal, ...], ...]  # of each component's states: only those that can occur
    conditions: tuple[Condition, ...]

    @property
    def points(self) -> list[Point]:
        return [point for condition in self.conditions for point in condition.points]


class ManagedBdd(NamedTuple):
    """A BDD in its manager, true where the system works."""

    manager: BddManager
    root: DdFunction


def point_lists_of(model: PointsModel) -> PointLists:
    """The model's lists as points, over just the states that can occur."""
    possible = [[pair for pair in zip(*part.states, strict=True) if pair[1]] for part in model.components]
    capacities = tuple(tuple(capacity for capacity, _ in pairs) for pairs in possible)
    distributions = Distributions(
        (tuple(p for _, p in pairs) for pairs in possible), ROUNDINGS_PER_COMPONENT * len(possible)
    )
    number = {part.id: index for index, part in enumerate(model.components)}

    def condition(side: Side, points: Iterable[Iterable[tuple[int, Decimal]]], *, wanted: bool) -> Condition:
        unbounded = distributions.unbounded(side).tolist()
        kept = set()
        for point in points:
            if side is Side.LOWER:
                states = [(c, bisect_left(capacities[c], capacity)) for c, capacity in point]
            else:
                states = [(c, bisect_right(capacities[c], capacity) - 1) for c, capacity in point]
            if all(0 <= state < len(capacities[c]) for c, state in states):  # else it covers nothing that can occur
                kept.add(tuple((c, state) for c, state in states if state != unbounded[c]))
        return Condition(side, tuple(sorted(kept)), wanted)

    def members(ids: Iterable[str], end: int) -> list[tuple[int, Decimal]]:
        return [(c, model.components[c].states.capacities[end]) for c in sorted({number[name] for name in ids})]

    conditions = []
    for side, vectors in ((Side.LOWER, model.lower_points), (Side.UPPER, model.upper_points)):
        if vectors is not None:
            conditions.append(condition(side, map(enumerate, vectors), wanted=True))
    if model.minpaths is not None:
        conditions.append(condition(Side.LOWER, (members(path, -1) for path in model.minpaths), wanted=True))
    if model.mincuts is not None:  # down is the lower of two states, under which a shared risk may have put a third
        conditions.append(condition(Side.UPPER, (members(cut, -2) for cut in model.mincuts), wanted=False))
    return PointLists(distributions, capacities, tuple(conditions))


def diagram_of(system: PointLists, budget: Budget) -> ManagedBdd:
    """The exact diagram, over the components that some point mentions. Raises MemoryError if it does not fit."""
    return finish(build_diagram(system, budget.memory), budget)


def build_diagram(system: PointLists, memory: int) -> Pausable[ManagedBdd]:
    """`diagram_of`, with pauses. It tries a few orders under a limit on the nodes, and raises that until one fits."""
    orders = yield from orders_for(system.points)
    limit = FIRST_NODE_LIMIT
    while True:
        for order in orders:
            manager = BddManager(Encoding(system.distributions, order), memory)
            try:
                return ManagedBdd(manager, (yield from _root(system, manager, limit)))
            except MemoryError:
                yield
        if limit >= manager.node_limit:
            raise MemoryError("the diagram of the points does not fit")
        limit *= 4


def _root(system: PointLists, manager: BddManager, limit: int) -> Pausable[DdFunction]:
    root = manager.dd.true
    for condition in system.conditions:
        part = yield from manager.with_points(condition.side, manager.nothing(condition.side), condition.points, limit)
        root = yield from manager.build(operator.and_, root, part if condition.rising else ~part, limit=limit)
    return root


def tests_of(conditions: Sequence[Condition]) -> list[Test]:
    """Two tests of a state vector: whether it has enough, and whether it has too much."""

    def holds(condition: Condition) -> Test:
        rows = [(index, *pair) for index, point in enumerate(condition.points) for pair in point]
        owners, components, states = np.array(rows, np.int64).reshape(-1, 3).T
        misses = np.less if condition.side is Side.LOWER else np.greater

        def test(vector: np.ndarray) -> bool:
            missed = np.bincount(owners[misses(vector[components], states)], minlength=len(condition.points))
            return bool((missed == 0).any()) == condition.wanted

        return test

    rising = [holds(condition) for condition in conditions if condition.rising]
    falling = [holds(condition) for condition in conditions if not condition.rising]
    return [lambda vector: all(t(vector) for t in rising), lambda vector: not all(t(vector) for t in falling)]
