"""Selection on a monotone system that is known only by a test of its states."""

import numpy as np

from bddrel.core.budget import Budget, Steps
from bddrel.core.pacing import Work, finish, paced
from bddrel.core.settings import Factors
from bddrel.engines.diagrams.array_bdd import ArrayBdd
from bddrel.engines.diagrams.vectors import Distributions, Point, Side, Test
from bddrel.engines.selection.rounds import Rounds, Selection


def select_by_probing(distributions: Distributions, test: Test, budget: Budget, factors: Factors) -> Steps:
    return paced(Selection(ProbingFinder(distributions, test), factors).run(budget), budget)


def bdd_by_probing(distributions: Distributions, test: Test, budget: Budget) -> ArrayBdd:
    """Select until no state is in doubt. Raises MemoryError if the diagram does not fit."""
    selection = Selection(ProbingFinder(distributions, test))
    rounds = Rounds(selection, finish(selection.manager(budget), budget), budget, budget.memory // 4)
    finish(rounds.run(), budget)
    if rounds.complete is None:
        raise MemoryError
    return rounds.choices[rounds.complete].bdd


class ProbingFinder:
    """Its points come from moving each component as far as it can go."""

    def __init__(self, distributions: Distributions, test: Test) -> None:
        self.distributions, self.test = distributions, test

    def order(self) -> list[int]:
        return list(range(len(self.distributions.best)))

    def listed(self, side: Side) -> None:
        return None

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Work[Point | None]:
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
