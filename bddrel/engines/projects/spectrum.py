"""Adding the budget to a deadline diagram through the Fourier transform of the cost.

With the costs laid round a circle, "within the budget" is an arc. Vaaler's trigonometric polynomials enclose its
indicator from above and below, and the mean of each of their terms over the outcomes that are on time takes one pass
over the diagram. So the work does not grow with the number of different totals. docs/methods/projects.md has more.
"""

from math import fsum

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import ROUNDOFF, Interval
from bddrel.core.kernels import load_kernels
from bddrel.core.pacing import Work
from bddrel.engines.projects import spectrum_kernels
from bddrel.engines.projects.deadline import ON_TIME, Diagram
from bddrel.engines.projects.schedule import Schedule
from bddrel.engines.projects.spectrum_kernels import FREQUENCIES
from bddrel.engines.projects.spending import deadline_chances

BYTES_PER_NODE, BYTES_PER_FREQUENCY = 2 * 16 * FREQUENCIES, 200
BATCH = 256  # nodes, in NumPy
TURN = 2**64  # angles are whole numbers of these parts of a turn, so that their multiples wrap round exactly
# Errors in roundings, against 1. A wave has those of its angle (10), its sine and cosine (8), its probability (3)
# and a complex product (3). A term has those of two waves, a weight and the products.
ROUNDINGS_PER_WAVE, ROUNDINGS_PER_TERM = 24, 64
GAP_OF_ROUNDING = 1e-9  # the error is absolute, so a result for a tiny probability cannot count as exact


class Spectrum:
    """The transform at the frequencies 1, 2, ... that have been worked out so far. The budget must be able to bind."""

    def __init__(self, schedule: Schedule, diagram: Diagram, budget: Budget) -> None:
        self.schedule, self.diagram, self.budget = schedule, diagram, budget
        self.period = (schedule.most_extra_cost + 1) | 1
        self.values = np.zeros(0, complex)
        self.late, self.on_time, self.roundings = deadline_chances(schedule, diagram)

    @property
    def complete(self) -> bool:
        """Whether it has all the frequencies that whole costs can have."""
        return len(self.values) == self.period // 2

    def extend(self, count: int) -> Work[None]:
        """Go on to `count` frequencies."""
        jobs, edges = self.schedule.jobs, self.diagram.edges
        transform = (
            load_kernels(spectrum_kernels, True).transform_layer if self.budget.compiled else _transform_in_numpy
        )
        angles = self._angles([2 * cost for job in jobs for cost in job.extra_costs])
        probabilities = np.array([p for job in jobs for p in job.probabilities])[:, None]
        ends = np.cumsum([0, *(len(job.probabilities) for job in jobs)]).tolist()
        below, above = np.zeros((2, max(map(len, edges)), 2 * FREQUENCIES))
        parts = [self.values]
        for first in range(len(self.values) + 1, min(count, self.period // 2) + 1, FREQUENCIES):
            waves = _waves(angles, np.arange(first, first + FREQUENCIES))
            waves = probabilities * np.hstack([waves.real, waves.imag])
            below[ON_TIME] = np.repeat([1.0, 0.0], FREQUENCIES)
            for place in reversed(range(len(jobs))):
                transform(edges[place], waves[ends[place] : ends[place + 1]], below, above)
                below, above = above, below
                yield
            parts.append(_complex(below[self.diagram.root]))
        self.values = np.concatenate(parts)[: self.period // 2]

    def bounds(self) -> Bounds:
        """For the project whose deadline is met where the diagram says so."""
        count, spare, jobs = len(self.values), self.schedule.spare, self.schedule.jobs
        k = np.arange(1, count + 1)
        # The arc's ends lie halfway between whole costs.
        start, end = _waves(self._angles([1, -2 * spare - 1]), k) * self.values
        if self.complete:
            weights, doubt = 1 / (self.period * np.sin(np.pi * k / self.period)), 0.0
        else:
            t, rest = k / (count + 1), (count + 1 - k) / (count + 1)
            cotangent = np.sign(rest - t) / np.tan(np.pi * np.minimum(t, rest))
            weights = (np.pi * t * rest * cotangent + t) / (np.pi * k)
            doubt = fsum([self.on_time, *(rest * (start + end).real).tolist()]) / (count + 1)
        within = fsum([(spare + 1) / self.period * self.on_time, *(weights * (start - end).imag).tolist()])
        # A term counts twice, with a weight of at most 1/2k in `within` and 1/(count + 1) in `doubt`.
        roundings = ROUNDINGS_PER_TERM + ROUNDINGS_PER_WAVE * len(jobs) + 2 * self.roundings
        errors = roundings * ROUNDOFF + k * (2 * np.pi * (len(jobs) + 1) / TURN)
        error = (
            2 * self.on_time * (float((errors * (1 / k + 2 / (count + 1))).sum()) + 2 * roundings * ROUNDOFF) + 1e-290
        )
        works = Interval(within, within) + Interval(-doubt, doubt) + Interval(-error, error)
        late, on_time = (Interval.around(chance, self.roundings) for chance in (self.late, self.on_time))
        bounds = UNKNOWN & Bounds(late + (on_time - works), works)
        return Bounds(bounds.unreliability, bounds.reliability, self.complete and bounds.gap <= GAP_OF_ROUNDING)

    def _angles(self, half_costs: list[int]) -> np.ndarray:
        return np.array([half * TURN // (2 * self.period) % TURN for half in half_costs], np.uint64)


def _transform_in_numpy(edges: np.ndarray, waves: np.ndarray, below: np.ndarray, values: np.ndarray) -> None:
    """The kernel's work at a few times its cost; uncompiled, the kernel itself would take a hundred times as long."""
    for start in range(0, len(edges), BATCH):
        batch = edges[start : start + BATCH]
        total = sum(_complex(below[column]) * wave for column, wave in zip(batch.T, _complex(waves), strict=True))
        values[start : start + len(batch)] = np.hstack([np.real(total), np.imag(total)])


def _complex(rows: np.ndarray) -> np.ndarray:
    return rows[..., :FREQUENCIES] + 1j * rows[..., FREQUENCIES:]


def _waves(angles: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    radians = np.outer(angles, frequencies.astype(np.uint64)).view(np.int64) * (2 * np.pi / TURN)
    return np.cos(radians) + 1j * np.sin(radians)
