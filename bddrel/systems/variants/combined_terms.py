"""How the bounds on Q combine over scenarios and over ranges: for finished answers, and for terms under way."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bddrel.core.bounds import ANY_PROBABILITY, UNKNOWN, Bounds
from bddrel.core.interval import ZERO, Interval
from bddrel.scheduler.formula import PhaseFailure, Term, TermStatus, WeightedTerms, combined_stop_reason
from bddrel.systems.variants.expansion import weighted_sum


def scenario_status(weights: Sequence[Interval], statuses: Sequence[TermStatus]) -> TermStatus:
    """The status over all scenarios, by the law of total probability.

    Q and R are each a sum of terms that are not negative, so neither loses digits.
    """
    fails = [weight * each.bounds.unreliability for weight, each in zip(weights, statuses, strict=True)]
    works = weighted_sum(weights, [each.bounds.reliability for each in statuses])
    bounds = UNKNOWN & Bounds(sum(fails, ZERO), works, all(each.bounds.exact for each in statuses))
    _, leading = max(zip(fails, statuses, strict=True), key=lambda pair: pair[0].lower)
    warnings = [text for each in statuses for text in each.warnings]
    by_phase = zip(*(each.phases for each in statuses), strict=True)
    phases = tuple(_phase_over_scenarios(weights, phase) for phase in by_phase)
    work = sum((each.work for each in statuses), Counter[str]())
    return replace(leading, bounds=bounds, warnings=warnings, phases=phases, work=work)


def _phase_over_scenarios(weights: Sequence[Interval], by_scenario: Sequence[PhaseFailure]) -> PhaseFailure:
    ids, *columns = zip(*by_scenario, strict=True)
    return PhaseFailure(ids[0], *(weighted_sum(weights, column) & ANY_PROBABILITY for column in columns))


def range_status(best: TermStatus, worst: TermStatus) -> TermStatus:
    """The status of a monotone system for every choice within its ranges, from the status at each corner."""
    bounds = best.bounds.from_better_system() & worst.bounds.from_worse_system()
    return TermStatus(
        replace(bounds, exact=best.bounds.exact and worst.bounds.exact),
        best.lower_method,
        worst.upper_method,
        best.stopped,
        [*best.warnings, *worst.warnings],
        corners=(best.bounds & bounds, worst.bounds & bounds),
        phases=tuple(_phases_over_ranges(best.phases, worst.phases)),
        work=best.work + worst.work,
    )


def _phases_over_ranges(best: Sequence[PhaseFailure], worst: Sequence[PhaseFailure]) -> Iterator[PhaseFailure]:
    """The phases of a mission for every choice within its ranges.

    Worse components can make a phase less often the first to fail, so only the cumulative probabilities lie between
    the corners. A phase's own probability is the difference of two of them.
    """
    before = ZERO
    for least, most in zip(best, worst, strict=True):
        cumulative = Interval(least.cumulative.lower, most.cumulative.upper)
        yield PhaseFailure(least.id, (cumulative - before) & Interval(0.0, cumulative.upper), cumulative)
        before = cumulative


class ScenarioTerm(Term):
    """Q over all scenarios, from a term for each. A scenario gets time by its width times its probability."""

    def __init__(self, weights: Sequence[Interval], terms: Sequence[Term]) -> None:
        super().__init__()
        self._weights, self._terms = weights, [term.with_goal(listener=self._update) for term in terms]
        self.status.phases = scenario_status(weights, [term.status for term in terms]).phases

    def open_terms(self, worker_count: int) -> WeightedTerms:
        pairs = zip(self._weights, self._terms, strict=True)
        return [(term, weight.upper * term.status.bounds.width) for weight, term in pairs]

    def _update(self, _: TermStatus) -> None:
        statuses = [term.status for term in self._terms]
        vars(self.status).update(vars(scenario_status(self._weights, statuses)))
        endings = [each.stopped for each in statuses]
        self.publish(combined_stop_reason(endings) if all(endings) else None)


class RangeTerm(Term):
    """Q for every choice within the ranges, from a term for the best corner and a term for the worst.

    No amount of time closes the distance between the corners, so the goal applies to each corner.
    """

    def __init__(self, best: Term, worst: Term) -> None:
        super().__init__()
        self._corners = [corner.with_goal(lambda bounds: self._goal(bounds), self._update) for corner in (best, worst)]
        self.status.corners = (UNKNOWN, UNKNOWN)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        return [(corner, corner.status.bounds.gap) for corner in self._corners]

    def _update(self, _: TermStatus) -> None:
        best, worst = (corner.status for corner in self._corners)
        vars(self.status).update(vars(range_status(best, worst)))
        endings = [best.stopped, worst.stopped]
        ending = combined_stop_reason(endings) if all(endings) else None
        # Each corner has a verdict, and they differ: if they were the same, the whole would have that verdict too.
        self.publish("ranges" if ending == "exact" and "requirement" in endings else ending)
