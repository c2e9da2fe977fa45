"""A system without the nodes that are components only because a shared risk or a common cause names them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from bddrel.core.budget import Budget
from bddrel.engines.diagrams.array_bdd import ArrayBdd
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.hidden import Hiding
from bddrel.engines.selection.likeliest import PointSearch
from bddrel.model.base import Model
from bddrel.systems.system import System


class WithoutLawlessNodes(System[Model]):
    """For counting sets of components, where a state counts even if it cannot occur. It has no engines."""

    def __init__(self, whole: System, nodes: frozenset[str]) -> None:
        super().__init__(whole.model)
        self._whole, self._nodes = whole, nodes
        self._hiding = Hiding([number for number, part in enumerate(whole.components) if part.id in nodes])
        self.components = self._hiding.without(whole.components)
        self._highest = [len(whole.components[number].states.capacities) - 1 for number in self._hiding.hidden]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._whole, self._nodes)

    @cached_property
    def structure(self) -> Structure:
        def shown(whole: Structure) -> Structure:
            ids, states = tuple(self._hiding.without(whole.ids)), tuple(self._hiding.without(whole.states))
            return replace(whole, ids=ids, states=states, cases=tuple((p, shown(case)) for p, case in whole.cases))

        return shown(self._whole.structure)

    def works(self, states: Sequence[int]) -> bool:
        return self._whole.works(self._hiding.padded(states, self._highest).tolist())

    def bdd(self, budget: Budget) -> ArrayBdd:
        return self._hiding.flat(self._whole.bdd(budget), self.structure.distributions, budget)

    def check_has_points(self) -> None:
        self._whole.check_has_points()

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        return self._hiding.point_search(self._whole.point_search(side, budget))

    def question(self) -> str:
        return self._whole.question()
