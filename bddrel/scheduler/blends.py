"""One system under several sets of laws, as a formula of its bounds under each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import mul

from bddrel.core.bounds import ANY_PROBABILITY, UNKNOWN, Bounds
from bddrel.core.interval import ZERO, Interval
from bddrel.scheduler.formula import PhaseFailure, Term, TermStatus, WeightedTerms, least_settled


def mixed(weights: Sequence[Interval], statuses: Sequence[TermStatus]) -> TermStatus:
    """By the law of total probability. Q and R are each a sum of terms that are not negative."""
    cases = list(zip(weights, statuses, strict=True))
    fails = [weight * each.bounds.unreliability for weight, each in cases]
    works = [weight * each.bounds.reliability for weight, each in cases]
    bounds = UNKNOWN & Bounds(sum(fails, ZERO), sum(works, ZERO), all(each.bounds.exact for each in statuses))
    _, leading = max(zip(fails, statuses, strict=True), key=lambda pair: pair[0].lower)
    warnings = [text for each in statuses for text in each.warnings]
    phases = tuple(_mixed_phase(weights, alike) for alike in zip(*(each.phases for each in statuses), strict=True))
    work = sum((each.work for each in statuses), Counter[str]())
    return replace(leading, bounds=bounds, warnings=warnings, phases=phases, work=work)


def _mixed_phase(weights: Sequence[Interval], alike: Sequence[PhaseFailure]) -> PhaseFailure:
    ids, *columns = zip(*alike, strict=True)
    return PhaseFailure(ids[0], *(sum(map(mul, weights, column), ZERO) & ANY_PROBABILITY for column in columns))


def spanned(best: TermStatus, worst: TermStatus) -> TermStatus:
    """Of a monotone system with any laws between the best and the worst."""
    bounds = best.bounds.from_better_system() & worst.bounds.from_worse_system()
    return TermStatus(
        replace(bounds, exact=best.bounds.exact and worst.bounds.exact),
        best.lower_method,
        worst.upper_method,
        best.stopped,
        [*best.warnings, *worst.warnings],
        corners=(best.bounds & bounds, worst.bounds & bounds),
        phases=tuple(_spanned_phases(best.phases, worst.phases)),
        work=best.work + worst.work,
    )


def _spanned_phases(best: Sequence[PhaseFailure], worst: Sequence[PhaseFailure]) -> Iterator[PhaseFailure]:
    """Worse laws can make a phase less often the first to fail, so only the cumulative chances span the corners."""
    before = ZERO
    for least, most in zip(best, worst, strict=True):
        cumulative = Interval(least.cumulative.lower, most.cumulative.upper)
        yield PhaseFailure(least.id, (cumulative - before) & Interval(0.0, cumulative.upper), cumulative)
        before = cumulative


class Mixture(Term):
    """Exactly one of the cases holds, each with its weight."""

    def __init__(self, weights: Sequence[Interval], cases: Sequence[Term]) -> None:
        super().__init__()
        self._weights, self._cases = weights, [case.with_goal(listener=self._hear) for case in cases]
        self.status.phases = mixed(weights, [case.status for case in cases]).phases

    def open_terms(self, worker_count: int) -> WeightedTerms:
        pairs = zip(self._weights, self._cases, strict=True)
        return [(case, weight.upper * case.status.bounds.width) for weight, case in pairs]

    def _hear(self, _: TermStatus) -> None:
        statuses = [case.status for case in self._cases]
        vars(self.status).update(vars(mixed(self._weights, statuses)))
        endings = [each.stopped for each in statuses]
        self.publish(least_settled(endings) if all(endings) else None)


class Span(Term):
    """From the best corner of the ranges to the worst. No time closes that width, so the goal is for each corner."""

    def __init__(self, best: Term, worst: Term) -> None:
        super().__init__()
        self._corners = [corner.with_goal(lambda bounds: self._goal(bounds), self._hear) for corner in (best, worst)]
        self.status.corners = (UNKNOWN, UNKNOWN)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        return [(corner, corner.status.bounds.gap) for corner in self._corners]

    def _hear(self, _: TermStatus) -> None:
        best, worst = (corner.status for corner in self._corners)
        vars(self.status).update(vars(spanned(best, worst)))
        endings = [best.stopped, worst.stopped]
        ending = least_settled(endings) if all(endings) else None
        # Each corner has its verdict. Had they the same one, the whole would have it too.
        self.publish("ranges" if ending == "exact" and "requirement" in endings else ending)
