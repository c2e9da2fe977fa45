"""A set of outcomes that are on time, as a layered diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.core.pacing import Work
from bddrel.engines.projects import spectrum_kernels
from bddrel.engines.projects.schedule import Job
from bddrel.engines.projects.spectrum_kernels import FREQUENCIES

LATE, ON_TIME = 0, 1
BYTES_PER_ROW = 16 * FREQUENCIES
BATCH = 256  # nodes, in NumPy

# By the number of the activity, a row for each outcome: its probability times the waves of its cost.
Waves = Mapping[int, np.ndarray]


@dataclass(frozen=True, eq=False)
class Diagram:
    """For each job, a table of (nodes, outcomes): the child's row in the next table.

    Rows LATE and ON_TIME of every table are the two leaves.
    """

    jobs: Sequence[Job]
    edges: list[np.ndarray]
    root: int
    rounded: bool

    @property
    def size(self) -> int:
        return sum(table.size for table in self.edges)

    @property
    def roundings(self) -> int:
        return sum(len(job.probabilities) + 3 for job in self.jobs)

    @property
    def chance(self) -> float:
        return self._chances[ON_TIME]

    @property
    def bounds(self) -> Bounds:
        return Bounds.exactly(fails=self._chances[LATE], works=self.chance, roundings=self.roundings)

    @cached_property
    def _chances(self) -> list[float]:
        chances = np.eye(2)
        for job, table in zip(reversed(self.jobs), reversed(self.edges), strict=True):
            chances = (chances[table] * np.array(job.probabilities)[:, None]).sum(axis=1)
        return chances[self.root].tolist()

    def transform(self, waves: Waves, budget: Budget) -> Work[np.ndarray]:
        gather = load_kernels(spectrum_kernels, True).gather if budget.compiled else _gather_in_numpy
        below, above = np.empty((2, max(map(len, self.edges)), 2 * FREQUENCIES))
        below[LATE], below[ON_TIME] = 0.0, np.repeat([1.0, 0.0], FREQUENCIES)
        for job, table in zip(reversed(self.jobs), reversed(self.edges), strict=True):
            gather(table, waves[job.number], below, above)
            below, above = above, below
            yield
        return as_complex(below[self.root])


def as_complex(rows: np.ndarray) -> np.ndarray:
    real, imaginary = np.split(rows, 2, axis=-1)
    return real + 1j * imaginary


def _gather_in_numpy(edges: np.ndarray, waves: np.ndarray, below: np.ndarray, values: np.ndarray) -> None:
    """The kernel's work at a few times its cost; uncompiled, the kernel itself would take a hundred times as long."""
    for start in range(0, len(edges), BATCH):
        batch = edges[start : start + BATCH]
        total = sum(as_complex(below[column]) * wave for column, wave in zip(batch.T, as_complex(waves), strict=True))
        values[start : start + len(batch)] = np.hstack([np.real(total), np.imag(total)])
