"""Shared risks for a system of any kind, which need nothing of it but its `works` and its BDD."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING, Any, Self

from bddrel.core.budget import Budget, OutOfTimeError, Steps
from bddrel.core.errors import ModelError
from bddrel.core.pacing import finish, paced
from bddrel.core.settings import Settings
from bddrel.engines.risk_cases import ByCases
from bddrel.model.base import Model
from bddrel.model.types import Component, Link, States
from bddrel.model.values import ZERO
from bddrel.model.variants import Risk
from bddrel.scheduler.contract import Engine, Plan, Workspace
from bddrel.scheduler.formula import Term
from bddrel.scheduler.stepped import Stepped
from bddrel.systems.system import System

if TYPE_CHECKING:
    from bddrel.core.pacing import Pausable, PausableBounds
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Distributions, Side
    from bddrel.engines.selection.cuts import FoundCuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache

FIRST_TRY_SECONDS = 0.5  # for the diagram without the risks


class RiskOverlay(System[Model]):
    """The default system under shared risks. Its components are those of the `plain` system, and then the risks."""

    def __init__(self, plain: System, risks: Sequence[Risk]) -> None:
        super().__init__(plain.model)
        self.plain, self.risks, parts = plain, risks, list(plain.components)
        self._risks_of: list[list[int]] = [[] for _ in parts]
        for number, risk in enumerate(risks, len(parts)):
            for member in risk.members:
                self._risks_of[member].append(number)
        # A risk puts a member at capacity 0, which its own law may not list.
        self._lacks_zero = [
            bool(own and part.states.capacities[0]) for part, own in zip(parts, self._risks_of, strict=True)
        ]
        self._with_zero_states = plain
        if any(self._lacks_zero):
            parts = [
                _with_zero_state(part) if lacks_zero else part
                for part, lacks_zero in zip(parts, self._lacks_zero, strict=True)
            ]
            self._with_zero_states = type(plain)(plain.model.with_parts(parts))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.plain, self.risks)

    @cached_property
    def components(self) -> Sequence[Link | Component]:
        return [*self.plain.components, *(risk.event for risk in self.risks)]

    @cached_property
    def structure(self) -> Structure:
        own, ids, states = self.plain.structure, (r.id for r in self.risks), (r.states for r in self.risks)
        return replace(own, ids=(*own.ids, *ids), states=(*own.states, *states))

    def works(self, states: Sequence[int]) -> bool:
        return self._with_zero_states.works(self._in_effect(states))

    def _in_effect(self, states: Sequence[int]) -> list[int]:
        """The states of the plain system's components, with the members of each risk that occurs put at capacity 0."""
        own = [state + lacks_zero for state, lacks_zero in zip(states, self._lacks_zero, strict=False)]
        for risk, is_absent in zip(self.risks, states[len(own) :], strict=True):
            for member in () if is_absent else risk.members:
                own[member] = 0
        return own

    @property
    def is_multistate(self) -> bool:
        return self.plain.is_multistate

    def fixed(self, states: Mapping[int, int]) -> Self:
        count, risks = len(self._lacks_zero), list(self.risks)
        for number, state in states.items():
            if number >= count:
                risk = risks[number - count]
                risks[number - count] = risk._replace(states=States(risk.states.capacities, (1.0 - state, 0.0 + state)))
        return type(self)(self.plain.fixed({n: state for n, state in states.items() if n < count}), risks)

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        """The term of Q. It also works by cases: once it is known which risks occur, the plain engines can take it."""
        whole = super().term(settings, seconds, diagram_cache)
        if settings.method != "auto" or seconds < math.inf:
            return whole

        def given(occurring: frozenset[int]) -> Term:
            down = {member: 0 for risk in occurring for member in self.risks[risk].members}
            return self._with_zero_states.fixed(down).term(settings)

        chances = {number: risk.states.probabilities for number, risk in enumerate(self.risks)}
        return ByCases(whole, chances, given, is_monotone=not self.model.non_coherence())

    def plan(self, settings: Settings) -> Plan:
        if settings.method == "select":
            self.model.require_monotone("select cannot take it with shared risks; use auto")
        elif settings.method != "auto":
            cause = f"{settings.method} cannot take {self.model.NOUN} that has shared risks; use select or auto"
            raise ModelError("method", cause)
        selection = super().plan(settings)

        def engines() -> list[Engine]:
            return [
                Stepped("diagram", _evaluate, memory_share=0.5),
                *([] if self.model.non_coherence() else selection.engines()),
            ]

        return replace(selection, engines=engines) if settings.method == "auto" else selection

    def bdd(self, budget: Budget) -> SystemBdd:
        every = [range(len(part.states.capacities)) for part in self.components]
        return finish(self._diagram(self.structure.distributions, every, budget), budget)

    def _diagram(
        self, distributions: Distributions, listed: Sequence[Sequence[int]], budget: Budget
    ) -> Pausable[SystemBdd]:
        """The BDD over the `listed` states of each component, which have these `distributions`."""
        from bddrel.engines.diagrams.substitution import under_risks

        meanings = [
            [state + lacks_zero for state in own] for own, lacks_zero in zip(listed, self._lacks_zero, strict=False)
        ]
        seconds = FIRST_TRY_SECONDS
        while True:  # the plain diagram is built without a pause, so other engines get their turns between tries
            try:
                limited = Budget(min(budget.deadline, monotonic() + seconds), budget.memory, budget.compiled)
                bdd = self._with_zero_states.bdd(replace(limited, ended=budget.ended))
                break
            except OutOfTimeError:
                seconds *= 4
                yield
        return (
            yield from under_risks(bdd, distributions, [*meanings, *listed[len(meanings) :]], self._risks_of, budget)
        )

    def check_has_points(self) -> None:
        self.plain.check_has_points()

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        if not self.model.non_coherence():
            return super().point_search(side, budget)
        import numpy as np

        from bddrel.engines.diagrams.vectors import Side
        from bddrel.engines.selection.black_box import BlackBoxFinder
        from bddrel.engines.selection.likeliest import PointSearch

        # This is the finder of the monotone condition that has this side's points.
        finder = self._with_zero_states.point_search(side, budget).finder

        def test(vector: Any) -> bool:
            states = np.array(self._in_effect(vector.tolist()), np.int32)
            return finish(finder.point(Side.LOWER, finder.distributions.worst, states), budget) is not None

        return PointSearch(BlackBoxFinder(self.structure.distributions, test))

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        own = len(self._lacks_zero)
        if not all(states[own:]):  # some risk has occurred
            return super().single_points_of_failure(states, budget)
        return [*self.plain.single_points_of_failure(states[:own], budget), *(None for _ in self.risks)]

    def likely_cuts(self, budget: Budget) -> FoundCuts | None:
        return None if self.model.non_coherence() else super().likely_cuts(budget)


def _with_zero_state(part: Link | Component) -> Link | Component:
    """The component with a further state of capacity 0, which has probability 0."""
    return part._replace(states=States((ZERO, *part.states.capacities), (0.0, *part.states.probabilities)))


def _evaluate(workspace: Workspace, budget: Budget) -> Steps:
    """The engine that builds the whole BDD and evaluates it."""

    def progress() -> PausableBounds:
        distributions, _, possible = workspace.problem._in_possible_states()
        bdd = yield from workspace.problem._diagram(distributions, possible, budget)
        yield (yield from bdd.bounds(budget))

    return paced(progress(), budget)
