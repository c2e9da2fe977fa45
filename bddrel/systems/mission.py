"""Phased missions. A component that is up until it fails has a state for each number of phases that it may last."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from decimal import Context, Decimal
from functools import cache, cached_property
from itertools import accumulate, compress
from typing import TYPE_CHECKING, Any, Self, cast

from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.core.settings import Settings
from bddrel.core.tables import Table
from bddrel.model.base import Model
from bddrel.model.causes.dependence import Dependence, SharedRisk
from bddrel.model.laws import Law, as_law
from bddrel.model.laws.states import DOWN_OR_UP
from bddrel.model.missions.mission import Mission, down_and_up, is_timed
from bddrel.model.spelling import compact_json
from bddrel.model.types import Component, Link, States
from bddrel.model.values import EXACT
from bddrel.model.variants import Risk, independent
from bddrel.scheduler.formula import Term
from bddrel.systems.description import Description, description_of
from bddrel.systems.families import HasPhases
from bddrel.systems.system import System, system_of
from bddrel.systems.variants.common_states import CAPACITY_SUFFIX
from bddrel.systems.wide_risks import plain_term
from bddrel.systems.wording import listed, number

if TYPE_CHECKING:
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Side
    from bddrel.engines.missions.problem import MissionProblem
    from bddrel.engines.outlines.mission import MissionOutline
    from bddrel.engines.selection.cuts import FoundCuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache


class MissionSystem(System[Mission], HasPhases, of=Mission):
    """A mission, which works when each of its phases does.

    Its components are the model's and then the risks. A risk occurs in one of the phases, or in none.
    """

    TAKES_RISKS = True

    def __init__(self, model: Mission) -> None:
        super().__init__(model)
        self._diagram_cache: DiagramCache | None = None
        self._fixed_states: dict[int, int] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model,), {"_fixed_states": self._fixed_states}

    @cached_property
    def _independent(self) -> tuple[Mission, Sequence[Risk]]:
        """The mission without its dependence, and the risks that its components share."""
        return cast(tuple[Mission, Sequence[Risk]], independent(self.model))

    @cached_property
    def _at_end(self) -> list[Link | Component]:
        """The components, each as up or down at the end of the mission."""
        plain, risks = self._independent
        return [*plain.parts(), *(Component(risk.id, risk.law, risk.states) for risk in risks)]

    @cached_property
    def _members(self) -> dict[str, tuple[str, ...]]:
        """The ids of each risk's members, by the risk's id."""
        return {risk.id: tuple(self._at_end[n].id for n in risk.members) for risk in self._independent[1]}

    @cached_property
    def _timed(self) -> list[bool]:
        """For each component, whether its state is the number of phases that it lasts."""
        return list(map(is_timed, self._at_end))

    @cached_property
    def components(self) -> Sequence[Link | Component]:
        plain, parts = self._independent[0], self._at_end
        lasted = tuple(map(Decimal, range(len(plain.phases) + 1)))
        own = [
            part._replace(states=States(lasted, plain.chances(part.law))) if timed else part
            for part, timed in zip(parts, self._timed, strict=True)
        ]
        for component, state in self._fixed_states.items():
            capacities = own[component].states.capacities
            certain = tuple(float(other == state) for other in range(len(capacities)))
            own[component] = own[component]._replace(states=States(capacities, certain))
        return own

    @cached_property
    def structure(self) -> Structure:
        timed = frozenset(part.id for part, timed in zip(self.components, self._timed, strict=True) if timed)
        return replace(super().structure, phases=tuple(phase.id for phase in self.model.phases), timed=timed)

    @property
    def is_multistate(self) -> bool:
        return True

    def fixed(self, states: Mapping[int, int]) -> Self:
        result = copy(self)
        vars(result).update(
            _fixed_states={**self._fixed_states, **states},
            _diagram_cache=self._own_diagram_cache(),
            _independent=self._independent,
        )
        return result

    def _own_diagram_cache(self) -> DiagramCache:
        """The cache through which this system and those `fixed` from it share one diagram."""
        from bddrel.engines.sensitivity.diagram_cache import DiagramCache

        self._diagram_cache = self._diagram_cache or DiagramCache(1, math.inf)
        return self._diagram_cache

    @cached_property
    def mission_problem(self) -> MissionProblem:
        """The mission as its engines take it: the system of each phase, and the distribution of each component."""
        from bddrel.engines.diagrams.point_lists import ROUNDINGS_PER_COMPONENT
        from bddrel.engines.diagrams.vectors import Distributions
        from bddrel.engines.missions.problem import MissionProblem

        chances = [part.states.probabilities for part in self.components]
        distributions = Distributions(chances, ROUNDINGS_PER_COMPONENT * len(chances))
        return MissionProblem(distributions, self._timed, self._phases, list(self._questions.values()))

    @cached_property
    def _questions(self) -> dict[str, int]:
        return _first_with_same_question(self.model)

    @cached_property
    def _phase_models(self) -> list[Model]:
        return [self._at_end_of(index) for index in range(len(self.model.phases))]

    @cached_property
    def _phases(self) -> list[System]:
        return list(map(system_of, self._phase_models))

    def _at_end_of(self, index: int) -> Model:
        """The model of one phase on its own, in which each component has its probability at the end of that phase."""
        plain, members = self._independent[0], self._members.values()
        model, count = plain.phases[index].model, len(plain.parts())

        @cache
        def seen(capacities: tuple[Decimal, ...], chances: tuple[float, ...], capacity: Any) -> tuple[Law, States]:
            down, up = down_and_up(chances, index)
            law = {"unreliability": Decimal(down)} if down < up else {"reliability": Decimal(up)}
            law |= {} if capacity is None else {"capacity": capacity}
            return as_law(law), States(capacities, (down, up))

        parts = []
        for part, own, timed in zip(model.parts(), self.components, self._timed, strict=False):
            if timed:
                law, states = seen(part.states.capacities, own.states.probabilities, part.law.get("capacity"))
            parts.append(part._replace(law=law, states=states) if timed else own)
        risks = tuple(
            SharedRisk(risk.id, *seen(DOWN_OR_UP, risk.states.probabilities, None), own)
            for risk, own in zip(self.components[count:], members, strict=True)
        )
        return replace(model.with_parts(parts), dependence=Dependence(risks))

    def works(self, states: Sequence[int]) -> bool:
        seen = self.mission_problem.seen_in
        return all(phase.works(seen(index, states).tolist()) for index, phase in enumerate(self._phases))

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        from bddrel.engines.missions.mission_term import MissionTerm

        def phase_terms(each: float) -> list[Term]:
            return [plain_term(*phase, settings, each) for phase in zip(self._phase_models, self._phases, strict=True)]

        key = (
            ((diagram_cache or self._own_diagram_cache()).key, self._variable_meanings)
            if settings.method == "auto"
            else None
        )
        return MissionTerm(self, self._questions, phase_terms, seconds, small=self.is_small, diagram_cache=key)

    @cached_property
    def _variable_meanings(self) -> Hashable:
        """What the variables of the diagram stand for. Missions can share a diagram only if this is equal."""
        states = tuple((part.id, part.states.capacities) for part in self._at_end)
        return states, tuple(self._timed), tuple(self._members.values())

    def bdd(self, budget: Budget) -> SystemBdd:
        from bddrel.engines.missions.joint import mission_bdd

        return finish(mission_bdd(self.mission_problem, self.structure.distributions, budget), budget)

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        from bddrel.engines.missions.problem import CutFinder
        from bddrel.engines.selection.likeliest import PointSearch

        if side is side.LOWER:
            return super().point_search(side, budget)
        return PointSearch(CutFinder(self.mission_problem, self.structure.distributions, budget))

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        seen = (self.mission_problem.seen_in(index, states).tolist() for index in range(len(self._phases)))
        answers = [phase.single_points_of_failure(own, budget) for phase, own in zip(self._phases, seen, strict=True)]
        return [any(own) or (None if None in own else False) for own in zip(*answers, strict=True)]

    def likely_cuts(self, budget: Budget) -> FoundCuts:
        from bddrel.engines.missions.problem import CutFinder
        from bddrel.engines.selection.cuts import FoundCuts, can_set_up

        cuts, members = FoundCuts(), [(part.id,) for part in self.components]
        if can_set_up(len(members) * len(self.model.phases), budget):
            finder, states = (
                CutFinder(self.mission_problem, self.structure.distributions, budget),
                self.structure.states,
            )
            cuts.finished = cuts.collect(finder, members, lambda n, state: states[n].capacities[state], budget)
        # The search takes every state as possible.
        least = {part.id: next(compress(*part.states)) for part in self.components}
        return cuts.only(lambda cut: all(least[name] <= most for (name,), most in cut.capacities.items()))


class MissionDescription(Description[Mission], of=Mission):
    """A mission in words, with a table of its phases and a drawing of what each of them asks."""

    IS_CERTIFIABLE = True

    @cached_property
    def _first_phase(self) -> Description:
        """The description of the first phase, with the mission's time and dependence. All phases share its parts."""
        model = self.model
        phase = replace(model.phases[0].model, mission_time=model.mission_time, dependence=model.dependence)
        return description_of(phase)

    def question(self) -> str:
        names = listed([f"“{phase.id}”" for phase in self.model.phases])
        return f"The mission succeeds when the system works to the end of each phase: {names}."

    def tables(self) -> list[Table]:
        rows = [
            [phase.id, *map(number, phase.exposure), description_of(phase.model).question()]
            for phase in self.model.phases
        ]
        blocks = [
            Table(f"{table.title} of the phase “{phase.id}”", *table[1:], table.note)
            for phase in self.model.phases
            for table in description_of(phase.model).tables()
        ]
        return [Table("Phases", ["Phase", "Duration", "Stress", "Question"], rows), *blocks]

    def assumptions(self) -> list[str]:
        return [
            *self._first_phase.assumptions(),
            "Nothing is repaired, and every component ages in every phase, needed or not. A fixed probability is that "
            "of being down from the start. A component's probabilities in this report are those at the mission's end.",
            "Through a phase, its stress multiplies the hazard of every life, a shared risk's too. The formulas above "
            "are for a stress of 1.",
        ]

    def outline_with(self, components: Sequence[str]) -> MissionOutline:
        from bddrel.engines.outlines.mission import MOST_QUESTIONS, DrawnPhase, MissionOutline

        phases, asking = self.model.phases, defaultdict(list)
        for name, first in _first_with_same_question(self.model).items():
            asking[first].append(name)
        ends = accumulate((phase.exposure.duration for phase in phases), EXACT.add)
        drawn = [
            DrawnPhase(name, _brief(duration), "" if stress == 1 else _brief(stress), _brief(end))
            for (name, (duration, stress), *_), end in zip(phases, ends, strict=True)
        ]
        firsts = list(asking)[:MOST_QUESTIONS]
        questions = [(asking[n], own) for n in firsts if (own := description_of(phases[n].model).outline(components))]
        return MissionOutline(drawn, questions)

    def label(self, component: Link | Component) -> str:
        return self._first_phase.label(component)

    def noun(self, component: Link | Component) -> str:
        return self._first_phase.noun(component)

    def affected_by(self, ids: Iterable[str]) -> list[str]:
        """These ids as the model's own components. With scenarios, `ID.capacity` stands for the component `ID`."""
        own = {part.id for part in self.model.parts()}
        affected = super().affected_by(ids)
        return list({name if name in own else name.removesuffix(CAPACITY_SUFFIX): None for name in affected})


def _first_with_same_question(mission: Mission) -> dict[str, int]:
    """By each phase's id, the number of the first phase that asks the same question."""
    first: dict[str, int] = {}
    return {phase.id: first.setdefault(compact_json(phase.question), n) for n, phase in enumerate(mission.phases)}


def _brief(time: Decimal) -> str:
    """A time with at most six digits."""
    return number(Context(prec=6).plus(time))
