"""The diagram of "finished by the deadline", built a job at a time.

A state has a column for each job that waits for one already taken: by how much it becomes ready after its harmless
start. When a layer has too many states, like ones are merged. With their latest times, they give a project
that is late whenever the real one is; with their earliest, one that is late only then.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from bddrel.core.distinct_rows import distinct_rows
from bddrel.core.pacing import Work
from bddrel.engines.projects.diagram import LATE, ON_TIME, Diagram
from bddrel.engines.projects.grouping import groups_of
from bddrel.engines.projects.schedule import Schedule, whole_type

BYTES_PER_CHILD, COPIES = 110, 4
COMMON = 0.012  # of the samples; a rarer value is more likely luck than a step


class Layers(NamedTuple):
    """The top of a diagram, with tables as in `Diagram`. The states below it are the rows from 2 on."""

    edges: list[np.ndarray]
    states: np.ndarray
    masses: np.ndarray
    rounded: bool


class _Step(NamedTuple):
    place: int
    before: dict[int, int]  # the column of each waiting job
    after: dict[int, int]


def affordable_width(schedule: Schedule, memory: int, count: int | None = None) -> int:
    """For the layers of the first `count` jobs, or of all."""
    columns = max(len(step.after) for step in islice(_steps(schedule), count))
    outcomes = [len(job.durations) for job in schedule.jobs[:count]]
    item = 48 if _time_type(schedule).hasobject else _time_type(schedule).itemsize
    return max(4, memory // (max(outcomes) * (BYTES_PER_CHILD + COPIES * item * columns) + 12 * sum(outcomes)))


def deadline_diagram(schedule: Schedule, width: int, *, round_up: bool) -> Work[Diagram]:
    """With at most `width` states in a layer, which must be 2 or more."""
    jobs = schedule.jobs
    if min(schedule.last_starts(min)) < 0:
        return Diagram(jobs, [_with_leaves(np.zeros((0, len(job.durations)), np.int32)) for job in jobs], LATE, False)
    edges, _, _, rounded = yield from first_layers(schedule, len(jobs), width, round_up=round_up)
    return Diagram(jobs, *(yield from _reduced(edges)), rounded)


def first_layers(schedule: Schedule, count: int, width: int, *, round_up: bool) -> Work[Layers]:
    """Those of the first `count` jobs. The shortest durations must meet the deadline."""
    jobs, harmless, dtype = schedule.jobs, schedule.harmless_starts, _time_type(schedule)
    last_starts = schedule.last_starts(min)
    states = np.zeros((1, 0), dtype)
    masses: np.ndarray = np.ones(1)
    edges, rounded, tails = [], False, schedule.backwards().sampled_finishes[::-1]
    for step in islice(_steps(schedule), count):
        job = jobs[step.place]
        children, finishes = _children(schedule, step, states)
        room = np.array([last_starts[other] - harmless[other] for other in step.after], dtype)
        alive = (finishes <= schedule.deadline) & (children <= room).all(axis=1)
        states, masses, rows = _merged(children[alive], np.outer(masses, job.probabilities).ravel()[alive])
        if len(states) > width:
            yield
            risks = [_risks(schedule, other, tails[other], states[:, column]) for other, column in step.after.items()]
            order, starts = groups_of(np.array(risks), masses, width)
            yield
            groups = np.empty(len(order), np.intp)
            groups[order] = np.repeat(np.arange(width), np.diff(starts, append=len(order)))
            states = (np.maximum if round_up else np.minimum).reduceat(states[order], starts)
            masses, rows, rounded = np.bincount(groups, masses), groups[rows], True
        table = np.full(len(alive), LATE, np.int32)
        table[alive] = rows + 2
        edges.append(_with_leaves(table.reshape(-1, len(job.durations))))
        yield
    return Layers(edges, states, masses, rounded)


def _time_type(schedule: Schedule) -> np.dtype:
    return whole_type(max(schedule.deadline, sum(max(job.durations) for job in schedule.jobs)))


def _steps(schedule: Schedule) -> Iterator[_Step]:
    before: dict[int, int] = {}
    for place, successors in enumerate(schedule.successors):
        after = {other: column for column, other in enumerate(sorted({*before, *successors} - {place}))}
        yield _Step(place, before, after)
        before = after


def _children(schedule: Schedule, step: _Step, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The states after each outcome of the step's job, and when that job finishes in each."""
    jobs, harmless = schedule.jobs, schedule.harmless_starts
    durations = np.array(jobs[step.place].durations, states.dtype)
    delays = states[:, step.before[step.place]] if step.place in step.before else np.zeros(len(states), states.dtype)
    finishes = (delays[:, None] + durations + harmless[step.place]).ravel()
    children = np.zeros((len(finishes), len(step.after)), states.dtype, order="F")
    for place, column in step.after.items():
        delay = children[:, column]
        if place in step.before:
            delay[:] = states[:, step.before[place]].repeat(len(durations))
        for other in jobs[place].after:
            if other == step.place:
                np.maximum(delay, finishes - harmless[place], out=delay)
            elif other in step.after:  # it will wait for that one anyway, and saying so now merges more states
                lead = harmless[other] + min(jobs[other].durations) - harmless[place]
                np.maximum(delay, children[:, step.after[other]] + lead, out=delay)
    return children, finishes


def _merged(states: np.ndarray, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    chosen, rows = distinct_rows(states)
    return states[chosen], np.bincount(rows, masses, len(chosen)), rows


def _risks(schedule: Schedule, place: int, tails: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """For each delay of a job, a number that rises about as the chance does that a path from it ends late.

    The common values among the sampled `tails` are its large steps, and a smooth curve stands for the rest.
    """
    if not delays.dtype.hasobject and (count := int(delays.max()) + 1) < len(delays):
        return _risks(schedule, place, tails, np.arange(count))[delays]
    unit = max(1, schedule.deadline)
    left = (2 * (schedule.deadline - schedule.harmless_starts[place]) + 1) / (2 * unit) - np.asarray(
        delays / unit, float
    )
    excess = (tails.mean() - left) / (1.5 * tails.std() + 1e-3)
    smooth = excess / np.sqrt(1 + excess**2) + 0.02 * (delays > 0)
    values, counts = np.unique(tails, return_counts=True)
    steps = np.append(0, np.cumsum(counts * (counts >= COMMON * len(tails)))) / len(tails)
    return (smooth - 1.5 * steps[np.searchsorted(values, left)]).astype(np.float32)


def _with_leaves(table: np.ndarray) -> np.ndarray:
    return np.vstack([np.array([[LATE], [ON_TIME]], np.int32).repeat(table.shape[1], axis=1), table])


def _reduced(edges: list[np.ndarray]) -> Work[tuple[list[np.ndarray], int]]:
    """Merge the nodes that have the same future, from the bottom up."""
    rows = np.array([LATE, ON_TIME, ON_TIME], np.int32)
    for place in reversed(range(len(edges))):
        table = rows[edges[place]]
        chosen, ranks = distinct_rows(table)
        others = np.setdiff1d(np.arange(len(chosen)), ranks[:2], assume_unique=True)
        order = np.concatenate([ranks[:2], others])
        edges[place], rows = table[chosen[order]], np.argsort(order).astype(np.int32)[ranks]
        yield
    return edges, int(rows[2])
