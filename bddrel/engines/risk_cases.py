"""A system under shared risks, as a formula of cases in which just some of them occur. See docs/methods/risks.md."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.interval import Interval
from bddrel.scheduler.formula import Term, TermStatus, WeightedTerms, combined_stop_reason

NAME = "cases"
WIDE_RISK, MOST_WIDE_RISKS = 8, 12  # members, and how many such risks are worth taking by cases
MOST_CASES = 512
BEHIND = 0.4  # the weight of the whole, or of the cases, while the other has the narrower bounds
ROUNDINGS_PER_RISK = 5  # two in its probability, and a product and a sum for each of two masses


@dataclass
class _Case:
    """The event that the `occurring` risks occur, and no other.

    Its *rest* is the event that they occur, with one or more of the later risks, from `following` on.
    """

    occurring: frozenset[int]
    parent: "_Case | None"
    mass: float
    following: int
    reach: float  # the probability that just these occur among the risks before `following`
    bounds: Bounds = UNKNOWN  # the term's, and what its neighbours add


class ByCases(Term):
    """Q by the law of total probability over the risks. The likeliest cases get terms, which run beside the `whole`."""

    def __init__(
        self,
        whole: Term,
        chances: Mapping[int, Sequence[float]],
        given: Callable[[frozenset[int]], Term],
        *,
        is_monotone: bool,
    ) -> None:
        """`chances` has each risk's probabilities of occurring and of not. `given` makes the term of one case."""
        super().__init__()
        self._whole, self._given, self._is_monotone = whole.with_goal(listener=self._update), given, is_monotone
        self._risks = sorted((risk for risk in chances if all(chances[risk])), key=lambda risk: -chances[risk][0])
        self._chances = [chances[risk] for risk in self._risks]
        # The probabilities that none, and that some, of the risks from each one on occur.
        self._none, self._some = [1.0], [0.0]
        for occurs, spares in reversed(self._chances):
            self._some.insert(0, occurs + spares * self._some[0])
            self._none.insert(0, spares * self._none[0])
        certain = frozenset(risk for risk in chances if not chances[risk][1])
        self._all = certain.union(self._risks)
        self._terms: dict[frozenset[int], Term] = {}
        self._cases = [_Case(certain, None, self._none[0], 0, 1.0)]
        self._from_cases = UNKNOWN

    def open_terms(self, worker_count: int) -> WeightedTerms:
        if worker_count and self._open(worker_count):
            self._update(self.status)
        costs = dict.fromkeys(self._terms, 0.0)
        for case in self._cases:
            if case.occurring in costs:
                costs[case.occurring] += case.mass * case.bounds.width
            if self._all in costs:
                costs[self._all] += self._rest(case) * self._worst().width
        total = math.fsum(costs.values()) or 1.0
        is_ahead = self._from_cases.width < self._whole.status.bounds.width
        share = (1.0 if is_ahead else BEHIND) / total
        return [(self._whole, BEHIND if is_ahead else 1.0), *((self._terms[k], share * c) for k, c in costs.items())]

    def _open(self, worker_count: int) -> bool:
        """Add cases while some rest adds more width than any term under way. Return whether any was added."""
        count = len(self._cases)
        self._term(self._cases[0].occurring)
        while len(self._cases) < MOST_CASES and (case := max(self._cases, key=self._rest_width)):
            going = [each for each in self._cases if not self._terms[each.occurring].status.stopped]
            fresh = sum(self._terms[each.occurring].status.bounds == UNKNOWN for each in going)
            most = max((each.mass * each.bounds.width for each in going), default=0.0)
            if fresh >= worker_count or self._rest_width(case) <= most:
                break
            if self._is_monotone and len(self._cases) > worker_count:
                self._term(self._all)
            place, (occurs, spares) = case.following, self._chances[case.following]
            occurring, reach = case.occurring | {self._risks[place]}, case.reach * occurs
            self._cases.append(_Case(occurring, case, reach * self._none[place + 1], place + 1, reach))
            case.following, case.reach = place + 1, case.reach * spares
            self._term(occurring)
        return len(self._cases) > count

    def _term(self, occurring: frozenset[int]) -> None:
        if occurring not in self._terms:
            self._terms[occurring] = self._given(occurring).with_goal(listener=self._update)

    def _rest(self, case: _Case) -> float:
        """The probability of the case's rest."""
        return case.reach * self._some[case.following]

    def _rest_width(self, case: _Case) -> float:
        return self._rest(case) * self._beyond(case).width

    def _worst(self) -> Bounds:
        """The bounds when all the risks occur."""
        return self._terms[self._all].status.bounds if self._all in self._terms else UNKNOWN

    def _beyond(self, case: _Case | None) -> Bounds:
        """Bounds that hold for any case in which this case's risks occur, and perhaps more."""
        if not self._is_monotone:
            return UNKNOWN
        better, worst = case.bounds if case else UNKNOWN, self._worst()
        return Bounds(
            Interval(better.unreliability.lower, worst.unreliability.upper),
            Interval(worst.reliability.lower, better.reliability.upper),
        )

    def _update(self, _: TermStatus) -> None:
        if self.status.stopped:
            return
        whole, statuses = self._whole.status, [term.status for term in self._terms.values()]
        if statuses:
            self._from_cases = self._summed()
        is_ahead = self._from_cases.exact or (self._from_cases.width < whole.bounds.width and not whole.bounds.exact)
        status = self.status
        status.bounds &= whole.bounds & self._from_cases
        methods = (NAME, NAME) if is_ahead else (whole.lower_method, whole.upper_method)
        status.lower_method, status.upper_method = methods
        status.warnings = [text for each in (whole, *statuses) for text in each.warnings]
        endings = [each.stopped for each in (whole, *statuses)]
        is_full = len(self._cases) >= MOST_CASES or not any(map(self._rest_width, self._cases))
        is_over = statuses and is_full and all(endings)
        self.publish(combined_stop_reason([*endings, "exhausted"]) if is_over else None)

    def _summed(self) -> Bounds:
        """The bounds on Q from all the cases and their rests."""
        parts: list[tuple[float, Bounds]] = []
        is_exact = True
        for case in self._cases:  # a parent comes before its children
            case.bounds = self._terms[case.occurring].status.bounds & self._beyond(case.parent)
            parts += (case.mass, case.bounds), (self._rest(case), self._beyond(case))
            always_fails = self._is_monotone and not case.bounds.reliability.upper
            is_exact &= always_fails or (case.bounds.exact and case.following == len(self._risks))

        def total(intervals: list[Interval]) -> Interval:
            pairs = [(mass * own.lower, mass * own.upper) for (mass, _), own in zip(parts, intervals, strict=True)]
            least, most = map(math.fsum, zip(*pairs, strict=True))
            return Interval.spanning(least, most, ROUNDINGS_PER_RISK * len(self._risks) + 3)

        fails, works = [own.unreliability for _, own in parts], [own.reliability for _, own in parts]
        return UNKNOWN & Bounds(total(fails), total(works), is_exact)
