"""A project in whole numbers, and orders of its activities that keep the diagram narrow."""

import graphlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bddrel.core.pacing import Pausable
from bddrel.engines.graphs.graph import common_unit
from bddrel.model.project import Project

SAMPLES = 512  # random outcomes of the whole project, which only steer heuristics


class Job(NamedTuple):
    """An activity in a `Schedule`. The last three fields have an entry for each of its outcomes."""

    number: int  # its place in the model
    after: tuple[int, ...]  # the places in the schedule of the jobs that it waits for, all before its own
    durations: tuple[int, ...]
    extra_costs: tuple[int, ...]  # what each outcome costs more than the cheapest
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class Schedule:
    """A project's jobs, in an order that respects the precedences, and its limits.

    Without a deadline all durations are 0, and without a budget all costs are 0.
    """

    jobs: Sequence[Job]
    deadline: int
    spare: int  # the budget, less the least that the project can cost

    @cached_property
    def successors(self) -> list[list[int]]:
        successors: list[list[int]] = [[] for _ in self.jobs]
        for place, job in enumerate(self.jobs):
            for other in job.after:
                successors[other].append(place)
        return successors

    @cached_property
    def most_extra_cost(self) -> int:
        return sum(max(job.extra_costs) for job in self.jobs)

    def starts(self, pick: Callable[[Iterable[int]], int]) -> list[int]:
        """When each job starts, if all take their shortest duration (`min`) or their longest (`max`)."""
        starts: list[int] = []
        for job in self.jobs:
            starts.append(max((starts[other] + pick(self.jobs[other].durations) for other in job.after), default=0))
        return starts

    def last_starts(self, pick: Callable[[Iterable[int]], int]) -> list[int]:
        """The last start of each job that lets it and its successors meet the deadline, with such durations."""
        starts = [0] * len(self.jobs)
        for place in reversed(range(len(self.jobs))):
            finish = min((starts[other] for other in self.successors[place]), default=self.deadline)
            starts[place] = finish - pick(self.jobs[place].durations)
        return starts

    @cached_property
    def harmless_starts(self) -> list[int]:
        """For each job, a time up to which it makes no difference when it becomes ready."""
        return list(map(max, self.starts(min), self.last_starts(max)))

    @cached_property
    def sampled_finishes(self) -> np.ndarray:
        """When each job is finished in some random outcomes, in units of the deadline. This only steers heuristics."""
        random, unit = np.random.default_rng(0), max(1, self.deadline)
        finishes = np.zeros((len(self.jobs), SAMPLES))
        for place, job in enumerate(self.jobs):
            durations = np.array([min(duration, 2 * unit) / unit for duration in job.durations])
            outcomes = np.searchsorted(np.cumsum(job.probabilities)[:-1], random.random(SAMPLES))
            finishes[place] = finishes[list(job.after)].max(axis=0, initial=0.0) + durations[outcomes]
        return finishes

    def reordered(self, places: Sequence[int]) -> "Schedule":
        new = {old: place for place, old in enumerate(places)}
        jobs = [self.jobs[old]._replace(after=tuple(new[other] for other in self.jobs[old].after)) for old in places]
        return Schedule(jobs, self.deadline, self.spare)

    def backwards(self) -> "Schedule":
        """The schedule with every precedence reversed, which leaves the longest path as it is."""
        jobs = [job._replace(after=tuple(after)) for job, after in zip(self.jobs, self.successors, strict=True)]
        return Schedule(jobs, self.deadline, self.spare).reordered(range(len(jobs))[::-1])


def schedule_of(project: Project) -> Schedule:
    """The project in whole numbers. Each job has the outcomes that the project lists, in the same order."""
    activities = project.activities
    numbers = {activity.id: number for number, activity in enumerate(activities)}
    durations, deadline = _whole([[o.duration for o in a.outcomes] for a in activities], project.deadline)
    costs, budget = _whole([[o.cost for o in a.outcomes] for a in activities], project.budget)
    extras = [[cost - min(row) for cost in row] for row in costs]
    unit = math.gcd(*(extra for row in extras for extra in row)) or 1
    jobs = [
        Job(
            number,
            tuple(numbers[other] for other in activity.after),
            tuple(durations[number]),
            tuple(extra // unit for extra in extras[number]),
            tuple(outcome.probability for outcome in activity.outcomes),
        )
        for number, activity in enumerate(activities)
    ]
    order = list(graphlib.TopologicalSorter({job.number: job.after for job in jobs}).static_order())
    return Schedule(jobs, deadline, (budget - sum(map(min, costs))) // unit).reordered(order)


def _whole(rows: list[list[Decimal]], limit: Decimal | None) -> tuple[list[list[int]], int]:
    """The amounts in their common unit, and the limit in that unit, rounded down and capped at their largest sum."""
    if limit is None:
        return [[0] * len(row) for row in rows], 0
    unit = common_unit({amount for row in rows for amount in row})
    whole = [[Fraction(amount) // unit for amount in row] for row in rows]
    return whole, min(Fraction(limit) // unit, sum(map(max, whole)))


def whole_type(largest: int) -> np.dtype:
    """A NumPy type for sums of a few numbers up to `largest`. Beyond 64 bits it is Python's own integers."""
    return np.dtype(np.int32 if largest < 2**28 else np.int64 if largest < 2**60 else object)


def narrow_schedules(schedule: Schedule, effort: float) -> Pausable[list[Schedule]]:
    """The same project in two good orders, one from each end. `effort` is roughly the operations spent."""
    both = []
    for direction in (schedule, schedule.backwards()):
        both.append((yield from _narrowest(_without_harmless_precedences(direction), effort / 2)))
    return both


def _without_harmless_precedences(schedule: Schedule) -> Schedule:
    """The schedule with only the precedences that lie on a path that can be late."""
    jobs, starts, safe = schedule.jobs, schedule.starts(max), schedule.last_starts(max)
    kept = [
        job._replace(after=tuple(other for other in job.after if starts[other] + max(jobs[other].durations) > last))
        for job, last in zip(jobs, safe, strict=True)
    ]
    return Schedule(kept, schedule.deadline, schedule.spare)


class _Prefix(NamedTuple):
    """The first jobs of an order, as a candidate in the beam search."""

    states: float  # an estimate, over all its layers
    places: tuple[int, ...]
    free: tuple[int, ...]  # the jobs that can come next
    waiting: frozenset[int]  # the other jobs with a predecessor among its places


def _narrowest(schedule: Schedule, effort: float) -> Pausable[Schedule]:
    """The schedule in an order with few states, from a beam search over the sets of jobs that can come first."""
    jobs, harmless = schedule.jobs, schedule.harmless_starts
    finishes = [start + max(job.durations) for start, job in zip(schedule.starts(max), jobs, strict=True)]
    needs = [sum(1 << other for other in job.after) for job in jobs]
    choices = max(2, min(12, int(effort / 30 / len(jobs))))
    width = max(1, int(effort / 30 / len(jobs) / choices))

    def layer_size(done: int, waiting: frozenset[int]) -> float:
        """An estimate of the states in a layer. Jobs that wait for the same jobs become ready together."""
        spans: dict[int, int] = {}
        for place in waiting:
            span = max(finishes[other] for other in jobs[place].after if done >> other & 1) - harmless[place]
            spans[needs[place] & done] = max(span, spans.get(needs[place] & done, 0))
        return math.exp(min(600, sum(math.log1p(min(span, 40) / 2) for span in spans.values())))

    beam = {0: _Prefix(0.0, (), tuple(place for place, job in enumerate(jobs) if not job.after), frozenset())}
    for _ in jobs:
        longer: dict[int, _Prefix] = {}
        for before, prefix in beam.items():
            for place in prefix.free[-choices:]:
                if (done := before | 1 << place) not in longer:
                    successors = schedule.successors[place]
                    freed = (other for other in successors if needs[other] & done == needs[other])
                    free = (*(other for other in prefix.free if other != place), *freed)
                    waiting = prefix.waiting.union(successors) - {place}
                    states = prefix.states + layer_size(done, waiting)
                    longer[done] = _Prefix(states, (*prefix.places, place), free, waiting)
            yield
        beam = dict(sorted(longer.items(), key=lambda item: item[1].states)[:width])
    return schedule.reordered(next(iter(beam.values())).places)
