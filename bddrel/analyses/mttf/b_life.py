"""The time by which a given share of like systems has failed, found by bisection: Q never falls with time."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from itertools import pairwise

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.interval import Interval
from bddrel.scheduler.formula import Formula, Term, TermStatus, WeightedTerms

TermAt = Callable[[Decimal], Term]  # makes the term of Q at a mission time

STRIDE = 16.0  # the factor between two times, until the answer is bracketed
EARLIEST, LATEST = 1e-30, 1e30  # times the first guess


class BLife(Formula):
    """The formula for the first time at which Q reaches `share`. That time lies between `early` and `late`."""

    def __init__(self, term_at: TermAt, share: Decimal, guess: float, gap: float) -> None:
        self._term_at, self._share, self._guess, self._gap = term_at, share, guess, gap
        self.early, self.late = 0.0, math.inf
        self._terms: dict[float, Term] = {}
        self._ask(0.0)

    @property
    def interval(self) -> Interval:
        return Interval(self.early, self.late)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        if self.late < math.inf and self.interval.relative_gap <= self._gap:
            return []
        undecided = sorted(time for time in self._terms if self.early < time < self.late)
        if all(self._terms[time].status.bounds != UNKNOWN for time in undecided):
            ends = [self.early, *undecided[:1], *undecided[-1:], self.late]
            stretches = list(pairwise(ends))
            inner = _length(*stretches.pop(1)) if undecided else 0.0
            for start, end in stretches:
                if _length(start, end) > max(inner, self._gap / 4) and (middle := self._middle(start, end)):
                    self._ask(middle)
        return [(term, 1.0) for time, term in self._terms.items() if self.early < time < self.late or not time]

    def _middle(self, start: float, end: float) -> float | None:
        """The next time to try between these two, or None if there is no room."""
        if start and end < math.inf:
            middle = math.sqrt(start) * math.sqrt(end)
        else:
            middle = start * STRIDE or (end / STRIDE if end < math.inf else self._guess)
        return middle if start < middle < end and EARLIEST < middle / self._guess < LATEST else None

    def _ask(self, time: float) -> None:
        if time not in self._terms:
            self._terms[time] = self._term_at(Decimal(time)).with_goal(self._side, partial(self._learn, time))

    def _side(self, bounds: Bounds) -> str | None:
        """Whether these bounds are of a time that is "early" or "late". None if they do not decide it."""
        lower, upper = map(Decimal, (bounds.unreliability.lower, bounds.unreliability.upper))
        return "early" if upper < self._share else "late" if lower >= self._share else None

    def _learn(self, time: float, status: TermStatus) -> None:
        side = self._side(status.bounds)
        if side == "early":
            self.early = max(self.early, time)
        elif side == "late":
            self.late = min(self.late, time)


def _length(start: float, end: float) -> float:
    """The length of a stretch of time on a logarithmic scale."""
    return math.log(end / start) if start else math.inf if end else 0.0
