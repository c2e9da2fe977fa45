"""Builds the diagram of the outcomes that are finished by the deadline, one job at a time.

A state has a column for each job that waits for a job already taken. The column holds by how much that job becomes
ready after its harmless start (`Schedule.harmless_starts`).

When a layer has too many states, similar ones are merged, and the diagram is *rounded*. With `round_up` a merged state
has the latest of their times, which gives a project that is late whenever the real one is. Otherwise it has the
earliest, which gives one that is late only when the real one is. See docs/methods/projects.md.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from bddrel.core.distinct_rows import distinct_rows
from bddrel.core.pacing import Pausable
from bddrel.engines.projects.diagram import LATE, ON_TIME, DeadlineDiagram
from bddrel.engines.projects.grouping import groups_of
from bddrel.engines.projects.schedule import Schedule, whole_type

BYTES_PER_CHILD, COPIES = 110, 4  # a child's fixed cost in memory, and how many copies of its columns exist at once
COMMON = 0.012  # a value in at least this share of the samples is a jump of the distribution; a rarer one may be luck


class TopLayers(NamedTuple):
    """The first layers of a diagram, with tables as in `DeadlineDiagram`, and the states below them.

    The last table refers to those states as the rows from 2 on.
    """

    edges: list[np.ndarray]
    states: np.ndarray
    masses: np.ndarray
    rounded: bool


class _JobStep(NamedTuple):
    """The columns of the states before and after the job at this `place`."""

    place: int
    before: dict[int, int]  # the column of each waiting job
    after: dict[int, int]


def affordable_width(schedule: Schedule, memory: int, count: int | None = None) -> int:
    """The most states in a layer that fit in `memory`, for the first `count` jobs or for all."""
    columns = max(len(step.after) for step in islice(_steps(schedule), count))
    outcomes = [len(job.durations) for job in schedule.jobs[:count]]
    item = 48 if _time_type(schedule).hasobject else _time_type(schedule).itemsize
    return max(4, memory // (max(outcomes) * (BYTES_PER_CHILD + COPIES * item * columns) + 12 * sum(outcomes)))


def deadline_diagram(schedule: Schedule, width: int, *, round_up: bool) -> Pausable[DeadlineDiagram]:
    """The diagram of the outcomes that are on time, with at most `width` states in a layer, which must be 2 or more."""
    jobs = schedule.jobs
    if min(schedule.last_starts(min)) < 0:
        return DeadlineDiagram(
            jobs, [_with_leaves(np.zeros((0, len(job.durations)), np.int32)) for job in jobs], LATE, False
        )
    edges, _, _, rounded = yield from first_layers(schedule, len(jobs), width, round_up=round_up)
    return DeadlineDiagram(jobs, *(yield from _reduced(edges)), rounded)


def first_layers(schedule: Schedule, count: int, width: int, *, round_up: bool) -> Pausable[TopLayers]:
    """The layers of the first `count` jobs. The project must be on time with its shortest durations."""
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
            scores = [
                _lateness_scores(schedule, other, tails[other], states[:, column])
                for other, column in step.after.items()
            ]
            order, starts = groups_of(np.array(scores), masses, width)
            yield
            groups = np.empty(len(order), np.intp)
            groups[order] = np.repeat(np.arange(width), np.diff(starts, append=len(order)))
            states = (np.maximum if round_up else np.minimum).reduceat(states[order], starts)
            masses, rows, rounded = np.bincount(groups, masses), groups[rows], True
        table = np.full(len(alive), LATE, np.int32)
        table[alive] = rows + 2
        edges.append(_with_leaves(table.reshape(-1, len(job.durations))))
        yield
    return TopLayers(edges, states, masses, rounded)


def _time_type(schedule: Schedule) -> np.dtype:
    return whole_type(max(schedule.deadline, sum(max(job.durations) for job in schedule.jobs)))


def _steps(schedule: Schedule) -> Iterator[_JobStep]:
    before: dict[int, int] = {}
    for place, successors in enumerate(schedule.successors):
        after = {other: column for column, other in enumerate(sorted({*before, *successors} - {place}))}
        yield _JobStep(place, before, after)
        before = after


def _children(schedule: Schedule, step: _JobStep, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
    """The distinct states, their masses, and for each old state its row among them."""
    chosen, rows = distinct_rows(states)
    return states[chosen], np.bincount(rows, masses, len(chosen)), rows


def _lateness_scores(schedule: Schedule, place: int, tails: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """For each delay of a job, a score that rises roughly with the probability that a path from it ends late.

    The common values among the sampled `tails` are its large jumps, and a smooth curve stands for the rest.
    """
    if not delays.dtype.hasobject and (count := int(delays.max()) + 1) < len(delays):
        return _lateness_scores(schedule, place, tails, np.arange(count))[delays]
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


def _reduced(edges: list[np.ndarray]) -> Pausable[tuple[list[np.ndarray], int]]:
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
