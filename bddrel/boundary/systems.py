"""Each kind of model as a monotone system in which points can be sought without a diagram."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bddrel.boundary.diagrams import graphs_of, point_system
from bddrel.boundary.structure import Structure, longer_is_dearer, with_ordered_outcomes
from bddrel.core.budget import Budget
from bddrel.core.pacing import Work, finish
from bddrel.model.types import Model, Network, PointsModel, Project
from bddrel.network.boundary import NetworkSystem
from bddrel.pointsets.listed import Condition
from bddrel.pointsets.states import Laws, Point, Side
from bddrel.projects.schedule import schedule_of
from bddrel.selection.system import System

Test = Callable[[np.ndarray], bool]  # of a state vector; once true, it stays so in every higher state


class Quarry(NamedTuple):
    """The model's points of one side are those of `system` that are `wanted`."""

    system: System
    wanted: Callable[[Point], bool]
    leads: Sequence[Point] = ()  # points that the model lists itself, which may be dominated


def quarry_of(model: Model, structure: Structure, side: Side, budget: Budget) -> Quarry:
    """A two-sided model works where it has enough and not too much: each side's points come from one of the two."""
    from_excess = structure.two_sided and side is Side.UPPER
    system: System
    leads: list[Point] = []
    if isinstance(model, Network):
        systems = [NetworkSystem(graph, budget) for graph in graphs_of(model) if graph]
        system, tests = systems[from_excess], [_carries(each, budget) for each in systems]
    else:
        if isinstance(model, PointsModel):
            conditions = point_system(model).conditions
            tests = _listed_tests(conditions)
            leads = [p for c in conditions if c.side is side and c.rising != from_excess for p in c.points]
        else:
            assert isinstance(model, Project)
            tests = _project_tests(model)
        system = _Tested(structure.laws, tests[from_excess])

    def wanted(point: Point) -> bool:
        return not structure.two_sided or tests[not from_excess](vector_of(structure.laws, side, point)) == from_excess

    return Quarry(system, wanted, sorted(leads, key=lambda point: -structure.laws.probability(side, point)))


def vector_of(laws: Laws, side: Side, point: Point) -> np.ndarray:
    vector = laws.unbounded(side).copy()
    for component, state in point:
        vector[component] = state
    return vector


class _Tested:
    """A `System` that is known only by a test. Its points come from moving each component as far as it can go."""

    def __init__(self, laws: Laws, test: Test) -> None:
        self.laws, self.test = laws, test

    def order(self) -> list[int]:
        return list(range(len(self.laws.best)))

    def listed(self, side: Side) -> None:
        return None

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Work[Point | None]:
        lower = side is Side.LOWER
        vector, step = (high.copy(), -1) if lower else (low.copy(), 1)
        if self.test(vector) != lower:
            return None

        def chance(component: int) -> float:
            return self.laws.chance(side, component, int(vector[component]))

        for goal in (low if lower else high, self.laws.unbounded(side)):
            rarest_first = sorted(np.flatnonzero(vector != goal).tolist(), key=chance)
            for component in rarest_first:
                while step * (goal[component] - vector[component]) > 0:
                    yield
                    vector[component] += step
                    if self.test(vector) != lower:
                        vector[component] -= step
                        break
        return self.laws.point_of(side, vector)


def _carries(system: NetworkSystem, budget: Budget) -> Test:
    residual = system.residual
    return lambda vector: finish(residual.carries(residual.padded(np.minimum(vector, system.laws.best))), budget)


def _listed_tests(conditions: Sequence[Condition]) -> list[Test]:
    def holds(condition: Condition) -> Test:
        rows = [(index, *pair) for index, point in enumerate(condition.points) for pair in point]
        owners, components, states = np.array(rows, np.int64).reshape(-1, 3).T
        misses = np.less if condition.side is Side.LOWER else np.greater

        def test(vector: np.ndarray) -> bool:
            missed = np.bincount(owners[misses(vector[components], states)], minlength=len(condition.points))
            return bool((missed == 0).any()) == condition.wanted

        return test

    rising = [holds(condition) for condition in conditions if condition.rising]
    falling = [holds(condition) for condition in conditions if not condition.rising]
    return [lambda vector: all(t(vector) for t in rising), lambda vector: not all(t(vector) for t in falling)]


def _project_tests(project: Project) -> list[Test]:
    schedule = schedule_of(with_ordered_outcomes(project))

    def finishes(vector: np.ndarray) -> Iterator[int]:
        times: list[int] = []
        for job in schedule.jobs:
            times.append(max((times[other] for other in job.after), default=0) + job.durations[vector[job.number]])
            yield times[-1]

    def late(vector: np.ndarray) -> bool:
        return any(time > schedule.deadline for time in finishes(vector))

    def affordable(vector: np.ndarray) -> bool:
        return sum(job.extra_costs[vector[job.number]] for job in schedule.jobs) <= schedule.spare

    if longer_is_dearer(project):
        return [lambda vector: True, lambda vector: late(vector) or not affordable(vector)]
    return [affordable, late]
