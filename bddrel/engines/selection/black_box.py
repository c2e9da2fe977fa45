"""Selection on a monotone system that is known only by a test of its states."""

import numpy as np

from bddrel.core.budget import Budget, Steps
from bddrel.core.pacing import Pausable, finish, paced
from bddrel.core.settings import Factors
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.diagrams.vectors import Distributions, Point, Side, Test
from bddrel.engines.selection.point_selection import Selection, SelectionRun


def select_black_box(distributions: Distributions, test: Test, budget: Budget, factors: Factors) -> Steps:
    """The steps of selection on the system that works where `test` is true."""
    return paced(Selection(BlackBoxFinder(distributions, test), factors).run(budget), budget)


def black_box_bdd(distributions: Distributions, test: Test, budget: Budget) -> SystemBdd:
    """The system's whole BDD, by selecting until every state is covered. Raises MemoryError if it does not fit."""
    selection = Selection(BlackBoxFinder(distributions, test))
    run = SelectionRun(selection, finish(selection.manager(budget), budget), budget, budget.memory // 4)
    finish(run.run(), budget)
    if run.complete is None:
        raise MemoryError
    return run.sides[run.complete].bdd


class BlackBoxFinder:
    """Finds points by testing states. It moves each component in turn for as long as the answer stays the same."""

    def __init__(self, distributions: Distributions, test: Test) -> None:
        self.distributions, self.test = distributions, test

    def order(self) -> list[int]:
        return list(range(len(self.distributions.best)))

    def listed(self, side: Side) -> None:
        return None

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        lower = side is Side.LOWER
        vector, step = (high.copy(), -1) if lower else (low.copy(), 1)
        if self.test(vector) != lower:
            return None

        def chance(component: int) -> float:
            return self.distributions.chance(side, component, int(vector[component]))

        for goal in (low if lower else high, self.distributions.unbounded(side)):
            rarest_first = sorted(np.flatnonzero(vector != goal).tolist(), key=chance)
            for component in rarest_first:
                while step * (goal[component] - vector[component]) > 0:
                    yield
                    vector[component] += step
                    if self.test(vector) != lower:
                        vector[component] -= step
                        break
        return self.distributions.point_of(side, vector)
