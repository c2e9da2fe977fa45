"""The mean of the demand that a flow network leaves unserved, from the bounds at some smaller demands."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from time import monotonic

from bddrel.analyses.levels.curve import ReliabilityCurve
from bddrel.analyses.levels.utilities import FractionInterval
from bddrel.core.bounds import UNKNOWN
from bddrel.core.interval import Interval
from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel.model.values import decimal_of
from bddrel.scheduler.formula import Formula, Term, TermStatus, WeightedTerms, combined_stop_reason, within
from bddrel.systems import Unreliability
from bddrel.systems.variants.throughput import Throughput


class Shortfall(Formula):
    """The formula for the mean unserved demand, with a term for each of some demands.

    The flow is not known between two of those demands. The stretch where that widens the mean most is halved.
    """

    def __init__(self, model: Model, settings: Settings, gap: float, search_seconds: float) -> None:
        self._settings, self._gap = settings, gap
        self._throughput = throughput = Throughput(model)
        self._curve = ReliabilityCurve(throughput.flows(monotonic() + search_seconds), throughput.unit)
        self._demand = Fraction(throughput.demand) / throughput.unit  # in units, as are all flows here
        self.terms: dict[int, Term] = {}
        if enough := self._curve.flows.after(math.ceil(self._demand) - 1):
            self._ask(enough)

    def interval(self) -> Interval:
        """The bounds on the mean so far."""

        def unserved(flows: Sequence[int], unit: Fraction) -> FractionInterval:
            return FractionInterval(*(max(Fraction(0), self._demand - flows[end]) * unit for end in (-1, 0)))

        return self._curve.expectation(unserved)

    def ending(self) -> str:
        """Why the work on it stopped."""
        if not self._losses() and all(self._curve.at(demand).exact for demand in self.terms):
            return "exact"
        if self.interval().relative_gap <= self._gap:
            return "gap"
        return "time" if self._losses() else combined_stop_reason(term.status.stopped for term in self.terms.values())

    def open_terms(self, worker_count: int) -> WeightedTerms:
        """The open demands, weighted by their share of the upper bound so that they compare with the targets' terms."""
        known = self.interval()
        if known.relative_gap <= self._gap:
            return []
        costs = self._costs()
        fresh = sum(term.status.bounds == UNKNOWN and not term.status.stopped for term in self.terms.values())
        for loss, cell in sorted(self._losses(), key=lambda pair: -pair[0])[: max(0, worker_count - fresh)]:
            if loss >= max(costs.values(), default=0.0):
                self._ask(self._curve.flows.within((cell[0] + cell[-1] + 1) // 2, cell[-1])[0])
        costs = self._costs()
        total, share = sum(costs.values()) or 1.0, known.relative_gap**0.25
        return [(self.terms[demand], share * cost / total) for demand, cost in costs.items()]

    def _losses(self) -> list[tuple[float, Sequence[int]]]:
        """The runs of flows that no demand divides, each with an estimate of what it adds to the width."""
        cells = [cell for cell in self._curve.cells() if cell[1:] and cell[0] < self._demand]
        return [(self._curve.probability(c[0], c[-1]).upper * float(c[-1] - c[0]) / 2, c) for c in cells]

    def _costs(self) -> dict[int, float]:
        """What the width of each open term adds to the width of the mean."""
        demands = self._curve.demands
        return {
            demand: self._curve.at(demand).width * (min(after, float(self._demand)) - before) / 2
            for before, demand, after in zip(demands, demands[1:], demands[2:], strict=False)
            if not self.terms[demand].status.stopped
        }

    def _ask(self, demand: int) -> None:
        if demand > self._curve.demands[0]:
            model = self._throughput.carrying(decimal_of(demand * self._curve.unit))
            term = self.terms[demand] = Unreliability(model).term(self._settings)
            term.with_goal(within(self._gap / 4), partial(self._learn, demand))
            self._curve.learn(demand)

    def _learn(self, demand: int, status: TermStatus) -> None:
        self._curve.learn(demand, status.bounds)
