"""A mission as its engines see it.

A *timed* component's state is the number of phases that it lasts through. Any other keeps one state throughout.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.diagrams.vectors import Distributions, Point, Side
from bddrel.engines.selection.likeliest import PointSearch


class PhaseSystem(Protocol):
    """One phase at its end. It has the mission's components, and a timed one is down or up."""

    def works(self, states: Sequence[int]) -> bool: ...

    def bdd(self, budget: Budget) -> SystemBdd: ...

    def bdd_along(self, order: Sequence[int], budget: Budget) -> SystemBdd: ...

    def point_search(self, side: Side, budget: Budget) -> PointSearch: ...


class MissionProblem(NamedTuple):
    """A mission's components and phases."""

    distributions: Distributions  # some states may have probability 0
    timed: Sequence[bool]
    phases: Sequence[PhaseSystem]
    questions: Sequence[int]  # for each phase, the first that asks the same

    def seen_in(self, phase: int, states: Sequence[int] | np.ndarray) -> np.ndarray:
        """A state vector of the mission, as the states of one phase's components."""
        return np.where(self.timed, np.greater(states, phase), states).astype(np.int32)

    def cut_of(self, phase: int, cut: Point) -> Point:
        """One of a phase's upper points, in the mission's states."""
        return tuple((component, phase if self.timed[component] else state) for component, state in cut)


class CutFinder:
    """Finds a mission's upper points from those of its phases. `distributions` has no state of probability 0."""

    def __init__(self, problem: MissionProblem, distributions: Distributions, budget: Budget) -> None:
        self.problem, self.distributions = problem, distributions
        self.finders = [phase.point_search(Side.UPPER, budget).finder for phase in problem.phases]

    def order(self) -> list[int]:
        return self.finders[-1].order()

    def listed(self, side: Side) -> None:
        return None

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        """The likeliest of the phases' cuts, with its failures moved as late as they can be while some phase fails."""
        assert side is Side.UPPER
        cuts = []
        for phase in range(len(self.finders)):
            if (cut := (yield from self._cut(phase, low, high))) is not None:
                cuts.append((self.distributions.probability(side, cut), phase, cut))
        if not cuts:
            return None
        _, _, cut = max(cuts)
        failing = self.distributions.vector_of(side, cut)
        for phase in reversed(range(len(self.finders))):
            if (found := (yield from self._cut(phase, failing, self.distributions.best))) is not None:
                cut, failing = found, self.distributions.vector_of(side, found)
        return cut

    def _cut(self, phase: int, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        finder = self.finders[phase]  # it may count all the states that are enough for its demand as one
        box = (np.minimum(self.problem.seen_in(phase, corner), finder.distributions.best) for corner in (low, high))
        cut = yield from finder.point(Side.UPPER, *box)
        return None if cut is None else self.problem.cut_of(phase, cut)
