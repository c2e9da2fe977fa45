"""Adds the budget to a deadline diagram through the Fourier transform of the cost.

With the costs laid round a circle, "within the budget" is an arc. Vaaler's trigonometric polynomials enclose its
indicator from above and below, and the mean of each of their terms over the outcomes that are on time takes one pass
over the diagram. So the work does not grow with the number of different totals. See docs/methods/projects.md.
"""

from math import fsum
from typing import Protocol

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import ROUNDOFF, Interval
from bddrel.core.pacing import Pausable
from bddrel.engines.projects.diagram import Phasors
from bddrel.engines.projects.schedule import Schedule
from bddrel.engines.projects.spectrum_kernels import FREQUENCIES

BYTES_PER_FREQUENCY = 200
FULL_TURN = 2**64  # angles are whole numbers of these parts of a turn, so that their multiples wrap round exactly
# Errors in roundings, against 1. A phasor has those of its angle (10), its sine and cosine (8), its probability (3)
# and a complex product (3). A term has those of two phasors, a weight and the products.
ROUNDINGS_PER_PHASOR, ROUNDINGS_PER_TERM = 24, 64
GAP_OF_ROUNDING = 1e-9  # the error is absolute, so a result for a tiny probability cannot count as exact


class OnTimeSet(Protocol):
    """A set of a project's outcomes: exactly those that meet the deadline, unless it is `rounded`."""

    @property
    def rounded(self) -> bool: ...

    @property
    def size(self) -> int:
        """The work of one pass."""

    @property
    def probability(self) -> float: ...

    @property
    def roundings(self) -> int:
        """The number of roundings in the sums of one pass, and in `probability`."""

    @property
    def bounds(self) -> Bounds:
        """Bounds on the project that succeeds with just these outcomes."""

    def transform(self, phasors: Phasors, budget: Budget) -> Pausable[np.ndarray]:
        """For each frequency, the sum over the outcomes of the product of their phasors."""


class CostSpectrum:
    """The Fourier transform of the cost over an `OnTimeSet`, at the frequencies 1, 2, ... computed so far.

    The project must be able to exceed its budget.
    """

    def __init__(self, schedule: Schedule, on_time: OnTimeSet, budget: Budget) -> None:
        self.schedule, self.on_time, self.budget = schedule, on_time, budget
        self.period = (schedule.most_extra_cost + 1) | 1
        self.values = np.zeros(0, complex)

    @property
    def complete(self) -> bool:
        """Whether the spectrum has all the frequencies that whole costs can have."""
        return len(self.values) == self.period // 2

    def extend(self, count: int) -> Pausable[None]:
        """Compute further frequencies, until there are at least `count` or the spectrum is complete."""
        jobs = self.schedule.jobs
        angles = self._angles([2 * cost for job in jobs for cost in job.extra_costs])
        probabilities = np.array([p for job in jobs for p in job.probabilities])[:, None]
        ends = np.cumsum([0, *(len(job.probabilities) for job in jobs)]).tolist()
        parts = [self.values]
        for first in range(len(self.values) + 1, min(count, self.period // 2) + 1, FREQUENCIES):
            phasors = _phasors(angles, np.arange(first, first + FREQUENCIES))
            phasors = probabilities * np.hstack([phasors.real, phasors.imag])
            by_job = {job.number: phasors[ends[place] : ends[place + 1]] for place, job in enumerate(jobs)}
            parts.append((yield from self.on_time.transform(by_job, self.budget)))
        self.values = np.concatenate(parts)[: self.period // 2]

    def bounds(self) -> Bounds:
        """Bounds on having one of these outcomes, and being within the budget."""
        middle, error_mean = self.means(len(self.values))
        works, deadline = middle + Interval(-error_mean.upper, error_mean.upper), self.on_time.bounds
        bounds = UNKNOWN & Bounds(deadline.unreliability + (deadline.reliability - works), works)
        return Bounds(bounds.unreliability, bounds.reliability, self.complete and bounds.gap <= GAP_OF_ROUNDING)

    def means(self, count: int) -> tuple[Interval, Interval]:
        """The means, over the outcomes, of two polynomials of the degree `count`.

        The first approximates the indicator of "within the budget", and the second bounds the error of that.
        """
        spare, jobs, probability = self.schedule.spare, self.schedule.jobs, self.on_time.probability
        k = np.arange(1, count + 1)
        # The arc's ends lie halfway between whole costs.
        start, end = _phasors(self._angles([1, -2 * spare - 1]), k) * self.values[:count]
        if count == self.period // 2:
            weights, error_mean = 1 / (self.period * np.sin(np.pi * k / self.period)), 0.0
        else:
            t, rest = k / (count + 1), (count + 1 - k) / (count + 1)
            cotangent = np.sign(rest - t) / np.tan(np.pi * np.minimum(t, rest))
            weights = (np.pi * t * rest * cotangent + t) / (np.pi * k)
            error_mean = fsum([probability, *(rest * (start + end).real).tolist()]) / (count + 1)
        within = fsum([(spare + 1) / self.period * probability, *(weights * (start - end).imag).tolist()])
        # A term counts twice, with a weight of at most 1/2k in `within` and 1/(count + 1) in `error_mean`.
        roundings = ROUNDINGS_PER_TERM + ROUNDINGS_PER_PHASOR * len(jobs) + 2 * self.on_time.roundings
        errors = roundings * ROUNDOFF + k * (2 * np.pi * (len(jobs) + 1) / FULL_TURN)
        error = (
            2 * probability * (float((errors * (1 / k + 2 / (count + 1))).sum()) + 2 * roundings * ROUNDOFF) + 1e-290
        )
        rounding = Interval(-error, error)
        return Interval(within, within) + rounding, Interval(error_mean, error_mean) + rounding

    def _angles(self, half_costs: list[int]) -> np.ndarray:
        """The angle of each cost, which is given in halves of a unit, in parts of FULL_TURN."""
        return np.array([half * FULL_TURN // (2 * self.period) % FULL_TURN for half in half_costs], np.uint64)


def combined_bounds(base: CostSpectrum, worse: CostSpectrum, better: CostSpectrum) -> tuple[Bounds, float]:
    """Bounds on the real project from three spectra, and the part of their width that more frequencies would remove.

    The real on-time outcomes must include those of `base` and of `worse`, and lie within those of `better`. The
    frequencies of `better` serve only for the outcomes that `base` lacks, so a few will do. The other two spectra must
    have at least as many.
    """
    count = len(better.values)
    (middle, error_mean), (least, least_error), (most, most_error) = (
        each.means(count) for each in (base, worse, better)
    )
    between = most_error - least_error
    lower = (least - middle) - (least_error - error_mean) - between - between
    upper = (most - middle) + (most_error - error_mean)
    reliability = base.bounds().reliability + Interval(lower.lower, upper.upper)
    return UNKNOWN & Bounds(reliability=reliability), 2 * (most_error - error_mean + between).upper


def _phasors(angles: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    radians = np.outer(angles, frequencies.astype(np.uint64)).view(np.int64) * (2 * np.pi / FULL_TURN)
    return np.cos(radians) + 1j * np.sin(radians)
