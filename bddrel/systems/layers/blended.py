"""What ranges and scenarios have in common: one structure, under several sets of laws."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from bddrel.core.budget import Budget
from bddrel.core.errors import InputError
from bddrel.core.tables import Table
from bddrel.model.base import Model
from bddrel.model.types import Component, Link
from bddrel.systems.system import System, kind_system, system_of

if TYPE_CHECKING:
    from bddrel.engines.diagrams.array_bdd import ArrayBdd
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.outlines.mission import AnyOutline
    from bddrel.engines.selection.likeliest import PointSearch


class BlendedSystem(System[Model]):
    """`variants` have the same components. `shape` is the system that answers for the structure of them all."""

    shape: System

    def __init__(self, model: Model, variants: Iterable[Model]) -> None:
        super().__init__(model)
        self.variants = list(map(system_of, variants))

    def __reduce__(self) -> tuple[Any, ...]:
        kept = {key: value for key, value in vars(self).items() if key not in ("components", "structure")}
        return object.__new__, (type(self),), kept

    @cached_property
    def components(self) -> Sequence[Link | Component]:
        return self.shape.components

    def works(self, states: Sequence[int]) -> bool:
        return self.shape.works(states)

    @property
    def is_multistate(self) -> bool:
        return self.shape.is_multistate

    @property
    def non_coherence(self) -> InputError | None:
        return self.shape.non_coherence

    def fixed(self, states: Mapping[int, int]) -> Self:
        result = copy(self)
        result.variants, result.shape = [each.fixed(states) for each in self.variants], self.shape.fixed(states)
        return result

    def bdd(self, budget: Budget) -> ArrayBdd:
        return self.shape.bdd(budget)

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        return self.shape.single_points_of_failure(states, budget)

    def check_has_points(self) -> None:
        self.shape.check_has_points()

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        return self.shape.point_search(side, budget)

    @property
    def carries_flow(self) -> bool:
        return self.shape.carries_flow

    def pairs(self) -> tuple[int, Iterable[dict[str, str]]]:
        return self.shape.pairs()

    def question(self) -> str:
        return self.shape.question()

    def assumptions(self) -> list[str]:
        return kind_system(self.model).assumptions()

    def inventory(self, in_cuts: Collection[str]) -> Table:
        stated = replace(self.model, dependence=replace(self.model.dependence, scenarios=()))
        return kind_system(stated).inventory(in_cuts)

    def role(self, component: Link | Component) -> str:
        return self.shape.role(component)

    def outline(self, marked: Sequence[str]) -> AnyOutline | None:
        return self.shape.outline(marked)
