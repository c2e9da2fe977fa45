"""Bounds on the probability that a sum of independent amounts is at most a limit. See docs/methods/flows.md.

The amounts are rounded to a unit and convolved. Chernoff's bound covers the effect of that rounding, and Bernstein's
inequality the unlikely partial sums that are dropped.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.core.kernels import call
from bddrel.core.pacing import Pausable
from bddrel.engines.flows import convolution_kernels

DEVIATIONS = 10  # roughly how many standard deviations of the sum a table spans
BYTES_PER_CELL = 48
STEPS_PER_CALL = {True: 2**24, False: 2**16}  # compiled, or not


class SumDistribution(NamedTuple):
    """A table of the probabilities of the sums `first`, `first` + 1, and so on."""

    first: int
    probabilities: np.ndarray


class LowerTail:
    """The event that independent amounts, each of which can be 0, add up to at most `limit`.

    The arrays hold the states of all amounts, end to end. A state's *size* is its value over `limit` + 1. The *tilt* θ
    weights each state by exp(−θ × its size), which makes the event a typical one.
    """

    def __init__(self, amounts: Sequence[Distribution], limit: int, roundings: int) -> None:
        amounts = sorted(amounts, key=lambda amount: amount.capacities[-1])  # which keeps tables short for longest
        self.limit = limit
        too_much = limit + 1 + limit // 4  # all values above the limit are alike, and this one stays so when rounded
        self.values = [value if value <= limit else too_much for amount in amounts for value in amount.capacities]
        self.sizes = np.array([value / (limit + 1) for value in self.values])
        self.probabilities = np.array([p for amount in amounts for p in amount.probabilities])
        self.counts = np.array([len(amount.capacities) for amount in amounts])
        self.starts = np.cumsum(self.counts) - self.counts
        self.roundings = roundings + 2 * len(self.values)
        self.tilt = self._best_tilt()
        self.log_chernoff = self.tilt * (limit / (limit + 1)) + self._log_means(-self.tilt * self.sizes).sum()

    def unit_for(self, cells: int) -> int:
        """The unit to which amounts must be rounded, for tables of about so many `cells`."""
        span = DEVIATIONS * math.sqrt(self._moments(self.sizes, -self.tilt * self.sizes)[1].sum()) + self.sizes.max()
        numerator, denominator = float(span / cells).as_integer_ratio()
        return (self.limit + 1) * numerator // denominator + 1

    def probability(self, unit: int, tolerance: float, budget: Budget) -> Pausable[Interval]:
        """An interval that holds the event's probability, from the amounts rounded to `unit`.

        What is neglected widens the interval by a few times `tolerance` × Chernoff's bound.
        """
        shifts = np.array([(value + unit // 2) // unit for value in self.values])
        tilt, limit = self.tilt * (unit / (self.limit + 1)), self.limit / unit  # in units, as is all that follows
        exponents = -tilt * shifts
        least = most = self.limit // unit
        neglected = 0.0
        if any(value % unit for value in self.values):
            # The errors may add up to more than `above`, or less than −`below`, but seldom along with the event.
            errors = np.array([((value + unit // 2) % unit - unit // 2) / unit for value in self.values])
            log_neglected = self.log_chernoff + math.log(tolerance)
            above = self._error_margin(exponents, errors, tilt, tilt * limit - log_neglected)
            below = self._error_margin(exponents - tilt * errors, -errors, 0.0, tilt * limit - log_neglected)
            least, most = math.floor(limit - above) - 1, math.floor(limit + below) + 1
            neglected = _exp_upper_bound(log_neglected)
        cut_off = _exp_upper_bound(math.log(tolerance) + tilt * most + self._log_means(exponents).sum())

        halves = []
        for half in (slice(0, None, 2), slice(1, None, 2)):
            windows = self._windows(shifts, exponents, half, tolerance)
            halves.append((yield from self._convolve(shifts, half, windows, budget)))
        budget.used("sums", sum(len(table.probabilities) for table in halves))
        roundings = self.roundings + sum(len(table.probabilities) for table in halves)
        lower, upper = (Interval.around(_at_most(halves[0], halves[1], end), roundings) for end in (least, most))
        found = Interval(lower.lower, upper.upper) + Interval(-neglected, neglected) + Interval(0.0, cut_off)
        return found & Interval(0.0, 1.0)

    def _windows(self, shifts: np.ndarray, exponents: np.ndarray, half: slice, tolerance: float) -> np.ndarray:
        """The range of values to keep of each partial sum, for one half of the amounts.

        Under the tilt, the probability that any partial sum leaves its range is less than `tolerance`.
        """
        means, variances = (np.cumsum(moment[half]) for moment in self._moments(shifts, exponents))
        largest = shifts[self.starts + self.counts - 1][half]  # and the largest so far, since amounts are sorted
        log_odds = math.log(2 * len(self.starts)) - math.log(tolerance)
        skew = largest * (log_odds / 3)
        radius = skew + np.sqrt(skew**2 + 2 * log_odds * variances) + 1  # Bernstein's inequality
        lows, highs = np.maximum(0, means - radius), np.minimum(np.cumsum(largest), np.ceil(means + radius))
        return np.column_stack([lows, highs + 1]).astype(np.int64)

    def _convolve(
        self, shifts: np.ndarray, half: slice, windows: np.ndarray, budget: Budget
    ) -> Pausable[SumDistribution]:
        """The convolution of a half's amounts, without the sums that ever leave their window."""
        size = int(np.diff(windows).max(initial=1))
        if size * BYTES_PER_CELL > budget.memory:
            raise MemoryError("the table of sums does not fit")
        old, new, first, end = np.ones(size), np.empty(size), 0, 1
        for start, count, (low, high) in zip(self.starts[half], self.counts[half], windows.tolist(), strict=True):
            distribution = shifts[start : start + count], self.probabilities[start : start + count]
            cells = 1 + STEPS_PER_CALL[budget.compiled] // int(count)
            for begin in range(low, high, cells):
                yield
                part = new[begin - low : min(begin + cells, high) - low]
                call(
                    convolution_kernels.add_amount,
                    budget.compiled,
                    old[: end - first],
                    part,
                    begin - first,
                    *distribution,
                )
            old, new, first, end = new, old, low, high
        return SumDistribution(first, old[: end - first])

    def _error_margin(self, exponents: np.ndarray, errors: np.ndarray, tilt: float, surplus: float) -> float:
        """A margin that the sum of the rounding errors seldom exceeds, by Chernoff's argument.

        It is the least r found for which some λ has log E exp(Σ exponents + λ Σ errors) + surplus ≤ (λ + tilt) r.
        """
        deviation = math.sqrt(self._moments(errors, exponents)[1].sum())
        rates = np.geomspace(1, 16, 9) / max(deviation, 1e-2)
        return min((self._log_means(exponents + rate * errors).sum() + surplus) / (rate + tilt) for rate in rates)

    def _best_tilt(self) -> float:
        """The tilt that moves the sum's mean to about the limit. Any other tilt would give valid bounds too."""
        goal = (2 * self.limit + 1) / (2 * self.limit + 2)
        low, high = -30.0, 30.0  # its logarithm to base 2
        for _ in range(20):
            middle = (low + high) / 2
            mean = self._moments(self.sizes, -(2**middle) * self.sizes)[0].sum()
            low, high = (middle, high) if mean > goal else (low, middle)
        return 2**low

    def _log_means(self, exponents: np.ndarray) -> np.ndarray:
        """For each amount, the logarithm of the mean of exp(exponent)."""
        return np.logaddexp.reduceat(np.log(self.probabilities) + exponents, self.starts)

    def _moments(self, terms: np.ndarray, exponents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each amount, the mean and the variance of a term, with the states weighted by exp(exponent)."""
        weights = np.exp(np.log(self.probabilities) + exponents - np.repeat(self._log_means(exponents), self.counts))
        means = np.add.reduceat(weights * terms, self.starts)
        return means, np.add.reduceat(weights * (terms - np.repeat(means, self.counts)) ** 2, self.starts)


def _at_most(one: SumDistribution, other: SumDistribution, limit: int) -> float:
    """The probability that two independent sums add up to at most `limit`."""
    below = np.append(0.0, np.cumsum(other.probabilities))
    counts = limit - one.first - other.first + 1 - np.arange(len(one.probabilities))
    return float((one.probabilities * below.take(counts, mode="clip")).sum())


def _exp_upper_bound(exponent: float) -> float:
    """An upper bound on a probability, from a logarithm whose rounding errors are far less than log 2."""
    return 2 * math.exp(min(0.0, exponent)) + UNDERFLOW
