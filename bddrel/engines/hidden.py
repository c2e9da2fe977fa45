"""Translating what engines find in a system with hidden components into the numbers of the user's own components.

Hidden components are those that bddrel adds: links that join several sources or targets into one, and nodes that have
no failure model but belong to a shared risk.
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
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.system_bdd import SystemBdd, flatten, unflatten
from bddrel.engines.diagrams.vectors import Distributions, Point, Side
from bddrel.engines.selection.likeliest import PointSearch
from bddrel.engines.selection.point_finder import PointFinder
from bddrel.engines.sensitivity.conditionals import Conditionals, from_whole_diagram
from bddrel.engines.sensitivity.failures import Failures, FailureSearch
from bddrel.model.networks.joined_ends import joined
from bddrel.model.networks.network import SupplyNetwork
from bddrel.scheduler.contract import Engine, Situation, Task, TaskResult, Workspace

T = TypeVar("T")


@dataclass(frozen=True)
class HiddenComponents:
    """A renumbering that leaves out the hidden components, which stay in their highest states."""

    numbers: Sequence[int]  # ascending

    def visible(self, items: Sequence[T]) -> list[T]:
        """The items of the visible components."""
        ends = pairwise([-1, *self.numbers, len(items)])
        return [item for before, after in ends for item in items[before + 1 : after]]

    def padded(self, states: Any, highest: Any = 0) -> Any:
        """The states of all components, from the visible ones'. `highest` has the hidden ones', if those are not 0."""
        return np.insert(states, self._places, highest)

    @cached_property
    def _places(self) -> np.ndarray:
        return np.array(self.numbers, np.intp) - np.arange(len(self.numbers))

    def is_visible(self, component: int) -> bool:
        return bisect_left(self.numbers, component) == bisect_right(self.numbers, component)

    def visible_number(self, component: int) -> int:
        """A component's number among the visible ones."""
        return component - bisect_left(self.numbers, component)

    def visible_bdd(self, whole: SystemBdd, distributions: Distributions, budget: Budget) -> SystemBdd:
        """The diagram over the visible components, which have these `distributions`."""
        encoding = Encoding(
            distributions, map(self.visible_number, filter(self.is_visible, whole.encoding.first_level))
        )
        if len(encoding.variables) == len(whole.encoding.variables):
            return replace(whole, encoding=encoding)
        manager, shown = BddManager(encoding, budget.memory), iter(encoding.variables)
        names = [next(shown).name if self.is_visible(each.component) else None for each in whole.encoding.variables]

        def test(level: int) -> DdFunction:
            return manager.dd.var(names[level]) if names[level] else manager.dd.true

        return finish(flatten(manager, finish(unflatten(manager, whole, test), budget)), budget)

    def point_search(self, whole: PointSearch) -> PointSearch:
        """The same search, over the visible components."""
        return PointSearch(_VisibleFinder(whole.finder, self))

    def conditionals(
        self, model: SupplyNetwork, budget: Budget, most_states: float
    ) -> tuple[Bounds, list[Conditionals | None]]:
        """`from_whole_diagram` for a network with several sources or targets."""
        bounds, conditionals = from_whole_diagram(joined(model), budget, most_states)
        return bounds, self.visible(conditionals)

    def failure_search(self, listener: Callable[[Failures], None]) -> Engine:
        """A `FailureSearch` for a network with several sources or targets."""

        def listen(found: Failures) -> None:
            given = {self.visible_number(n): own for n, own in found.given.items() if self.is_visible(n)}
            listener(found._replace(given=given))

        return _JoinedSearch(listen)


class _VisibleFinder:
    """A `PointFinder` over the visible components."""

    def __init__(self, whole: PointFinder, hidden: HiddenComponents) -> None:
        self._whole, self._hidden = whole, hidden
        self.distributions = Distributions(
            hidden.visible(whole.distributions.probabilities), whole.distributions.roundings
        )
        self._highest = whole.distributions.best[list(hidden.numbers)]

    def order(self) -> list[int]:
        return [*map(self._hidden.visible_number, filter(self._hidden.is_visible, self._whole.order()))]

    def listed(self, side: Side) -> None:
        return None

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        hidden = self._hidden
        point = yield from self._whole.point(
            side, hidden.padded(low, self._highest), hidden.padded(high, self._highest)
        )
        return point and tuple(
            (hidden.visible_number(component), state) for component, state in point if hidden.is_visible(component)
        )


class _JoinedSearch(FailureSearch):
    """A `FailureSearch` whose tasks first join the network's sources and targets."""

    def propose(self, situation: Situation) -> Task:
        return partial(_on_joined, super().propose(situation))


def _on_joined(task: Task, workspace: Workspace) -> TaskResult:
    return task(replace(workspace, problem=joined(workspace.problem)))
