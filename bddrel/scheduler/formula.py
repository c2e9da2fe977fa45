"""Formulas: answers that are put together from the bounds of several systems.

A formula says which of its terms are still open, and gives each a weight: what its width costs the answer. The
scheduler does the rest. It runs the terms side by side, and gives the time to those that weigh most.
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
        """The phase as it stands in a result's JSON."""
        return {"id": self.id, "probability": self.probability.to_dict(), "cumulative": self.cumulative.to_dict()}


@dataclass
class TermStatus:
    """The bounds of one term so far, the methods that found them, and why the work stopped if it has."""

    bounds: Bounds = UNKNOWN
    lower_method: str | None = None  # of Q
    upper_method: str | None = None
    stopped: str | None = None
    warnings: list[str] = field(default_factory=list)
    corners: tuple[Bounds, Bounds] | None = None  # with ranges: at their best ends, and at their worst
    phases: tuple[PhaseFailure, ...] = ()  # of a mission
    work: Counter[str] = field(default_factory=Counter)  # as in `Term`


class Formula(ABC):
    """Anything that the scheduler can run: it names the terms to work on."""

    @abstractmethod
    def open_terms(self, worker_count: int) -> WeightedTerms:
        """The terms to work on now, with their weights. The formula is done when all of those have stopped."""


class Term(Formula):
    """The bounds of one system: a sub-problem, or a formula of further terms."""

    def __init__(self) -> None:
        self.status = TermStatus()
        self.work: Counter[str] = Counter()  # summed over the engines, of this term and of all within it
        self._goal: Goal = lambda bounds: None
        self._listener: Callable[[TermStatus], None] = lambda status: None

    def with_goal(self, goal: Goal | None = None, listener: Callable[[TermStatus], None] | None = None) -> Self:
        """Set a `goal` at which to stop short of the exact value, and a `listener` for each tightening and the end."""
        self._goal, self._listener = goal or self._goal, listener or self._listener
        return self

    def publish(self, ending: str | None = None) -> None:
        """After a change to `status`, check the goal and tell the listener. `ending` is why no more can be done."""
        status = self.status
        status.work = self.work
        status.stopped = "exact" if status.bounds.exact else self._goal(status.bounds) or ending
        if status.stopped:
            self._stop_within(status.stopped)
        self._listener(status)

    def _stop_within(self, ending: str) -> None:
        """Stop the terms within this one, at every depth. One that stayed open would keep others waiting."""
        for term, _ in self.open_terms(0):
            if not term.status.stopped:
                term.status.stopped = ending
                term._stop_within(ending)


class Series(Formula):
    """A formula of terms that are each wanted for their own sake. Each is made only when its turn comes."""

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
    """The weight of a term that is wanted for its own sake. The root keeps hard terms from starving the nearly done."""
    return bounds.gap**0.25


def within(gap: float) -> Goal:
    """The goal of a relative gap of at most `gap`."""
    return lambda bounds: "gap" if bounds.gap <= gap else None


def combined_stop_reason(endings: Iterable[str | None]) -> str:
    """One reason to stop for several terms: the least satisfying of theirs. A term with none ran out of time."""
    found = {ending or "time" for ending in endings}
    return next((why for why in ("time", "memory", "exhausted", "gap") if why in found), "exact")
