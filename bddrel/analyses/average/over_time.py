"""A model over its mission: its timeline, and the curves of the components of each of its variants."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.cell_bounds import SLACK, CellBounds
from bddrel.core.cells import Cells, Timeline
from bddrel.core.errors import ModelError
from bddrel.core.interval import ROUNDOFF
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.components.meaning import depends_on_time, frozen_instant_error
from bddrel.model.flights import flight_count, service_life, tests_in_flights
from bddrel.model.laws import Law, as_law, naming
from bddrel.model.laws.curves import Curves, CurvesOn, constant
from bddrel.model.laws.in_flights import with_tests_between_flights
from bddrel.model.laws.law_results import Schedule
from bddrel.model.laws.periodic_test import PeriodicTest
from bddrel.model.top_keys import REQUIREMENTS
from bddrel.model.types import States
from bddrel.model.values import EXACT, ONE, ZERO
from bddrel.model.variants import with_causes_as_risks
from bddrel.systems import System, system_of
from bddrel.systems.families import require_no_phases
from bddrel.systems.variants.expansion import variants_over_time

MOST_STRETCHES = 200_000
BYTES_PER_STRETCH = 100  # for each law
_NO_FAILURES = CellBounds(np.zeros((4, 1)))


class Variant(NamedTuple):
    """One plain model, with its common causes as shared risks."""

    model: Model
    system: System
    laws: Sequence[int | None]  # for each component, its place in `OverTime.laws`; None unless it is just down or up

    @property
    def diagram_key(self) -> Hashable:
        """What decides the diagram, among variants that have the same structure and the same question."""
        return tuple((part.id, part.states.capacities) for part in self.system.components)


class LawCurves(NamedTuple):
    """The curves of every law over some cells."""

    whole: Sequence[Curves]  # before a common cause has taken its share
    own: Sequence[Curves]


class OverTime:
    """A model's variants, their distinct two-state laws, and the timeline that has the tests of all of those."""

    def __init__(self, model: Model, budget: Budget) -> None:
        """Raises ModelError for a model that has no Q at each time, or whose curves would not fit the memory."""
        self.model, self._budget = checked_model(model), budget
        if not model.has_parts():
            raise ModelError("model", f"{model.NOUN} has no mission time, so it has no average over time")
        if cause := frozen_instant_error(model):
            raise ModelError("model", cause)
        self.laws: list[Law] = []
        self._owners: list[str] = []  # one id for each law, for messages
        self._places: dict[Hashable, int] = {}
        self.variants = variants_over_time(model).map(self._variant)
        self.timeline = self._timeline()
        if BYTES_PER_STRETCH * len(self.laws) * len(self.timeline) > budget.memory:
            raise ModelError("memory", "the model has too many failure models and tests for the memory allowed")
        self._curves: list[CurvesOn] = []  # made when they are first needed, since that can take long
        first = Timeline(self.timeline.lengths[0], (), model.flight_time)
        with np.errstate(all="ignore"):  # this shows any refusal, and which laws have an intensity
            cell = first.whole_stretches()
            self._probed = [self._curves_of(place, first)(cell) for place in range(len(self.laws))]

    def _variant(self, plain: Model) -> Variant:
        system = system_of(plain := with_causes_as_risks(plain))
        require_no_phases(system, "average over time")
        places: dict[int, int | None] = {}
        for part in system.components:
            if id(part.law) not in places:
                places[id(part.law)] = self._place(as_law(part.law), part.states, part.id)
        return Variant(plain, system, [places[id(part.law)] for part in system.components])

    def _place(self, law: Law, states: States, owner: str) -> int | None:
        if law.IS_MULTISTATE and law.needs_mission_time:
            raise law.refusal("an average cannot take several capacities that change with time").naming(owner)
        if law.IS_MULTISTATE or len(states.capacities) != 2:
            return None
        law = law.without_capacity()
        place = self._places.setdefault((type(law), repr(law)), len(self.laws))
        if place == len(self.laws):
            self.laws.append(law)
            self._owners.append(owner)
        return place

    def _timeline(self) -> Timeline:
        if (flight_time := self.model.flight_time) is not None:
            tests = [Schedule(*map(Decimal, pair)) for pair in tests_in_flights(self.model)]
            flights = _instants(tests, Decimal(flight_count(self.model)))
            return Timeline(service_life(self.model), (EXACT.multiply(n, flight_time) for n in flights), flight_time)
        if not (end := self.model.mission_time) and depends_on_time(self.model):
            raise ModelError("mission_time", "an average needs a mission time above 0")
        return Timeline(end or ONE, _instants({own for law in self.laws for own in law.schedules()}, end or ONE))

    def _curves_of(self, place: int, timeline: Timeline) -> CurvesOn:
        law = self.laws[place]
        with naming(self._owners[place]):
            if (flight_time := self.model.flight_time) is None:
                return law.curves(timeline)
            if isinstance(law, PeriodicTest):
                return with_tests_between_flights(law, flight_time).curves(timeline)
            return constant(*law.checked_down_and_up(flight_time), None, timeline)

    def curves(self, cells: Cells) -> LawCurves:
        """The curves of every law over these cells. Raises OutOfTimeError."""
        whole = []
        for place in range(len(self.laws)):
            self._budget.check()
            if place == len(self._curves):
                self._curves.append(self._curves_of(place, self.timeline))
            whole.append(self._curves[place](cells))
        pairs = zip(whole, self.laws, strict=True)
        return LawCurves(whole, [own.with_share(law["share"]) if "share" in law else own for own, law in pairs])

    @property
    def has_requirement(self) -> bool:
        return not self.model.numbers().keys().isdisjoint(REQUIREMENTS)

    @cached_property
    def why_no_frequency(self) -> str | None:
        """Why the model has no failure frequency, as a clause. None if it has one."""
        if self.model.flight_time is not None:
            return "the model has flights, whose figure is the probability per flight hour"
        if self.model.non_coherence():
            return "a repair can fail this system too"
        if self.model.demand_distribution():
            return "a rise of the demand can fail this system too, and the model does not say how often it rises"
        if self.model.metadata.frozen_laws:
            return "the file gives some failure models as fixed probabilities"
        silent = (owner for owner, curves in zip(self._owners, self._probed, strict=True) if curves.intensity is None)
        return next((f"the failure model of {shown(owner)} does not say how often it fails" for owner in silent), None)


def _instants(schedules: Iterable[Schedule], end: Decimal) -> set[Decimal]:
    """The instants of the schedules before the `end`. Raises ModelError if there are too many."""
    found: set[Decimal] = set()
    for first, interval in schedules:
        count = 1 + int(EXACT.divide_int(EXACT.subtract(end, first), interval)) if interval and first < end else 1
        found.update(EXACT.fma(number, interval or ZERO, first) for number in range(min(count, MOST_STRETCHES + 1)))
        if len(found) > MOST_STRETCHES:
            cause = f"tests fall at more than {MOST_STRETCHES:,} different times; give a shorter `mission_time`"
            raise ModelError("model", cause)
    return found


def constant_variables(states: States) -> Iterator[Curves]:
    """The curves of the BDD variables of a component whose states never change. `encoding` describes the variables."""
    chances = np.array(states.probabilities)
    tails, error = chances[::-1].cumsum()[::-1], 4 * len(chances) * ROUNDOFF
    for chance, reached, higher in zip(chances, tails, tails[1:], strict=False):
        down, up = (chance / reached, higher / reached) if reached else (1.0, 0.0)
        yield Curves(CellBounds.constant(down, error), CellBounds.constant(up, error), _NO_FAILURES)


def up_ratios(best: Variant, worst: Variant, curves: LawCurves) -> list[np.ndarray | float]:
    """For each component and cell, at most its probability of being up at the worst corner, over that at the best."""

    def ratio(good: int | None, bad: int | None) -> np.ndarray | float:
        if good is None or bad is None or good == bad:
            return 1.0
        return np.fmin(curves.whole[bad].up.low / curves.whole[good].up.high * (1 - SLACK), 1.0)

    return list(map(ratio, best.laws, worst.laws))


def product_of(ratios: Sequence[np.ndarray | float]) -> np.ndarray | float:
    """The `corner_ratio` in each cell. Each of the `ratios` has allowed for the rounding of its product."""
    return math.prod(ratios, start=1.0)


def most_failures(worst: Variant, curves: LawCurves, ratios: Sequence[np.ndarray | float]) -> np.ndarray | float:
    """For each cell, an upper bound on the mean intensity of all components' failures, which the system's is below."""
    intensities = (
        (curves.own[law].intensity, ratio) for law, ratio in zip(worst.laws, ratios, strict=True) if law is not None
    )
    terms = [np.fmin(own.rows[2] / ratio, np.inf) for own, ratio in intensities if own and own.high.any()]
    return sum(terms, 0.0) * (1 + (len(terms) + 2) * 2 * ROUNDOFF)
