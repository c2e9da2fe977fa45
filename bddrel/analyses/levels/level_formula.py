"""The work on one network's levels: which demands to ask about, and what the answers come to."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import partial
from itertools import pairwise
from time import monotonic

from bddrel.analyses.bound import BoundsHistory, ResultListener, goal_of
from bddrel.analyses.levels.curve import ReliabilityCurve
from bddrel.analyses.levels.level_table import Level, Levels, MeanFlowAt
from bddrel.analyses.levels.utilities import Utility
from bddrel.analyses.meaning import instant_of, meaning_of
from bddrel.core.bounds import UNKNOWN
from bddrel.core.settings import Settings
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.variants import has_ranges
from bddrel.scheduler.formula import Formula, Term, TermStatus, WeightedTerms, combined_stop_reason, gap_weight
from bddrel.scheduler.run import RunResult
from bddrel.systems import Unreliability
from bddrel.systems.variants.throughput import Throughput

SEARCH_SHARE = 0.2  # of the time, for finding the flows that can occur


class LevelFormula(Formula):
    """The formula for `levels`, with a term for each demand. The bounds at one demand also bound its neighbours."""

    def __init__(
        self,
        model: Model,
        utilities: Mapping[str, Utility],
        settings: Settings,
        on_progress: ResultListener | None,
        search_seconds: float,
    ) -> None:
        self.started = monotonic()
        self.model, self.utilities, self.settings, self.on_progress = model, utilities, settings, on_progress
        self.throughput = Throughput(model)
        self.curve = ReliabilityCurve(self.throughput.flows(self.started + search_seconds), self.throughput.unit)
        for utility in utilities.values():
            self.curve.expectation(utility)  # one that cannot be evaluated fails now, not after the run
        sha256(model)  # now, so that it counts against the time
        self.goal = goal_of(settings, None)
        self.terms: dict[int, Term] = {}
        self.history: list[MeanFlowAt] = []
        # Each known flow and the next that is possible, which shows whether others lie between.
        flows = self.curve.flows
        self._ask(sorted(flows.found))
        self._ask([after for flow in sorted(flows.found) if (after := flows.after(flow))])
        self._ask([flows.possible[-1]])

    def open_terms(self, worker_count: int) -> WeightedTerms:
        for cell in self.curve.cells():
            if cell[1:] and self.curve.probability(cell[0], cell[-1]).lower > 0:
                self._ask(self.curve.flows.within((cell[0] + cell[-1] + 1) // 2, cell[-1])[:1])
        shares = self._shares()
        return [
            (term, gap_weight(self.curve.at(demand)) + len(self.terms) * shares.get(demand, 0.0))
            for demand, term in self.terms.items()
            if not self._ending(demand)
        ]

    def _shares(self) -> dict[int, float]:
        """The demands whose terms would do most for the whole curve, each with its share of what there is to gain.

        A term that has begun could remove its own width from the mean's. In a run of demands that have not, the middle
        one would halve what that run adds to it. It also gives the others a nearer neighbour.
        """
        demands = self.curve.demands
        begun = [place for place, demand in enumerate(demands) if self._has_begun(demand)]
        bounds = {place: self.curve.at(demands[place]) for place in begun}
        span, gains, shares = demands[-1] - demands[0], dict[int, float](), dict[int, float]()
        for before, place, after in zip(begun, begun[1:], begun[2:], strict=False):
            gains[demands[place]] = bounds[place].width * ((demands[after] - demands[before]) / span)
        for first, last in pairwise(begun):
            if last > first + 1:
                middle = demands[bisect_left(demands, (demands[first] + demands[last]) // 2, first + 1, last - 1)]
                between = max(0.0, bounds[first].reliability.lower - bounds[last].reliability.upper)
                gains[middle] = between * ((demands[last] - demands[first]) / span)
                shares[middle] = (last - first) / len(demands)
        total = sum(gains.values()) or 1.0
        return {demand: gain / total + shares.get(demand, 0.0) for demand, gain in gains.items()}

    def _has_begun(self, demand: int) -> bool:
        """Whether a demand has bounds of its own, or needs none."""
        return demand not in self.terms or self.terms[demand].status.bounds != UNKNOWN or bool(self._ending(demand))

    def _ending(self, demand: int) -> str | None:
        """Why no more work is needed on this demand, or None."""
        bounds, own = self.curve.at(demand), self.terms[demand].status
        if bounds.exact:
            return "exact"
        return (self.goal(bounds) if own.bounds != UNKNOWN else None) or own.stopped

    def _ask(self, demands: Iterable[int]) -> None:
        """Add a term for each of these demands that has none."""
        for demand in demands:
            if demand not in self.terms and demand > self.curve.demands[0]:
                model = self.throughput.carrying(self._amount(demand))
                listener = partial(self._learn, demand, BoundsHistory(model, self.on_progress))
                self.terms[demand] = Unreliability(model).term(self.settings).with_goal(self.goal, listener)
                self.curve.learn(demand)

    def _learn(self, demand: int, level_history: BoundsHistory, status: TermStatus) -> None:
        self.curve.learn(demand, status.bounds)
        seconds = monotonic() - self.started
        if not self.history or seconds > 1.05 * self.history[-1].seconds:
            self.history.append(MeanFlowAt(seconds, self.curve.mean()))
        level_history.note(status)

    def _amount(self, flow: int) -> Decimal:
        """A flow in the model's own unit."""
        return Decimal(values.number_text(values.number(flow * self.curve.unit)))

    def level(self, flow: int) -> Level:
        bounds = self.curve.at(flow)
        probability = self.curve.probability(flow, flow)
        work = dict(sorted(self.terms[flow].work.items())) if flow in self.terms else {}
        return Level(self._amount(flow), bounds.reliability, bounds.unreliability, probability, bounds.exact, work)

    def occurring(self) -> list[int]:
        """The flows that a state was found for, or whose probability is proved to be above 0."""
        curve = self.curve
        proved = {cell[0] for cell in curve.cells() if curve.probability(cell[0], cell[0]).lower > 0}
        return sorted(curve.flows.found | proved)

    def result(self, outcome: RunResult) -> Levels:
        occurring, mean, seconds = self.occurring(), self.curve.mean(), monotonic() - self.started
        stopped = (
            "interrupted" if outcome.cut_short == "interrupted" else combined_stop_reason(map(self._ending, self.terms))
        )
        statuses = [term.status for term in self.terms.values()]
        methods = {method for each in statuses for method in (each.lower_method, each.upper_method) if method}
        warnings = [*self.throughput.warnings, *(text for each in statuses for text in each.warnings)]
        return Levels(
            name=self.model.name,
            has_ranges=has_ranges(self.model),
            levels=tuple(self.level(flow) for flow in occurring if flow),
            no_flow=self.curve.probability(0, 0),
            complete=not self.curve.flows.possible[len(occurring) :],
            mean=mean,
            variance=self.curve.variance(),
            utilities={name: self.curve.expectation(utility) for name, utility in self.utilities.items()},
            exact=stopped == "exact",
            stopped=stopped,
            seconds=seconds,
            methods=tuple(sorted(methods)),
            warnings=tuple(dict.fromkeys([*warnings, *outcome.warnings])),
            history=(*self.history, MeanFlowAt(seconds, mean)),
            sha256=sha256(self.model),
            measure=meaning_of(self.model),
            instant=instant_of(self.model),
        )
