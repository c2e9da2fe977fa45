"""The diagram of "finished by the deadline", built a job at a time.

A state has a column for each job that waits for one already taken: by how much it becomes ready after its harmless
start. When a layer has too many states, the light ones are rounded until they merge. Rounded up, they give a project
that is late whenever the real one is; rounded down, one that is late only then.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bddrel.core.distinct_rows import distinct_rows
from bddrel.core.pacing import Work
from bddrel.engines.projects.schedule import Schedule, whole_type

LATE, ON_TIME = 0, 1
BYTES_PER_CHILD, COPIES = 80, 4
FINEST_GRAIN_BITS = 10


class Diagram(NamedTuple):
    """For each job, a table of (nodes, outcomes): the child's row in the next table.

    Rows LATE and ON_TIME of every table are the two leaves.
    """

    edges: list[np.ndarray]
    root: int
    rounded: bool

    @property
    def size(self) -> int:
        return sum(map(len, self.edges))


class _Step(NamedTuple):
    place: int
    before: dict[int, int]  # the column of each waiting job
    after: dict[int, int]


def affordable_width(schedule: Schedule, memory: int) -> int:
    columns = max(len(step.after) for step in _steps(schedule))
    outcomes = [len(job.durations) for job in schedule.jobs]
    item = 48 if _time_type(schedule).hasobject else _time_type(schedule).itemsize
    return max(4, memory // (max(outcomes) * (BYTES_PER_CHILD + COPIES * item * columns) + 12 * sum(outcomes)))


def deadline_diagram(schedule: Schedule, width: int, *, round_up: bool) -> Work[Diagram]:
    """With at most `width` states in a layer, which must be 2 or more."""
    jobs, harmless, dtype = schedule.jobs, schedule.harmless_starts, _time_type(schedule)
    last_starts = schedule.last_starts(min)
    if min(last_starts) < 0:
        return Diagram([_with_leaves(np.zeros((0, len(job.durations)), np.int32)) for job in jobs], LATE, False)
    states, masses = np.zeros((1, 0), dtype), np.ones(1)
    edges, rounded, untouched = [], False, 3 * width // 4
    for step in _steps(schedule):
        job = jobs[step.place]
        children, finishes = _children(schedule, step, states)
        room = np.array([last_starts[other] - harmless[other] for other in step.after], dtype)
        alive = (finishes <= schedule.deadline) & (children <= room).all(axis=1)
        states, masses, rows = _merged(children[alive], np.outer(masses, job.probabilities).ravel()[alive])
        grain = 1
        while len(states) > width:
            yield
            rounded, grain = True, max(2 * grain, int(room.max()) >> FINEST_GRAIN_BITS)
            light = np.argpartition(masses, -untouched)[:-untouched]
            states[light] = _coarser(states[light], grain, room, round_up)
            states, masses, moved = _merged(states, masses)
            rows = moved[rows]
        table = np.full(len(alive), LATE, np.int32)
        table[alive] = rows + 2
        edges.append(_with_leaves(table.reshape(-1, len(job.durations))))
        yield
    return Diagram(*(yield from _reduced(edges)), rounded)


def _time_type(schedule: Schedule) -> np.dtype:
    return whole_type(sum(max(job.durations) for job in schedule.jobs))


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


def _coarser(states: np.ndarray, grain: int, room: np.ndarray, round_up: bool) -> np.ndarray:
    if grain > 2 * int(room.max()):
        return states.max(axis=0) if round_up else states.min(axis=0)
    return np.minimum(-(-states // grain) * grain, room) if round_up else states // grain * grain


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
