"""Lists the pairs of a front state and a back state that meet the deadline together.

In geometry these are *dominance* pairs. `dominance_kernels` describes the runs in which they are listed.
"""

from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.core.pacing import Pausable
from bddrel.engines.projects import dominance_kernels

VISITS_PER_PAUSE = 2**19
MOST_PER_STATE = 500  # entries of the runs; with more, a wider diagram is the better use of the time


class DominanceState(NamedTuple):
    """The arrays of the divide and conquer. A *point* is a state of either half, and a *task* is a set of points."""

    ranks: np.ndarray  # of each point in each column
    rows: np.ndarray  # each point's entry in a run
    stack: np.ndarray  # the points of the tasks
    scratch: np.ndarray
    tasks: np.ndarray  # where each task's points start and stop in `stack`
    least: np.ndarray  # for each side and column, the lowest rank in the present task; `most` has the highest
    most: np.ndarray


def dominance_runs(
    ready: np.ndarray, due: np.ndarray, masses: np.ndarray, budget: Budget
) -> Pausable[list[np.ndarray]]:
    """The runs that list each pair of a row of `ready` and a row of `due` that is nowhere smaller.

    They come in pieces, and count the rows from 2. Raises MemoryError if they are too long.
    """
    rows = np.concatenate([2 + np.arange(len(ready)), -2 - np.arange(len(due))]).astype(np.int32)
    ranks = yield from _ranks(np.vstack([ready, due]), rows < 0, masses)
    order, (count, columns) = np.argsort(ranks[:, 0]), ranks.shape
    stack, tasks = np.empty(columns * count + 1, np.int32), np.zeros((64 * columns, 2), np.int64)
    stack[:count], tasks[0] = np.arange(count), (0, count)
    scratch, (least, most) = np.empty(count + 1, np.int32), np.zeros((2, 2, columns), np.int32)
    work = DominanceState(ranks[order], rows[order], stack, scratch, tasks, least, most)
    piece, pieces, depth = np.empty(VISITS_PER_PAUSE + count + 1, np.int32), [], 1
    room = min(budget.memory // 8 // piece.itemsize, MOST_PER_STATE * count)
    while depth:
        depth, written = load_kernels(dominance_kernels, budget.compiled).divide(work, depth, piece, VISITS_PER_PAUSE)
        pieces.append(piece[:written].copy())
        if (room := room - written) < 0:
            raise MemoryError("the pairs of the halves' states do not fit")
        yield
    return pieces


def _ranks(times: np.ndarray, is_back: np.ndarray, masses: np.ndarray) -> Pausable[np.ndarray]:
    """Each point's rank in each column: even for a front state, and odd for a back state.

    The column in which most pairs clash comes first, where it needs no dividing. The others follow, by rising number of
    clashes.
    """
    ranks, clashes = [], []
    for column in times.T:
        _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
        ranks.append((2 * np.cumsum(counts)[places] + is_back).astype(np.int32))
        front, back = (np.bincount(places, masses * side) for side in (~is_back, is_back))
        clashes.append(front[1:] @ np.cumsum(back)[:-1])
        yield
    return np.column_stack([ranks[column] for column in np.roll(np.argsort(clashes), 1)] or [is_back.astype(np.int32)])
