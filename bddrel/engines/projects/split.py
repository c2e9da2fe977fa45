"""Splits a project in two halves that each have few states where they meet. See docs/methods/projects.md.

Jobs of the back half that wait for the same jobs of the front half share a *milestone*. The project is on time when
each half is, and when at each milestone the time before it and the time after it add up to at most the deadline.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bddrel.core.pacing import Pausable
from bddrel.engines.projects.schedule import SAMPLES, Job, Schedule

MOST_JOBS = 62  # so that a set of jobs is the bits of one integer
BEAM = 12
COST_OF_MILESTONE = 1.15  # about the factor by which each milestone raises the work of matching the halves

Group = Sequence[int]  # places in a schedule


class ProjectSplit(NamedTuple):
    """The two halves of a project. The `back` half runs backwards.

    The last jobs of each half are the milestones, which take as long as the other half may take from there.
    """

    front: Schedule
    back: Schedule
    milestones: int


def best_splits(schedules: Iterable[Schedule], count: int) -> Pausable[list[ProjectSplit]]:
    """The `count` splits with the least expected work.

    The `schedules` must come from `narrow_schedules`, so that every precedence can make the project late.
    """
    splits = []
    for schedule in schedules:
        splits += yield from _splits_by_size(schedule)
    return [_split_at(order, size) for _, size, order in sorted(splits, key=lambda split: split[0])[:count]]


def _split_at(forwards: Schedule, count: int) -> ProjectSplit:
    """The split whose front half is the first `count` jobs."""
    milestones, backwards = _milestones(forwards, 2**count - 1), forwards.backwards()
    before, after = list(milestones), _mirrored(forwards, milestones.values())
    front = _half(forwards, count, before, [_times(backwards, group) for group in after])
    back = _half(backwards, len(forwards.jobs) - count, after, [_times(forwards, group) for group in before])
    return ProjectSplit(front, back, len(milestones))


def _milestones(schedule: Schedule, front: int) -> dict[Group, list[int]]:
    """For each milestone, the jobs before it and those after it. `front` has a bit for each job of the front half."""
    milestones: dict[Group, list[int]] = {}
    for place, job in enumerate(schedule.jobs):
        if not front >> place & 1 and (before := tuple(sorted(other for other in job.after if front >> other & 1))):
            milestones.setdefault(before, []).append(place)
    return milestones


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
    """The first `count` jobs, and then a milestone after each of the `groups`, with the durations in `beyond`."""
    milestones = (
        Job(-1, tuple(group), times, (), (1 / len(times),) * len(times))
        for group, times in zip(groups, beyond, strict=True)
    )
    return Schedule([*schedule.jobs[:count], *milestones], schedule.deadline, 0)


def _splits_by_size(schedule: Schedule) -> Pausable[list[tuple[float, int, Schedule]]]:
    """For each size of the front half, the work expected, that size, and the best order that a beam search finds."""
    forwards, backwards = _LongestPaths(schedule), _LongestPaths(schedule.backwards())
    needs = [sum(1 << other for other in set(job.after)) for job in schedule.jobs]
    ahead, behind, matching = {}, {}, {}  # the states on each side of a split, and the work of matching each
    beams = [[0]]
    for _ in needs[1:]:
        fronts = {s | 1 << p for s in beams[-1] for p, need in enumerate(needs) if s & (need | 1 << p) == need}
        for front in fronts:
            milestones = _milestones(schedule, front)
            ahead[front] = forwards.states(milestones, milestones.values())
            behind[front] = backwards.states(_mirrored(schedule, milestones.values()), _mirrored(schedule, milestones))
            matching[front] = COST_OF_MILESTONE ** len(milestones)
            yield
        beams.append(sorted(fronts, key=lambda s: ahead[s] * behind[s])[:BEAM])
    reaching, leaving = _cheapest_sequences(beams[1:], ahead), _cheapest_sequences(beams[:0:-1], behind)
    splits = []
    for size, beam in enumerate(beams[1:], 1):
        work, front = min((reaching[s][0] + leaving[s][0] + (ahead[s] + behind[s]) * matching[s], s) for s in beam)
        if work == math.inf:  # the beams have no way from this split to the end
            continue
        chain = [0, *reaching[front][1], *leaving[front][1][-2::-1], 2 ** len(needs) - 1]
        splits.append((work, size, schedule.reordered([(a ^ b).bit_length() - 1 for a, b in pairwise(chain)])))
    return splits


def _cheapest_sequences(beams: list[list[int]], states: dict[int, float]) -> dict[int, tuple[float, list[int]]]:
    """For each split, the fewest states in all with which it is reached a job at a time, and the splits on the way."""
    ways = {front: (states[front], [front]) for front in beams[0]}
    for earlier, later in pairwise(beams):
        for front in later:
            near = (ways[other] for other in earlier if (front ^ other).bit_count() == 1)
            total, way = min(near, default=(math.inf, []))
            ways[front] = total + states[front], [*way, front]
    return ways


class _LongestPaths:
    """The longest path to the end of each job, in each of the schedule's samples. The unit of time is the deadline."""

    def __init__(self, schedule: Schedule) -> None:
        unit = max(1, schedule.deadline)
        self.harmless = [min(start, unit) / unit for start in schedule.harmless_starts]
        self.log_outcomes = np.log([len(set(job.durations)) for job in schedule.jobs])
        self.finishes, self.paths = schedule.sampled_finishes, np.zeros((len(schedule.jobs), SAMPLES), np.int64)
        for place, job in enumerate(schedule.jobs):
            self.paths[place] = self._longest(job.after, [place])[1] | 1 << place

    def states(self, befores: Iterable[Group], afters: Iterable[Group]) -> float:
        """An estimate of the states at a split: the joint outcomes of the jobs on longest paths to its milestones."""
        paths = np.zeros(SAMPLES, np.int64)
        for before, after in zip(befores, afters, strict=True):
            paths |= self._longest(before, after)[1]
        members = paths[:, None] >> np.arange(len(self.paths)) & 1
        return float(np.exp(members @ self.log_outcomes).mean())

    def _longest(self, before: Group, after: Group) -> tuple[np.ndarray, np.ndarray]:
        """When the jobs `before` let those `after` start, and by which path. A harmless path counts as empty."""
        start, path = np.full(SAMPLES, min(self.harmless[place] for place in after)), np.zeros(SAMPLES, np.int64)
        for place in before:
            path = np.where(self.finishes[place] > start, self.paths[place], path)
            start = np.maximum(start, self.finishes[place])
        return start, path
