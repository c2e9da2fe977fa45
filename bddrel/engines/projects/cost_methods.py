"""Adds the budget to an enclosure of the deadline, by the two methods `cost_pairs` and `spectrum` in turn."""

import math
import time
from collections.abc import Generator
from typing import NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.pacing import PausableBounds
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.projects.cost_pairs import affordable_pairs, bounds_by_pairs
from bddrel.engines.projects.diagram import DeadlineDiagram
from bddrel.engines.projects.enclosure import DeadlineEnclosure
from bddrel.engines.projects.schedule import Schedule
from bddrel.engines.projects.spectrum import BYTES_PER_FREQUENCY, CostSpectrum, OnTimeSet, combined_bounds

FIRST_PAIRS, GROWTH = 2**14, 4  # the pairs in a layer in the first round, and the factor for each later round
TRAILING_SHARE = 0.15  # the other method gets this share of the time of the one with the narrower interval
MOST_SHARE = 8  # after so many times an enclosure's own time, a tighter one is worth building in any case


class _RoundResult(NamedTuple):
    """The bounds from one round of one method."""

    bounds: Bounds
    cost_width: float  # the part of their width that comes from the budget, and not from the enclosure

    @property
    def share(self) -> float:
        """The seconds that these two methods deserve, for each second that went into the enclosure."""
        return min(MOST_SHARE, self.cost_width / max(self.bounds.width - self.cost_width, 1e-300))


_Rounds = Generator[_RoundResult | None, None, None]


class CostMethods:
    """Shares time between the two methods, and keeps the spectra that a later enclosure can go on with."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._bases: list[CostSpectrum] = []
        self._finest: list[CostSpectrum] = []

    def tighten(
        self,
        schedule: Schedule,
        diagrams: DeadlineEnclosure[DeadlineDiagram],
        finest: DeadlineEnclosure[OnTimeSet],
        seconds: float,
    ) -> PausableBounds:
        """Yield ever tighter bounds, until a tighter enclosure is the better use of the time.

        `finest` is the tightest enclosure so far, which may be the `diagrams`. Building them took so many `seconds`.
        """
        if not any(base.on_time is diagrams.worse for base in self._bases):
            self._bases.append(CostSpectrum(schedule, diagrams.worse, self.budget))
        kept = {spectrum.on_time: spectrum for spectrum in self._bases + self._finest}
        self._finest = [kept.get(side) or CostSpectrum(schedule, side, self.budget) for side in finest.sides]
        del kept
        methods = TimeSharing(
            {self._by_pairs(schedule, diagrams): 0.0, self._by_spectrum(finest): 0.0}, time.thread_time
        )
        widths = dict.fromkeys(methods, 0.0)  # so each leads until it reports

        def leader() -> _Rounds:
            return min(methods, key=widths.__getitem__)

        while methods:
            method = methods.start_turn(handicap=lambda each: 1 if each is leader() else 1 / TRAILING_SHARE)
            try:
                found = next(method)
            except StopIteration:
                methods.remove(method)
                continue
            methods.charge(method, methods.end_turn())
            yield found.bounds if found else None
            if found:
                widths[method] = found.bounds.width
                if method is leader() and sum(methods.spent.values()) > found.share * seconds:
                    return

    def _by_pairs(self, schedule: Schedule, diagrams: DeadlineEnclosure[DeadlineDiagram]) -> _Rounds:
        """Rounds that keep ever more pairs, until the result is exact or they do not fit."""
        width, most = FIRST_PAIRS, affordable_pairs(schedule, self.budget.memory // 2 // len(diagrams.sides))
        while width < most * GROWTH or width == FIRST_PAIRS:
            found = []
            for diagram in diagrams.sides:
                found.append((yield from bounds_by_pairs(schedule, diagram, min(width, most))))
            yield _RoundResult(diagrams.joined(found), max(bounds.width for bounds in found))
            if all(bounds.exact for bounds in found):
                return
            width *= GROWTH

    def _by_spectrum(self, enclosure: DeadlineEnclosure[OnTimeSet]) -> _Rounds:
        """Rounds that add frequencies, to the spectrum of a narrow diagram or to those of the tightest enclosure.

        Each part of the width falls as its work grows. So the part that is larger for its work so far gets more.
        """
        finest, size = self._finest, sum(side.size for side in enclosure.sides)

        def root_of_work(base: CostSpectrum) -> float:
            lacking = max(0.0, enclosure.better.probability - base.on_time.probability)
            return math.sqrt(base.on_time.probability * base.on_time.size) + math.sqrt(lacking * size)

        base = min(self._bases, key=root_of_work)
        behind, most = [base, *finest], self.budget.memory // 8 // BYTES_PER_FREQUENCY
        while (count := len(behind[-1].values) * 4 // 3 + 1) <= most:
            for spectrum in behind:
                yield from spectrum.extend(count)
            bounds, cost_width = combined_bounds(base, finest[0], finest[-1])
            base_width = base.bounds().width
            yield _RoundResult(
                bounds & enclosure.joined([spectrum.bounds() for spectrum in finest]), base_width + cost_width
            )
            if finest[-1].complete:
                return
            base_leads = base_width * len(finest[-1].values) * size > cost_width * len(base.values) * base.on_time.size
            behind = [base] if base_leads and not base.complete else [base, *finest]
