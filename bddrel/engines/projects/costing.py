"""Joining the budget to ever tighter enclosures of the deadline, by two methods in turn."""

import math
import time
from collections.abc import Generator
from typing import NamedTuple

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.pacing import PausableBounds
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.projects.diagram import Diagram
from bddrel.engines.projects.enclosure import Enclosure
from bddrel.engines.projects.schedule import Schedule
from bddrel.engines.projects.spectrum import BYTES_PER_FREQUENCY, CostSpectrum, OnTime, beyond
from bddrel.engines.projects.spending import affordable_pairs, follow_spending

FIRST_PAIRS, GROWTH = 2**14, 4
TRAILING_SHARE = 0.15  # of the leading method's time, for the other
MOST_SHARE = 8  # of the time that an enclosure took, before a tighter one is worth having anyway


class _Found(NamedTuple):
    bounds: Bounds
    doubt: float  # the part of their width that is not the enclosure's

    @property
    def share(self) -> float:
        """The time that the budget deserves, for each second that went into the enclosure."""
        return min(MOST_SHARE, self.doubt / max(self.bounds.width - self.doubt, 1e-300))


_Rounds = Generator[_Found | None, None, None]


class Costing:
    """It keeps the spectra that a later round may go on with."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._bases: list[CostSpectrum] = []
        self._finest: list[CostSpectrum] = []

    def tighten(
        self, schedule: Schedule, diagrams: Enclosure[Diagram], finest: Enclosure[OnTime], seconds: float
    ) -> PausableBounds:
        """Until a tighter enclosure is the better use of the time, given that these took so many `seconds`."""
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

    def _by_pairs(self, schedule: Schedule, diagrams: Enclosure[Diagram]) -> _Rounds:
        width, most = FIRST_PAIRS, affordable_pairs(schedule, self.budget.memory // 2 // len(diagrams.sides))
        while width < most * GROWTH or width == FIRST_PAIRS:
            found = []
            for diagram in diagrams.sides:
                found.append((yield from follow_spending(schedule, diagram, min(width, most))))
            yield _Found(diagrams.joined(found), max(bounds.width for bounds in found))
            if all(bounds.exact for bounds in found):
                return
            width *= GROWTH

    def _by_spectrum(self, enclosure: Enclosure[OnTime]) -> _Rounds:
        """A doubt falls as its work grows, so the one that is the larger beside its work so far gets more."""
        finest, size = self._finest, sum(side.size for side in enclosure.sides)

        def root_of_work(base: CostSpectrum) -> float:
            lacking = max(0.0, enclosure.better.chance - base.on_time.chance)
            return math.sqrt(base.on_time.chance * base.on_time.size) + math.sqrt(lacking * size)

        base = min(self._bases, key=root_of_work)
        behind, most = [base, *finest], self.budget.memory // 8 // BYTES_PER_FREQUENCY
        while (count := len(behind[-1].values) * 4 // 3 + 1) <= most:
            for spectrum in behind:
                yield from spectrum.extend(count)
            bounds, doubt = beyond(base, finest[0], finest[-1])
            base_doubt = base.bounds().width
            yield _Found(bounds & enclosure.joined([spectrum.bounds() for spectrum in finest]), base_doubt + doubt)
            if finest[-1].complete:
                return
            base_leads = base_doubt * len(finest[-1].values) * size > doubt * len(base.values) * base.on_time.size
            behind = [base] if base_leads and not base.complete else [base, *finest]
