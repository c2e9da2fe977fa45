"""The outcomes that are on time, found from both ends of the project. See docs/methods/projects.md.

The states of a whole diagram multiply with each job until only a few jobs are left. Two halves have far fewer states,
and `dominance` lists the pairs of their last states that are on time together.
"""

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.kernels import load_kernels
from bddrel.core.pacing import Pausable
from bddrel.engines.projects import spectrum_kernels
from bddrel.engines.projects.deadline import affordable_width, first_layers
from bddrel.engines.projects.diagram import Phasors, as_complex
from bddrel.engines.projects.dominance import dominance_runs
from bddrel.engines.projects.split import ProjectSplit

NODES_PER_PAUSE = 2**17


class JoinedHalves:
    """An `OnTimeSet` as the layers of two halves, and the runs that pair their last states. See `join_halves`."""

    def __init__(
        self, halves: ProjectSplit, edges: list[list[np.ndarray]], runs: list[np.ndarray], rounded: bool
    ) -> None:
        self.jobs, self.edges = [halves.front.jobs, halves.back.jobs], edges
        self.runs, self.rounded = runs, rounded
        tables = [table for half in edges for table in half]
        self.size = sum(table.size for table in [*tables, *runs])
        arrivals = sum(int(np.bincount(table.ravel())[2:].max(initial=0)) + 3 for table in tables)
        self.roundings = arrivals + 2 * max(map(len, runs)) + len(runs) + 3
        self.probability = 0.0
        self._most_rows = max(int(table.max()) for table in tables) + 1

    @property
    def bounds(self) -> Bounds:
        return UNKNOWN & Bounds(reliability=Interval.around(self.probability, self.roundings))

    def transform(self, phasors: Phasors, budget: Budget) -> Pausable[np.ndarray]:
        kernels, length = load_kernels(spectrum_kernels, budget.compiled), next(iter(phasors.values())).shape[1]
        ends, above = [], np.empty((self._most_rows, length))
        for jobs, edges in zip(self.jobs, self.edges, strict=True):
            values = np.empty_like(above)
            values[2] = np.repeat([1.0, 0.0], length // 2)
            for job, table in zip(jobs, edges, strict=False):
                above, values = values, above
                values[: table.max() + 1] = 0.0
                for start in range(2, len(table), NODES_PER_PAUSE):
                    rows = slice(start, start + NODES_PER_PAUSE)
                    kernels.scatter(table[rows], phasors[job.number], above[rows], values)
                    yield
            ends.append(values)
        passed, totals = np.zeros(length), np.zeros((len(self.runs), length))
        for piece, total in zip(self.runs, totals, strict=True):
            kernels.sum_runs(piece, *ends, passed, total)
            yield
        return as_complex(totals.sum(axis=0))


def affordable_half_width(halves: ProjectSplit, memory: int) -> int:
    """The most states in a layer of either half that fit in `memory`."""
    return min(
        affordable_width(half, memory, len(half.jobs) - halves.milestones) for half in (halves.front, halves.back)
    )


def join_halves(halves: ProjectSplit, width: int, budget: Budget, *, round_up: bool) -> Pausable[JoinedHalves]:
    """Build both halves with at most `width` states in a layer, and pair their last states.

    Raises MemoryError if the runs of pairs do not fit.
    """
    layers, times = [], []
    probabilities: dict[int, np.ndarray] = {}  # the phasors at the frequency 0
    for half in (halves.front, halves.back):
        count = len(half.jobs) - halves.milestones
        layers.append((yield from first_layers(half, count, width, round_up=round_up)))
        times.append(layers[-1].states + np.array(half.harmless_starts[count:], layers[-1].states.dtype))
        probabilities |= {job.number: np.outer(job.probabilities, [1.0, 0.0]) for job in half.jobs[:count]}
    ready, due, masses = times[0], halves.front.deadline - times[1], np.concatenate([each.masses for each in layers])
    runs = yield from dominance_runs(ready, due, masses, budget)
    joined = JoinedHalves(halves, [each.edges for each in layers], runs, any(each.rounded for each in layers))
    joined.probability = float((yield from joined.transform(probabilities, budget))[0].real)
    return joined
