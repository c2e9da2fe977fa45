"""Bounds on P(flow ≥ demand) at some demands, and all that follows from them.

The demands cut the possible flows into cells. With u(i) a bound on a function over cell i, which starts at demand
d(i), its expectation is bounded by u(0) + Σ (u(i) − u(i − 1)) P(flow ≥ d(i)). Each term takes the end of its
interval that its sign calls for, so the function need not be monotone. Sums are exact fractions, rounded once.
"""

from bisect import bisect_left, insort
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from bddrel.analyses.levels.utilities import FractionInterval, Utility, polynomial
from bddrel.core.bounds import UNKNOWN, Bounds, between
from bddrel.core.interval import Interval
from bddrel.engines.flows.possible_flows import PossibleFlows

_ALWAYS, _NEVER = Bounds.certain(works=True), Bounds.certain(works=False)
_FLOW = polynomial(Fraction(0), Fraction(1), Fraction(0))


class ReliabilityCurve:
    """Bounds on P(flow ≥ demand) as a function of the demand. Flows and demands are whole multiples of `unit`."""

    def __init__(self, flows: PossibleFlows, unit: Fraction) -> None:
        self.flows, self.unit = flows, unit
        self.demands = [flows.possible[0], flows.possible[-1] + 1]
        self._bounds = dict(zip(self.demands, (_ALWAYS, _NEVER), strict=True))

    def at(self, demand: int) -> Bounds:
        """The bounds at any demand. A demand that was never evaluated lies between its neighbours."""
        reached = demand if demand in self._bounds else self.flows.after(demand - 1)
        if reached is None:
            return _NEVER
        if reached in self._bounds:
            return self._bounds[reached]
        index = bisect_left(self.demands, reached)
        easier, harder = (self._bounds[d] for d in self.demands[index - 1 : index + 1])
        return easier.from_better_system() & harder.from_worse_system()

    def learn(self, demand: int, bounds: Bounds = UNKNOWN) -> None:
        """Take in bounds at a possible flow, and pass on what they say of the other demands."""
        bounds &= self.at(demand)
        if demand not in self._bounds:
            insort(self.demands, demand)
        self._bounds[demand] = bounds
        index = bisect_left(self.demands, demand)
        for others, news in (
            (self.demands[:index][::-1], bounds.from_worse_system()),
            (self.demands[index + 1 :], bounds.from_better_system()),
        ):
            for other in others:
                if (tighter := self._bounds[other] & news) == self._bounds[other]:
                    break
                self._bounds[other] = tighter

    def cells(self) -> list[Sequence[int]]:
        """The possible flows from each demand up to the next."""
        return [self.flows.within(start, end - 1) for start, end in pairwise(self.demands)]

    def probability(self, least: int, most: int) -> Interval:
        """P(least ≤ flow ≤ most)."""
        if not self.flows.within(least, most):
            return _NEVER.reliability
        return between(self.at(least), self.at(most + 1)).reliability

    def expectation(self, utility: Utility) -> Interval:
        return _outward(self._expectation(utility))

    def mean(self) -> Interval:
        return self.expectation(_FLOW)

    def variance(self) -> Interval:
        """The variance of the flow. It is E[(flow − c)²] − (mean − c)² for every c, which is tightest near the mean."""
        mean = self._expectation(_FLOW)
        centre, radius = (mean.lower + mean.upper) / 2, (mean.upper - mean.lower) / 2
        spread = self._expectation(polynomial(centre**2, -2 * centre, Fraction(1)))
        widest = ((self.flows.possible[-1] - self.flows.possible[0]) * self.unit / 2) ** 2
        return _outward(FractionInterval(max(Fraction(0), spread.lower - radius**2), min(widest, spread.upper)))

    def _expectation(self, utility: Utility) -> FractionInterval:
        heights = [utility(cell, self.unit) for cell in self.cells()]
        lower, upper = heights[0]
        for demand, (before, after) in zip(self.demands[1:-1], pairwise(heights), strict=True):
            chances = _reliability(self._bounds[demand])
            lower += min((after.lower - before.lower) * chance for chance in chances)
            upper += max((after.upper - before.upper) * chance for chance in chances)
        return FractionInterval(max(lower, min(h.lower for h in heights)), min(upper, max(h.upper for h in heights)))


def _reliability(bounds: Bounds) -> FractionInterval:
    """R in exact fractions, with the digits that only Q has when R is near 1."""
    works, fails = bounds.reliability, bounds.unreliability
    return FractionInterval(
        max(Fraction(works.lower), 1 - Fraction(fails.upper)), min(Fraction(works.upper), 1 - Fraction(fails.lower))
    )


def _outward(span: FractionInterval) -> Interval:
    return Interval(Interval.of(span.lower).lower, Interval.of(span.upper).upper)
