"""Translating what engines find in a system with hidden components into the numbers of the user's own components.

A component is hidden if bddrel added it, as it adds the links that join several sources into one.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable, finish
from bddrel.engines.diagrams.array_bdd import ArrayBdd, flatten, unflatten
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.vectors import Distributions, Point, Side
from bddrel.engines.selection.finder import PointFinder
from bddrel.engines.selection.likeliest import PointSearch
from bddrel.engines.sensitivity.conditionals import Conditionals, from_whole_diagram
from bddrel.engines.sensitivity.failures import Failures, FailureSearch
from bddrel.model.networks.joined_ends import joined
from bddrel.model.networks.network import SupplyNetwork
from bddrel.scheduler.contract import Engine, Situation, Task, TaskResult, Workspace

T = TypeVar("T")


@dataclass(frozen=True)
class Hiding:
    """A renumbering that leaves out the hidden components, which stay in their highest states."""

    hidden: Sequence[int]  # ascending

    def without(self, items: Sequence[T]) -> list[T]:
        """The items of the visible components."""
        ends = pairwise([-1, *self.hidden, len(items)])
        return [item for before, after in ends for item in items[before + 1 : after]]

    def padded(self, states: Any, highest: Any = 0) -> Any:
        """The states of all components, from the visible ones'. `highest` has the hidden ones', if those are not 0."""
        return np.insert(states, self._places, highest)

    @cached_property
    def _places(self) -> np.ndarray:
        return np.array(self.hidden, np.intp) - np.arange(len(self.hidden))

    def shows(self, component: int) -> bool:
        return bisect_left(self.hidden, component) == bisect_right(self.hidden, component)

    def own(self, component: int) -> int:
        """A component's number among the visible ones."""
        return component - bisect_left(self.hidden, component)

    def flat(self, whole: ArrayBdd, distributions: Distributions, budget: Budget) -> ArrayBdd:
        """The diagram over the visible components, which have these `distributions`."""
        encoding = Encoding(distributions, map(self.own, filter(self.shows, whole.encoding.first_level)))
        if len(encoding.variables) == len(whole.encoding.variables):
            return replace(whole, encoding=encoding)
        manager, shown = BddManager(encoding, budget.memory), iter(encoding.variables)
        names = [next(shown).name if self.shows(each.component) else None for each in whole.encoding.variables]

        def test(level: int) -> DdFunction:
            return manager.dd.var(names[level]) if names[level] else manager.dd.true

        return finish(flatten(manager, finish(unflatten(manager, whole, test), budget)), budget)

    def point_search(self, whole: PointSearch) -> PointSearch:
        """The same search, over the visible components."""
        return PointSearch(_OwnFinder(whole.finder, self))

    def whole(
        self, model: SupplyNetwork, budget: Budget, most_states: float
    ) -> tuple[Bounds, list[Conditionals | None]]:
        """`from_whole_diagram` for a network with several sources or targets."""
        bounds, conditionals = from_whole_diagram(joined(model), budget, most_states)
        return bounds, self.without(conditionals)

    def failure_search(self, most: float, gap: float, listener: Callable[[Failures], None]) -> Engine:
        """A `FailureSearch` for a network with several sources or targets."""

        def listen(found: Failures) -> None:
            listener(found._replace(given={self.own(n): given for n, given in found.given.items() if self.shows(n)}))

        return _JoinedSearch(most, gap, listen)


class _OwnFinder:
    """A `PointFinder` over the visible components."""

    def __init__(self, whole: PointFinder, hiding: Hiding) -> None:
        self._whole, self._hiding = whole, hiding
        self.distributions = Distributions(
            hiding.without(whole.distributions.probabilities), whole.distributions.roundings
        )
        self._highest = whole.distributions.best[list(hiding.hidden)]

    def order(self) -> list[int]:
        return [*map(self._hiding.own, filter(self._hiding.shows, self._whole.order()))]

    def listed(self, side: Side) -> None:
        return None

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        hiding = self._hiding
        point = yield from self._whole.point(
            side, hiding.padded(low, self._highest), hiding.padded(high, self._highest)
        )
        return point and tuple((hiding.own(component), state) for component, state in point if hiding.shows(component))


class _JoinedSearch(FailureSearch):
    """A `FailureSearch` whose tasks first join the network's sources and targets."""

    def propose(self, situation: Situation) -> Task:
        return partial(_on_joined, super().propose(situation))


def _on_joined(task: Task, workspace: Workspace) -> TaskResult:
    return task(replace(workspace, problem=joined(workspace.problem)))
