"""The unavailability and the failure frequency of a system of independent components, or of each of its targets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from time import monotonic

from bddrel.analyses.availability.repairs import Steady
from bddrel.analyses.availability.tilts import Tilts
from bddrel.analyses.between_corners import between_corners
from bddrel.analyses.importance.conditioning import conditioning_of
from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.interval import ZERO, Interval
from bddrel.core.settings import Settings
from bddrel.model.base import Load, Model
from bddrel.scheduler.formula import Formula, Term, TermStatus, WeightedTerms, combined_stop_reason, within
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import run, run_term
from bddrel.systems import Unreliability, Variants
from bddrel.systems.variants.expansion import weighted_sum

USUAL_GAP = 1e-6  # about the best that secants can do in double precision
DIAGRAM_SHARE = 0.25  # of the time
MOST_DIAGRAMS = 50  # with more targets, the tilted models share their work better
MOST_WIDTH_FROM_BOUNDS = 0.25  # of the width; with less, a shorter step pays
NARROWING, LONGEST_LEAP = 4, 4  # each step is so many times shorter, and so many can be skipped


class OutageBounds:
    """The bounds on Q and on the failure frequency for one question: the whole system's, or one target's."""

    def __init__(self, gap: float) -> None:
        self.bounds, self.frequency = UNKNOWN, Interval(0.0, math.inf)
        self.ending: str | None = None
        self._gap = gap

    @property
    def gap(self) -> float:
        return max(self.frequency.relative_gap, self.bounds.gap) if self.frequency.upper < math.inf else 1.0

    def learn(self, bounds: Bounds, frequency: Interval) -> None:
        self.bounds &= bounds
        never_changes = not (self.bounds.unreliability.upper and self.bounds.reliability.upper)
        self.frequency = ZERO if never_changes else (self.frequency & frequency).checked()
        if self.gap <= self._gap:
            self.ending = "gap"


class Frequencies(Formula):
    """The formula for one variant's failure frequencies.

    They come from each component's Birnbaum importance if the whole diagram fits, and otherwise from tilted models.
    """

    def __init__(self, steady: Steady, settings: Settings, loads: Sequence[Load] = ()) -> None:
        """There is a question for each of `loads`. With none, the one question is the model's own."""
        self.steady, self._loads = steady, loads
        self.gap = USUAL_GAP if settings.gap is None else settings.gap
        self._settings = replace(settings, gap=max(1e-13, self.gap**2 / 1000))
        self.outages = [OutageBounds(self.gap) for _ in range(len(loads) or 1)]
        self.warnings: dict[str, None] = {}
        self._open: list[_Secants] = []
        self.level = cache(self._level)

    def work(self, seconds: float) -> str:
        """Work for at most `seconds`, and return why the work stopped."""
        limits = Limits.starting_now(replace(self._settings, time=seconds), self.steady.model.CALLS_BACK)
        until = monotonic() + DIAGRAM_SHARE * seconds
        for number in range(len(self.outages)) if len(self.outages) <= MOST_DIAGRAMS else ():
            if (left := until - monotonic()) <= 0 or not self._from_diagram(number, limits, left):
                break
        self._waiting = iter([number for number, each in enumerate(self.outages) if not each.ending])
        outcome = run(self, limits)
        self.warnings |= dict.fromkeys(outcome.warnings)
        return outcome.cut_short or combined_stop_reason(each.ending or "exhausted" for each in self.outages)

    def narrow_q(self, seconds: float, gap: float) -> str:
        """Work for at most `seconds` on the Q of the model's own question alone, and return why the work stopped."""
        settings = replace(self._settings, time=seconds, gap=gap)
        term = Unreliability(self.steady.model).term(settings).with_goal(within(gap))
        status = run_term(term, Limits.starting_now(settings, self.steady.model.CALLS_BACK))
        self.outages[0].learn(status.bounds, self.outages[0].frequency)
        return "gap" if status.stopped == "exact" else status.stopped or "time"  # the frequency is still not exact

    def open_terms(self, worker_count: int) -> WeightedTerms:
        self._open = [each for each in self._open if not each.outages.ending]
        fresh = sum(each.outages.bounds == UNKNOWN and each.is_at_work for each in self._open)
        while fresh < worker_count and (number := next(self._waiting, None)) is not None:
            self._open.append(_Secants(self, number))
            fresh += 1
        return [pair for each in self._open for pair in each.open_terms(worker_count)]

    @cached_property
    def centre(self) -> Callable[[int], Term]:
        """A function that gives each question's term in the model that is not tilted."""
        return self._terms(self.steady.model)

    def _level(self, level: int) -> tuple[Tilts, list[Callable[[int], Term]]]:
        """The tilts whose step has been shortened `level` times, and the terms of their two models."""
        tilts = Tilts(self.steady, NARROWING**level)
        return tilts, list(map(self._terms, tilts.models))

    def _terms(self, model: Model) -> Callable[[int], Term]:
        """A function that gives each question's term in this model."""
        if self._loads and (together := Unreliability(model).target_terms(self._settings)):
            return together.__getitem__
        return lambda number: Unreliability(self._asking(model, number)).term(self._settings)

    def _asking(self, model: Model, number: int) -> Model:
        return model.serving(self._loads[number]) if self._loads else model

    def _from_diagram(self, number: int, limits: Limits, seconds: float) -> bool:
        """Try to answer one question exactly from its whole diagram, and return whether that succeeded."""
        conditioning = conditioning_of(self._asking(self.steady.model, number), replace(self._settings, gap=0.0))
        if not conditioning.try_exactly(limits, seconds):
            return False
        total = ZERO
        for place, part in enumerate(conditioning.system.components):
            if (cycle := self.steady.cycles.get(part.id)) and (own := conditioning.conditionals(place)):
                total += own.excesses[0] * cycle.frequency
        self.outages[number].learn(conditioning.bounds, total)
        self.outages[number].ending = "exact"
        return True


def overall_frequency(parts: Variants[Frequencies], number: int) -> Interval:
    """The failure frequency of one question over all the variants.

    It is not monotone in the components' laws, so its values at the corners bound it only through their ratio.
    """
    ratios = [ends[0].steady.corner_ratio for ends in parts.scenarios]
    frequencies = parts.map(lambda part: part.outages[number].frequency)
    return frequencies.over_ranges(between_corners, ratios).over_scenarios(weighted_sum).only("a failure frequency")


class _Secants(Formula):
    """The formula for one question's frequency, from three terms: the model, and the model tilted each way.

    The step of the tilt is shortened when that step is what keeps the frequency wide.
    """

    def __init__(self, whole: Frequencies, number: int) -> None:
        self._whole, self._number, self.outages = whole, number, whole.outages[number]
        self._terms = [whole.centre(number).with_goal(listener=self._on_status)]
        self._tilts: Tilts | None = None
        if whole.steady.cycles:
            self._follow(0)
        else:
            self._terms[0].with_goal(within(whole.gap))
            self._on_status(self._terms[0].status)

    @property
    def is_at_work(self) -> bool:
        return not all(term.status.stopped for term in self._terms)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        frequency = self.outages.frequency
        while not self.outages.ending and self._tilts and frequency.lower:
            if self._tilts.width_from_bounds(*self._bounds()) >= MOST_WIDTH_FROM_BOUNDS * (
                frequency.upper - frequency.lower
            ):
                break
            needed = math.log(1.5 * frequency.relative_gap / max(self._whole.gap, 1e-12), NARROWING)
            self._follow(self._level + (max(1, math.ceil(needed)) if needed <= LONGEST_LEAP else LONGEST_LEAP - 1))
            frequency = self.outages.frequency
        if self.outages.ending:
            return []
        gaps = [term.status.bounds.gap for term in self._terms]
        whole = self.outages.gap**0.25 / (sum(gaps) or 1.0)
        return [(term, whole * gap) for term, gap in zip(self._terms, gaps, strict=True)]

    def _follow(self, level: int) -> None:
        """Go on with the tilts of this level."""
        self._level, (self._tilts, sides) = level, self._whole.level(level)
        self._terms[1:] = [side(self._number).with_goal(listener=self._on_status) for side in sides]
        self._on_status(self._terms[0].status)  # a term that shares its work may have bounds already

    def _bounds(self) -> list[Bounds]:
        return [term.status.bounds for term in self._terms]

    def _on_status(self, status: TermStatus) -> None:
        self._whole.warnings |= dict.fromkeys(status.warnings)
        bounds = self._bounds()
        self.outages.learn(bounds[0], self._tilts.frequency(*bounds) if self._tilts else ZERO)
