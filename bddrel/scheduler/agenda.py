"""Which sub-problem of a formula gets the next turn: the one whose width costs most for the time that it has had."""

import heapq
import math
import time
from collections import Counter
from collections.abc import Iterator

from bddrel.scheduler.formula import Formula, Term
from bddrel.scheduler.subproblem import Subproblem

SHORTLIST = 64
PATIENCE = 10  # times what it took to ask the formula: the least time before it is asked again


class Agenda:
    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._doubts: dict[Subproblem, float] = {}
        self._lanes = 0
        self._changed, self._due = True, -math.inf

    def note_change(self) -> None:
        self._changed = True

    def open(self, lanes: int) -> list[Subproblem]:
        """The sub-problems that are worth a turn. With none, the formula is done."""
        self._doubts = {each: doubt for each, doubt in self._doubts.items() if not each.status.stopped}
        started = time.monotonic()
        if lanes != self._lanes or (self._changed and (len(self._doubts) < lanes or started >= self._due)):
            self._doubts, self._lanes, self._changed = dict(_doubts(self._formula, lanes)), lanes, False
            shortlist = heapq.nlargest(max(SHORTLIST, 2 * lanes), self._doubts, key=self._owed)
            self._doubts = {each: self._doubts[each] for each in shortlist}
            self._due = started + PATIENCE * (time.monotonic() - started)
        return list(self._doubts)

    def ranked(self, under_way: Counter[Subproblem]) -> list[Subproblem]:
        """A second lane gains less on one sub-problem than on another."""
        return sorted(self._doubts, key=lambda each: -self._owed(each) / (1 + 3 * under_way[each]))

    def _owed(self, subproblem: Subproblem) -> float:
        return self._doubts[subproblem] / (subproblem.spent + subproblem.next_seconds + 1e-3)


def _doubts(
    formula: Formula, lanes: int, whole: float | None = None, within: tuple[Term, ...] = ()
) -> Iterator[tuple[Subproblem, float]]:
    """The terms within a term share its doubt, the `whole`."""
    doubts = [(term, doubt) for term, doubt in formula.open_terms(lanes) if not term.status.stopped]
    total = math.fsum(doubt for _, doubt in doubts)
    for term, doubt in doubts:
        share = doubt if whole is None else whole * (doubt / total if total else 1.0)
        if isinstance(term, Subproblem):
            term.counts_for.update(within)
            yield term, share
        else:
            yield from _doubts(term, lanes, share, (*within, term))
