"""The outcomes that are on time, found from both ends of the project.

The states of a whole diagram multiply with each job until only a few are left. Those of two halves are far fewer.
"""

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.kernels import load_kernels
from bddrel.core.pacing import Work
from bddrel.engines.projects import spectrum_kernels
from bddrel.engines.projects.deadline import affordable_width, first_layers
from bddrel.engines.projects.diagram import Waves, as_complex
from bddrel.engines.projects.dominance import dominance_runs
from bddrel.engines.projects.split import ProjectSplit

NODES_PER_PAUSE = 2**17


class JoinedHalves:
    """The layers of the two halves, and the stairs that pair their last states. `join_halves` makes one."""

    def __init__(
        self, halves: ProjectSplit, edges: list[list[np.ndarray]], stairs: list[np.ndarray], rounded: bool
    ) -> None:
        self.jobs, self.edges = [halves.front.jobs, halves.back.jobs], edges
        self.stairs, self.rounded = stairs, rounded
        tables = [table for half in edges for table in half]
        self.size = sum(table.size for table in [*tables, *stairs])
        arrivals = sum(int(np.bincount(table.ravel())[2:].max(initial=0)) + 3 for table in tables)
        self.roundings = arrivals + 2 * max(map(len, stairs)) + len(stairs) + 3
        self.chance = 0.0
        self._most_rows = max(int(table.max()) for table in tables) + 1

    @property
    def bounds(self) -> Bounds:
        return UNKNOWN & Bounds(reliability=Interval.around(self.chance, self.roundings))

    def transform(self, waves: Waves, budget: Budget) -> Work[np.ndarray]:
        kernels, length = load_kernels(spectrum_kernels, budget.compiled), next(iter(waves.values())).shape[1]
        ends, above = [], np.empty((self._most_rows, length))
        for jobs, edges in zip(self.jobs, self.edges, strict=True):
            values = np.empty_like(above)
            values[2] = np.repeat([1.0, 0.0], length // 2)
            for job, table in zip(jobs, edges, strict=False):
                above, values = values, above
                values[: table.max() + 1] = 0.0
                for start in range(2, len(table), NODES_PER_PAUSE):
                    rows = slice(start, start + NODES_PER_PAUSE)
                    kernels.scatter(table[rows], waves[job.number], above[rows], values)
                    yield
            ends.append(values)
        passed, totals = np.zeros(length), np.zeros((len(self.stairs), length))
        for piece, total in zip(self.stairs, totals, strict=True):
            kernels.climb(piece, *ends, passed, total)
            yield
        return as_complex(totals.sum(axis=0))


def affordable_half_width(halves: ProjectSplit, memory: int) -> int:
    return min(affordable_width(half, memory, len(half.jobs) - halves.gates) for half in (halves.front, halves.back))


def join_halves(halves: ProjectSplit, width: int, budget: Budget, *, round_up: bool) -> Work[JoinedHalves]:
    """With at most `width` states in a layer. Raises MemoryError if the stairs do not fit."""
    layers, times = [], []
    probabilities: dict[int, np.ndarray] = {}  # the waves of the frequency 0
    for half in (halves.front, halves.back):
        count = len(half.jobs) - halves.gates
        layers.append((yield from first_layers(half, count, width, round_up=round_up)))
        times.append(layers[-1].states + np.array(half.harmless_starts[count:], layers[-1].states.dtype))
        probabilities |= {job.number: np.outer(job.probabilities, [1.0, 0.0]) for job in half.jobs[:count]}
    ready, due, masses = times[0], halves.front.deadline - times[1], np.concatenate([each.masses for each in layers])
    stairs = yield from dominance_runs(ready, due, masses, budget)
    meeting = JoinedHalves(halves, [each.edges for each in layers], stairs, any(each.rounded for each in layers))
    meeting.chance = float((yield from meeting.transform(probabilities, budget))[0].real)
    return meeting
