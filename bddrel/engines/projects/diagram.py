"""`DeadlineDiagram`: a set of a project's outcomes that are on time, as a layered decision diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.core.pacing import Pausable
from bddrel.engines.projects import spectrum_kernels
from bddrel.engines.projects.schedule import Job
from bddrel.engines.projects.spectrum_kernels import FREQUENCIES

LATE, ON_TIME = 0, 1
BYTES_PER_ROW = 16 * FREQUENCIES
BATCH = 256  # nodes, in NumPy

# By the number of the activity, a row for each outcome: its probability times the phasors of its cost. The phasor of a
# cost c at the frequency k is exp(2πi k c / period). `spectrum_kernels` gives the layout of a row.
Phasors = Mapping[int, np.ndarray]


@dataclass(frozen=True, eq=False)
class DeadlineDiagram:
    """An `OnTimeSet` as a diagram with one layer for each job.

    `edges` has, for each job, a table of (nodes, outcomes) with the child's row in the next table. Rows LATE and
    ON_TIME of every table are the two leaves.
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
    def probability(self) -> float:
        return self._leaf_probabilities[ON_TIME]

    @property
    def bounds(self) -> Bounds:
        return Bounds.exactly(fails=self._leaf_probabilities[LATE], works=self.probability, roundings=self.roundings)

    @cached_property
    def _leaf_probabilities(self) -> list[float]:
        values = np.eye(2)
        for job, table in zip(reversed(self.jobs), reversed(self.edges), strict=True):
            values = (values[table] * np.array(job.probabilities)[:, None]).sum(axis=1)
        return values[self.root].tolist()

    def transform(self, phasors: Phasors, budget: Budget) -> Pausable[np.ndarray]:
        gather = load_kernels(spectrum_kernels, True).gather if budget.compiled else _gather_in_numpy
        below, above = np.empty((2, max(map(len, self.edges)), 2 * FREQUENCIES))
        below[LATE], below[ON_TIME] = 0.0, np.repeat([1.0, 0.0], FREQUENCIES)
        for job, table in zip(reversed(self.jobs), reversed(self.edges), strict=True):
            gather(table, phasors[job.number], below, above)
            below, above = above, below
            yield
        return as_complex(below[self.root])


def as_complex(rows: np.ndarray) -> np.ndarray:
    """Complex numbers from rows that hold the real parts and then the imaginary parts."""
    real, imaginary = np.split(rows, 2, axis=-1)
    return real + 1j * imaginary


def _gather_in_numpy(edges: np.ndarray, phasors: np.ndarray, below: np.ndarray, values: np.ndarray) -> None:
    """`spectrum_kernels.gather` at a few times its compiled cost. Uncompiled it would take 100 times as long."""
    for start in range(0, len(edges), BATCH):
        batch = edges[start : start + BATCH]
        total = sum(
            as_complex(below[column]) * phasor for column, phasor in zip(batch.T, as_complex(phasors), strict=True)
        )
        values[start : start + len(batch)] = np.hstack([np.real(total), np.imag(total)])
