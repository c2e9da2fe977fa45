"""Systems whose components share risks. See docs/methods/risks.md."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from bddrel.core.budget import Budget
from bddrel.core.errors import InputError
from bddrel.core.settings import Settings
from bddrel.core.tables import Table
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.types import Component, Link
from bddrel.model.variants import independent
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.scheduler.risk_cases import MOST_WIDE_RISKS, WIDE_RISK, ByCases
from bddrel.systems.layers.overlay import Overlay
from bddrel.systems.system import Sensitivity, System, kind_system, system_of

if TYPE_CHECKING:
    from bddrel.engines.diagrams.array_bdd import ArrayBdd
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.outlines.mission import AnyOutline
    from bddrel.engines.selection.cuts import Cuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache
    from bddrel.systems.throughput import Throughput


class ExposedSystem(System[Model]):
    """The model as it is stated describes itself. All else is asked of an `equal` system of independent components:
    the model's own, and then the risks.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        plain_model, risks = independent(model)
        plain, parts = kind_system(plain_model), plain_model.parts()
        self.equal = (plain.absorbing(risks) or Overlay(plain, risks)) if risks else plain
        self._members = {risk.id: [parts[member].id for member in risk.members] for risk in risks}

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), {key: getattr(self, key) for key in ("model", "equal", "_members")}

    @property
    def components(self) -> Sequence[Link | Component]:
        return self.equal.components

    @property
    def structure(self) -> Structure:
        return self.equal.structure

    def works(self, states: Sequence[int]) -> bool:
        return self.equal.works(states)

    @property
    def is_multistate(self) -> bool:
        return self.equal.is_multistate

    @property
    def non_coherence(self) -> InputError | None:
        return self.equal.non_coherence

    def fixed(self, states: Mapping[int, int]) -> Self:
        result = copy(self)
        result.equal = self.equal.fixed(states)
        return result

    def at_once(self, budget: Budget) -> TermStatus | None:
        return self.equal.at_once(budget)

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        """A few wide risks would multiply a scan's states all along it, so a large system is also taken by cases."""
        whole, parts = self.equal.term(settings, seconds, diagram_cache), self.components
        if self.is_small or settings.method != "auto" or settings.exact or seconds < math.inf or diagram_cache:
            return whole
        names = {risk for risk, members in self._members.items() if len(members) >= WIDE_RISK}
        wide = {number: part.states.probabilities for number, part in enumerate(parts) if part.id in names}
        if not 0 < len(wide) <= MOST_WIDE_RISKS or isinstance(self.equal, Overlay):
            return whole

        def given(occurring: frozenset[int]) -> Term:
            return self.equal.fixed({risk: int(risk not in occurring) for risk in wide}).term(settings)

        return ByCases(whole, wide, given, is_monotone=not self.non_coherence)

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        return self.equal.target_terms(settings)

    def bdd(self, budget: Budget) -> ArrayBdd:
        return self.equal.bdd(budget)

    def bdd_along(self, order: Sequence[int], budget: Budget) -> ArrayBdd:
        return self.equal.bdd_along(order, budget)

    def check_has_points(self) -> None:
        self.equal.check_has_points()

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        return self.equal.point_search(side, budget)

    def sensitivity(self) -> Sensitivity | None:
        own = self.equal.sensitivity()
        return own and own._replace(problem=own.problem or self.equal.model)

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        return self.equal.single_points_of_failure(states, budget)

    def likely_cuts(self, budget: Budget) -> Cuts | None:
        return self.equal.likely_cuts(budget)

    @property
    def carries_flow(self) -> bool:
        return self.equal.carries_flow

    def throughput(self) -> Throughput:
        if self.carries_flow:
            return self.equal.throughput().stated_by(self.model)
        kind_system(independent(self.model)[0]).throughput()  # for its refusal
        return system_of(with_overrides(self.model, demand=1)).throughput()

    @cached_property
    def _stated(self) -> System:
        return kind_system(self.model)

    def pairs(self) -> tuple[int, Iterable[dict[str, str]]]:
        return self._stated.pairs()

    def question(self) -> str:
        return self._stated.question()

    def assumptions(self) -> list[str]:
        return self._stated.assumptions()

    def inventory(self, in_cuts: Collection[str]) -> Table:
        return self._stated.inventory(set(self._taken_down(in_cuts)))

    def role(self, component: Link | Component) -> str:
        return "risk" if component.id in self._members else self._stated.role(component)

    def outline(self, marked: Sequence[str]) -> AnyOutline | None:
        outline = self._stated.outline(self._taken_down(marked))
        return outline and outline._replace(risks={r: self._members[r] for r in marked if r in self._members})

    def _taken_down(self, ids: Iterable[str]) -> list[str]:
        return list({member: None for name in ids for member in self._members.get(name, [name])})
