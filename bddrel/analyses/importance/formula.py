"""The work on importance where the diagram does not fit, until the leading components are within the gap."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate, islice
from statistics import median
from time import monotonic

from bddrel.analyses.importance.leading import LeadingRows, RowGoal
from bddrel.analyses.importance.measures import (
    Measures,
    bracketed,
    conditional_probabilities,
    from_drops,
    intersection,
    measures_of,
)
from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.core.settings import Settings
from bddrel.engines.network_plans import MOST_LINKS_FOR_CUTS
from bddrel.engines.sensitivity.conditionals import Conditionals
from bddrel.engines.sensitivity.failures import NO_FAILURES, Failures
from bddrel.model.base import Model
from bddrel.scheduler.contract import Plan
from bddrel.scheduler.formula import Formula, TermStatus, WeightedTerms, combined_stop_reason
from bddrel.scheduler.subproblem import Subproblem
from bddrel.systems.system import Sensitivity, System
from bddrel.systems.wide_risks import plain_term

SECONDS_PER_COMPONENT = 1e-4  # about what its measures take
REVIEW_FACTOR = 5  # times what a review of the rows took: the least time before the next
LEAST_WEIGHT = 0.05
ROWS_COMPARED = 20


class ImportanceFormula(Formula):
    """The terms that bound one plain model's conditional unreliabilities.

    They are Q, a search for failures that is split by each component's state, and for a network its `CutDrops`.
    """

    def __init__(
        self,
        model: Model,
        system: System,
        sensitivity: Sensitivity,
        settings: Settings,
        goal: RowGoal,
        listener: Callable[[TermStatus], None],
    ) -> None:
        """`listener` is told the bounds on Q."""
        self.deadline = math.inf  # no review of the rows is begun that would end after it
        self.bounds = UNKNOWN
        self._parts, self._is_monotone, self._listener = system.components, not model.non_coherence(), listener
        self._rows, self._is_done = LeadingRows(goal, len(self._parts)), False
        self._failures, self._failures_weight = NO_FAILURES, 1.0
        self._whole = plain_term(model, system, settings).with_goal(listener=self._note_bounds)
        problem, search = sensitivity.problem or system.model, sensitivity.failure_search
        self._search = Subproblem(Plan(lambda: problem, lambda: [search(self._note_failures)], system.is_small))
        has_drops = sensitivity.cut_drops and len(self._parts) <= MOST_LINKS_FOR_CUTS
        self._drops = sensitivity.cut_drops(settings.cores) if sensitivity.cut_drops and has_drops else None
        self._drops_weight = 1.0
        self._reviewed: object = None  # what was known at the last review
        self._longest_review = SECONDS_PER_COMPONENT * len(self._parts)
        self._next_review = monotonic() + self._longest_review

    @property
    def warnings(self) -> list[str]:
        terms = (self._whole, self._search, *([self._drops.term] if self._drops else []))
        return [text for term in terms for text in term.status.warnings]

    @property
    def ending(self) -> str:
        """Why there is nothing more to do."""
        if self._is_done:
            return "gap"
        return combined_stop_reason([self._whole.status.stopped, self._search.status.stopped, "exhausted"])

    def open_terms(self, worker_count: int) -> WeightedTerms:
        now, known = monotonic(), (self.bounds, self._failures.probability, self._drops and self._drops.changes)
        is_due = now >= self._next_review or all(term.status.stopped for term, _ in self._terms())
        if known != self._reviewed and is_due and now + self._longest_review < self.deadline:
            self._reviewed = known
            self._review()
            self._next_review = monotonic() + REVIEW_FACTOR * (monotonic() - now)
        return [] if self._is_done else self._terms()

    def conditionals(self, component: int) -> Conditionals:
        """A component's conditionals, from all that is known."""
        by_failures, by_drops = self._by_failures(component), self._by_drops(component)
        return intersection(by_failures, by_drops) if by_drops else by_failures

    def _terms(self) -> WeightedTerms:
        """The terms. Beyond the gap, Q serves only to limit the failures that the search has not found."""
        not_found = self.bounds.unreliability.upper - self._failures.probability.lower
        whole_weight = self._failures_weight * min(1.0, 4 * self.bounds.width / max(not_found, UNDERFLOW))
        whole_weight = 1.0 if self.bounds.gap > self._rows.goal.gap / 4 else max(whole_weight, LEAST_WEIGHT)
        drops = [(self._drops.term, self._drops_weight)] if self._drops and self._drops.has_work else []
        return [(self._whole, whole_weight), (self._search, self._failures_weight), *drops]

    def _review(self) -> None:
        """Find the rows that are too wide, and steer the work toward them."""
        rows = self._rows.too_wide(self._measures_at)
        self._is_done = not rows and self.bounds.gap <= self._rows.goal.gap
        if self._drops:
            self._drops.want({component: self._widths(component, row) for component, row in rows.items()})
            pairs = [(self._by_failures(n), self._by_drops(n)) for n in islice(rows, ROWS_COMPARED)]
            widths = [[max(each.excesses[0].width, UNDERFLOW) for each in (a, b)] for a, b in pairs if b]
            ratio = median([a / b for a, b in widths] or [1.0])
            self._failures_weight, self._drops_weight = (_weight(lag) for lag in (ratio, 1 / ratio))

    def _measures_at(self, component: int) -> Measures:
        chances = self._parts[component].states.probabilities
        return _measures(self.conditionals(component), chances, self.bounds.unreliability, self._is_monotone)

    def _widths(self, component: int, row: Measures) -> list[float]:
        """The widths of a component's drops at which all its measures would be within the gap."""
        birnbaum, criticality, _, _, reduction_worth = row
        share_of_q = min(criticality.upper, 1 / reduction_worth.lower) * self.bounds.unreliability.upper
        at_most = accumulate(self._parts[component].states.probabilities[:-1])
        return [self._rows.goal.gap / 2 * min(birnbaum.upper, share_of_q / p if p else math.inf) for p in at_most]

    def _by_failures(self, component: int) -> Conditionals:
        given, chances = self._failures.given.get(component), self._parts[component].states.probabilities
        return _bracketed(
            tuple(given) if given else None,
            chances,
            self._failures.probability,
            self.bounds.unreliability,
            self._is_monotone,
        )

    def _by_drops(self, component: int) -> Conditionals | None:
        drops = self._drops.drops(component) if self._drops else None
        if drops is None:
            return None
        return from_drops(drops, self._parts[component].states.probabilities, self.bounds.unreliability)

    def _note_bounds(self, status: TermStatus) -> None:
        self.bounds &= status.bounds
        if not self._search.status.stopped:  # this tells it how much is left to find
            self._search.tighten(Bounds(status.bounds.unreliability), "")
        self._listener(status)

    def _note_failures(self, found: Failures) -> None:
        self._failures = max(found, self._failures, key=lambda failures: failures.probability.lower)
        self.bounds &= Bounds(found.probability).from_better_system()


def _weight(lag: float) -> float:
    """The weight of a method whose intervals are so many times as wide as the other's. It may yet overtake."""
    return max(LEAST_WEIGHT, min(1.0, lag**-0.25))


# Most components of a large network lie outside the failures that were found, and are alike.
@lru_cache(maxsize=1024)
def _bracketed(
    given: tuple[Interval, ...] | None,
    chances: tuple[float, ...],
    found: Interval,
    unreliability: Interval,
    monotone: bool,
) -> Conditionals:
    return bracketed(given, chances, found, unreliability, monotone=monotone)


@lru_cache(maxsize=1024)
def _measures(own: Conditionals, chances: tuple[float, ...], unreliability: Interval, monotone: bool) -> Measures:
    return measures_of(conditional_probabilities(own, chances, unreliability), unreliability, monotone=monotone)
