"""Cutting a project in two, so that each half has few states where they meet.

Jobs of the back half that wait for the same jobs of the front half share a gate. The project is on time when each half
is, and at each gate the time before it and the time after it add up to the deadline at most.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bddrel.core.pacing import Work
from bddrel.engines.projects.schedule import SAMPLES, Job, Schedule

MOST_JOBS = 62  # a set of them is the bits of one integer
BEAM = 12
COST_OF_GATE = 1.15  # about the factor by which each raises the work of matching the halves

Group = Sequence[int]  # places in a schedule


class ProjectSplit(NamedTuple):
    """The back half runs backwards. The last jobs of each are the gates, which take as long as the other half."""

    front: Schedule
    back: Schedule
    gates: int


def best_splits(schedules: Iterable[Schedule], count: int) -> Work[list[ProjectSplit]]:
    """The most promising cuts of these `narrow_schedules`, in which every precedence can make the project late."""
    cuts = []
    for schedule in schedules:
        cuts += yield from _best_cuts(schedule)
    return [_halves(order, size) for _, size, order in sorted(cuts, key=lambda cut: cut[0])[:count]]


def _halves(forwards: Schedule, count: int) -> ProjectSplit:
    gates, backwards = _gates(forwards, 2**count - 1), forwards.backwards()
    before, after = list(gates), _mirrored(forwards, gates.values())
    front = _half(forwards, count, before, [_times(backwards, group) for group in after])
    back = _half(backwards, len(forwards.jobs) - count, after, [_times(forwards, group) for group in before])
    return ProjectSplit(front, back, len(gates))


def _gates(schedule: Schedule, front: int) -> dict[Group, list[int]]:
    """The jobs before each gate, and those after it. `front` has a bit for each job of the front half."""
    gates: dict[Group, list[int]] = {}
    for place, job in enumerate(schedule.jobs):
        if not front >> place & 1 and (before := tuple(sorted(other for other in job.after if front >> other & 1))):
            gates.setdefault(before, []).append(place)
    return gates


def _mirrored(schedule: Schedule, groups: Iterable[Group]) -> list[Group]:
    """The same jobs, by their places in the schedule that runs backwards."""
    return [[len(schedule.jobs) - 1 - place for place in group] for group in groups]


def _times(schedule: Schedule, group: Group) -> tuple[int, ...]:
    """When all these jobs are finished: at the earliest, at the latest, and in some random outcomes."""
    first, last = (
        max(schedule.starts(pick)[place] + pick(schedule.jobs[place].durations) for place in group)
        for pick in (min, max)
    )
    sample = schedule.sampled_finishes[list(group)].max(axis=0).tolist()
    return first, last, *(min(last, max(first, int(Fraction(time) * schedule.deadline))) for time in sample)


def _half(schedule: Schedule, count: int, groups: list[Group], beyond: list[tuple[int, ...]]) -> Schedule:
    gates = (
        Job(-1, tuple(group), times, (), (1 / len(times),) * len(times))
        for group, times in zip(groups, beyond, strict=True)
    )
    return Schedule([*schedule.jobs[:count], *gates], schedule.deadline, 0)


def _best_cuts(schedule: Schedule) -> Work[list[tuple[float, int, Schedule]]]:
    """For each size of the front half, the work expected, that size, and the best order that a beam search finds."""
    forwards, backwards = _Paths(schedule), _Paths(schedule.backwards())
    needs = [sum(1 << other for other in set(job.after)) for job in schedule.jobs]
    ahead, behind, matching = {}, {}, {}  # the states on each side of a cut, and the work on each where they meet
    beams = [[0]]
    for _ in needs[1:]:
        fronts = {s | 1 << p for s in beams[-1] for p, need in enumerate(needs) if s & (need | 1 << p) == need}
        for front in fronts:
            gates = _gates(schedule, front)
            ahead[front] = forwards.states(gates, gates.values())
            behind[front] = backwards.states(_mirrored(schedule, gates.values()), _mirrored(schedule, gates))
            matching[front] = COST_OF_GATE ** len(gates)
            yield
        beams.append(sorted(fronts, key=lambda s: ahead[s] * behind[s])[:BEAM])
    reaching, leaving = _ways(beams[1:], ahead), _ways(beams[:0:-1], behind)
    cuts = []
    for size, beam in enumerate(beams[1:], 1):
        work, front = min((reaching[s][0] + leaving[s][0] + (ahead[s] + behind[s]) * matching[s], s) for s in beam)
        if work == math.inf:  # the beams have no way from this cut to the end
            continue
        chain = [0, *reaching[front][1], *leaving[front][1][-2::-1], 2 ** len(needs) - 1]
        cuts.append((work, size, schedule.reordered([(a ^ b).bit_length() - 1 for a, b in pairwise(chain)])))
    return cuts


def _ways(beams: list[list[int]], states: dict[int, float]) -> dict[int, tuple[float, list[int]]]:
    """For each cut, the cuts that lead to it a job at a time with the fewest states in all, and that number."""
    ways = {front: (states[front], [front]) for front in beams[0]}
    for earlier, later in pairwise(beams):
        for front in later:
            near = (ways[other] for other in earlier if (front ^ other).bit_count() == 1)
            total, way = min(near, default=(math.inf, []))
            ways[front] = total + states[front], [*way, front]
    return ways


class _Paths:
    """The longest path to the end of each job, in each of the schedule's samples. Times are counted in deadlines."""

    def __init__(self, schedule: Schedule) -> None:
        unit = max(1, schedule.deadline)
        self.harmless = [min(start, unit) / unit for start in schedule.harmless_starts]
        self.log_outcomes = np.log([len(set(job.durations)) for job in schedule.jobs])
        self.finishes, self.paths = schedule.sampled_finishes, np.zeros((len(schedule.jobs), SAMPLES), np.int64)
        for place, job in enumerate(schedule.jobs):
            self.paths[place] = self._longest(job.after, [place])[1] | 1 << place

    def states(self, befores: Iterable[Group], afters: Iterable[Group]) -> float:
        """There are about as many states as the jobs on the longest paths to the gates have outcomes together."""
        paths = np.zeros(SAMPLES, np.int64)
        for before, after in zip(befores, afters, strict=True):
            paths |= self._longest(before, after)[1]
        members = paths[:, None] >> np.arange(len(self.paths)) & 1
        return float(np.exp(members @ self.log_outcomes).mean())

    def _longest(self, before: Group, after: Group) -> tuple[np.ndarray, np.ndarray]:
        """When the jobs `before` let those `after` start, and by which path. One that does no harm is empty."""
        start, path = np.full(SAMPLES, min(self.harmless[place] for place in after)), np.zeros(SAMPLES, np.int64)
        for place in before:
            path = np.where(self.finishes[place] > start, self.paths[place], path)
            start = np.maximum(start, self.finishes[place])
        return start, path
