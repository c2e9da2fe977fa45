"""Formulas of sub-problems: an answer that is put together from the bounds of several systems.

A formula says which of its terms are still open, and what the width of each costs its answer. The scheduler does the
rest: it runs the terms side by side, and gives the time to those that cost most.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import Any, NamedTuple, Self

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.interval import Interval

Goal = Callable[[Bounds], str | None]  # the reason to stop at these bounds, if there is one
WeightedTerms = Iterable[tuple["Term", float]]  # terms, and what the width of each costs; only the ratios count


class PhaseFailure(NamedTuple):
    """One phase of a mission, in `Result.phases`.

    Attributes:
        id: The phase's id.
        probability: The chance that the mission fails in this phase.
        cumulative: The chance that it has failed by this phase's end.
    """

    id: str
    probability: Interval
    cumulative: Interval

    def to_dict(self) -> dict[str, Any]:
        """Its part of the JSON."""
        return {"id": self.id, "probability": self.probability.to_dict(), "cumulative": self.cumulative.to_dict()}


@dataclass
class TermStatus:
    """Where the work on one system stands."""

    bounds: Bounds = UNKNOWN
    lower_method: str | None = None  # of Q
    upper_method: str | None = None
    stopped: str | None = None
    warnings: list[str] = field(default_factory=list)
    corners: tuple[Bounds, Bounds] | None = None  # with ranges: at their best ends, and at their worst
    phases: tuple[PhaseFailure, ...] = ()  # of a mission
    work: Counter[str] = field(default_factory=Counter)  # as in `Term`


class Formula(ABC):
    @abstractmethod
    def open_terms(self, worker_count: int) -> WeightedTerms:
        """The terms to work on now, with so many lanes. The formula is done when all of those have stopped."""


class Term(Formula):
    """The bounds of one system: a sub-problem, or a formula of further terms."""

    def __init__(self) -> None:
        self.status = TermStatus()
        self.work: Counter[str] = Counter()  # summed over the engines, of this term and of all within it
        self._goal: Goal = lambda bounds: None
        self._listener: Callable[[TermStatus], None] = lambda status: None

    def with_goal(self, goal: Goal | None = None, listener: Callable[[TermStatus], None] | None = None) -> Self:
        """Stop short of the exact value at `goal`, and tell `listener` of each tightening and of the end."""
        self._goal, self._listener = goal or self._goal, listener or self._listener
        return self

    def publish(self, ending: str | None = None) -> None:
        """After a change to `status`. `ending` is why no more can be done, if that is so."""
        status = self.status
        status.work = self.work
        status.stopped = "exact" if status.bounds.exact else self._goal(status.bounds) or ending
        if status.stopped:
            self._stop_within(status.stopped)
        self._listener(status)

    def _stop_within(self, ending: str) -> None:
        """Stop the terms within it, at every depth: one that stayed open would keep others waiting for their turn."""
        for term, _ in self.open_terms(0):
            if not term.status.stopped:
                term.status.stopped = ending
                term._stop_within(ending)


class Series(Formula):
    """Terms that are each wanted for their own sake. Each is made only when its turn comes."""

    def __init__(self, terms: Iterable[Term], *, in_turn: bool = False) -> None:
        """`in_turn` finishes terms before it begins others, which suits those that have a time of their own."""
        self._waiting, self._in_turn = iter(terms), in_turn
        self._open: list[Term] = []

    def open_terms(self, worker_count: int) -> WeightedTerms:
        self._open = [term for term in self._open if not term.status.stopped]
        in_hand = sum(self._in_turn or term.status.bounds == UNKNOWN for term in self._open)
        while in_hand < worker_count and (term := next(self._waiting, None)):
            self._open.append(term)
            in_hand += 1
        return [(term, gap_weight(term.status.bounds)) for term in self._open]


class Together(Formula):
    """Several formulas, whose terms take turns so that all get their first bounds together."""

    def __init__(self, formulas: Iterable[Formula]) -> None:
        self._formulas = list(formulas)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        return filter(
            None, chain.from_iterable(zip_longest(*(each.open_terms(worker_count) for each in self._formulas)))
        )


def gap_weight(bounds: Bounds) -> float:
    """For a term that is wanted for its own sake. The root keeps hard ones from starving the nearly done."""
    return bounds.gap**0.25


def within(gap: float) -> Goal:
    return lambda bounds: "gap" if bounds.gap <= gap else None


def least_settled(endings: Iterable[str | None]) -> str:
    """Why some terms stopped, taken together. One that has not stopped ran out of time."""
    found = {ending or "time" for ending in endings}
    return next((why for why in ("time", "memory", "exhausted", "gap") if why in found), "exact")
