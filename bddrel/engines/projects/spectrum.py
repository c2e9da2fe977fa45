"""Adding the budget to a deadline diagram through the Fourier transform of the cost.

With the costs laid round a circle, "within the budget" is an arc. Vaaler's trigonometric polynomials enclose its
indicator from above and below, and the mean of each of their terms over the outcomes that are on time takes one pass
over the diagram. So the work does not grow with the number of different totals. docs/methods/projects.md has more.
"""

from math import fsum
from typing import Protocol

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import ROUNDOFF, Interval
from bddrel.core.pacing import Work
from bddrel.engines.projects.diagram import Waves
from bddrel.engines.projects.schedule import Schedule
from bddrel.engines.projects.spectrum_kernels import FREQUENCIES

BYTES_PER_FREQUENCY = 200
TURN = 2**64  # angles are whole numbers of these parts of a turn, so that their multiples wrap round exactly
# Errors in roundings, against 1. A wave has those of its angle (10), its sine and cosine (8), its probability (3)
# and a complex product (3). A term has those of two waves, a weight and the products.
ROUNDINGS_PER_WAVE, ROUNDINGS_PER_TERM = 24, 64
GAP_OF_ROUNDING = 1e-9  # the error is absolute, so a result for a tiny probability cannot count as exact


class OnTime(Protocol):
    """A set of outcomes, which are those that meet the deadline unless it is `rounded`."""

    @property
    def rounded(self) -> bool: ...

    @property
    def size(self) -> int:
        """The work of one pass."""

    @property
    def chance(self) -> float: ...

    @property
    def roundings(self) -> int:
        """In the sums of one pass, and in `chance`."""

    @property
    def bounds(self) -> Bounds:
        """For the project that succeeds with just these outcomes."""

    def transform(self, waves: Waves, budget: Budget) -> Work[np.ndarray]:
        """For each frequency, the sum over the outcomes of the product of their waves."""


class CostSpectrum:
    """The transform at the frequencies 1, 2, ... that have been worked out so far. The budget must be able to bind."""

    def __init__(self, schedule: Schedule, on_time: OnTime, budget: Budget) -> None:
        self.schedule, self.on_time, self.budget = schedule, on_time, budget
        self.period = (schedule.most_extra_cost + 1) | 1
        self.values = np.zeros(0, complex)

    @property
    def complete(self) -> bool:
        """Whether it has all the frequencies that whole costs can have."""
        return len(self.values) == self.period // 2

    def extend(self, count: int) -> Work[None]:
        """Go on to `count` frequencies."""
        jobs = self.schedule.jobs
        angles = self._angles([2 * cost for job in jobs for cost in job.extra_costs])
        probabilities = np.array([p for job in jobs for p in job.probabilities])[:, None]
        ends = np.cumsum([0, *(len(job.probabilities) for job in jobs)]).tolist()
        parts = [self.values]
        for first in range(len(self.values) + 1, min(count, self.period // 2) + 1, FREQUENCIES):
            waves = _waves(angles, np.arange(first, first + FREQUENCIES))
            waves = probabilities * np.hstack([waves.real, waves.imag])
            by_job = {job.number: waves[ends[place] : ends[place + 1]] for place, job in enumerate(jobs)}
            parts.append((yield from self.on_time.transform(by_job, self.budget)))
        self.values = np.concatenate(parts)[: self.period // 2]

    def bounds(self) -> Bounds:
        """For the project whose deadline is met with just these outcomes."""
        middle, doubt = self.means(len(self.values))
        works, deadline = middle + Interval(-doubt.upper, doubt.upper), self.on_time.bounds
        bounds = UNKNOWN & Bounds(deadline.unreliability + (deadline.reliability - works), works)
        return Bounds(bounds.unreliability, bounds.reliability, self.complete and bounds.gap <= GAP_OF_ROUNDING)

    def means(self, count: int) -> tuple[Interval, Interval]:
        """Over the outcomes, of two polynomials of this degree: one near the arc's indicator, and one for how near."""
        spare, jobs, chance = self.schedule.spare, self.schedule.jobs, self.on_time.chance
        k = np.arange(1, count + 1)
        # The arc's ends lie halfway between whole costs.
        start, end = _waves(self._angles([1, -2 * spare - 1]), k) * self.values[:count]
        if count == self.period // 2:
            weights, doubt = 1 / (self.period * np.sin(np.pi * k / self.period)), 0.0
        else:
            t, rest = k / (count + 1), (count + 1 - k) / (count + 1)
            cotangent = np.sign(rest - t) / np.tan(np.pi * np.minimum(t, rest))
            weights = (np.pi * t * rest * cotangent + t) / (np.pi * k)
            doubt = fsum([chance, *(rest * (start + end).real).tolist()]) / (count + 1)
        within = fsum([(spare + 1) / self.period * chance, *(weights * (start - end).imag).tolist()])
        # A term counts twice, with a weight of at most 1/2k in `within` and 1/(count + 1) in `doubt`.
        roundings = ROUNDINGS_PER_TERM + ROUNDINGS_PER_WAVE * len(jobs) + 2 * self.on_time.roundings
        errors = roundings * ROUNDOFF + k * (2 * np.pi * (len(jobs) + 1) / TURN)
        error = 2 * chance * (float((errors * (1 / k + 2 / (count + 1))).sum()) + 2 * roundings * ROUNDOFF) + 1e-290
        return Interval(within, within) + Interval(-error, error), Interval(doubt, doubt) + Interval(-error, error)

    def _angles(self, half_costs: list[int]) -> np.ndarray:
        return np.array([half * TURN // (2 * self.period) % TURN for half in half_costs], np.uint64)


def beyond(base: CostSpectrum, worse: CostSpectrum, better: CostSpectrum) -> tuple[Bounds, float]:
    """For the real project, whose timely outcomes include those of `base` and `worse`, and lie within `better`'s.

    The frequencies of `better` serve only for the outcomes that `base` lacks, so few will do. The other two must have
    at least as many. Also returns the part of the width that more of them would take away.
    """
    count = len(better.values)
    (middle, doubt), (least, least_doubt), (most, most_doubt) = (each.means(count) for each in (base, worse, better))
    between = most_doubt - least_doubt
    lower = (least - middle) - (least_doubt - doubt) - between - between
    upper = (most - middle) + (most_doubt - doubt)
    reliability = base.bounds().reliability + Interval(lower.lower, upper.upper)
    return UNKNOWN & Bounds(reliability=reliability), 2 * (most_doubt - doubt + between).upper


def _waves(angles: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    radians = np.outer(angles, frequencies.astype(np.uint64)).view(np.int64) * (2 * np.pi / TURN)
    return np.cos(radians) + 1j * np.sin(radians)
