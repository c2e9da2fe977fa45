"""The pairs of a front and a back state that meet the deadline together. `dominance_kernels` describes their form."""

from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.core.pacing import Work
from bddrel.engines.projects import dominance_kernels

VISITS_PER_PAUSE = 2**19
MOST_PER_STATE = 500  # entries; with more, a wider diagram is the better use of the time


class DominanceState(NamedTuple):
    ranks: np.ndarray  # of each point in each column
    rows: np.ndarray  # what the stairs call each point
    stack: np.ndarray  # the points of the tasks
    spare: np.ndarray
    tasks: np.ndarray
    least: np.ndarray  # for each side and column, of the task in hand
    most: np.ndarray


def dominance_runs(ready: np.ndarray, due: np.ndarray, masses: np.ndarray, budget: Budget) -> Work[list[np.ndarray]]:
    """The pairs of a row of `ready` and a row of `due` that is nowhere smaller, in pieces. Rows count from 2.

    Raises MemoryError if they are too long.
    """
    rows = np.concatenate([2 + np.arange(len(ready)), -2 - np.arange(len(due))]).astype(np.int32)
    ranks = yield from _ranks(np.vstack([ready, due]), rows < 0, masses)
    order, (count, columns) = np.argsort(ranks[:, 0]), ranks.shape
    stack, tasks = np.empty(columns * count + 1, np.int32), np.zeros((64 * columns, 2), np.int64)
    stack[:count], tasks[0] = np.arange(count), (0, count)
    spare, (least, most) = np.empty(count + 1, np.int32), np.zeros((2, 2, columns), np.int32)
    work = DominanceState(ranks[order], rows[order], stack, spare, tasks, least, most)
    piece, pieces, depth = np.empty(VISITS_PER_PAUSE + count + 1, np.int32), [], 1
    room = min(budget.memory // 8 // piece.itemsize, MOST_PER_STATE * count)
    while depth:
        depth, written = load_kernels(dominance_kernels, budget.compiled).divide(work, depth, piece, VISITS_PER_PAUSE)
        pieces.append(piece[:written].copy())
        if (room := room - written) < 0:
            raise MemoryError("the pairs of the halves' states do not fit")
        yield
    return pieces


def _ranks(times: np.ndarray, is_back: np.ndarray, masses: np.ndarray) -> Work[np.ndarray]:
    """The column in which most pairs clash comes first, where it needs no dividing. The others are in rising order."""
    ranks, clashes = [], []
    for column in times.T:
        _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
        ranks.append((2 * np.cumsum(counts)[places] + is_back).astype(np.int32))
        front, back = (np.bincount(places, masses * side) for side in (~is_back, is_back))
        clashes.append(front[1:] @ np.cumsum(back)[:-1])
        yield
    return np.column_stack([ranks[column] for column in np.roll(np.argsort(clashes), 1)] or [is_back.astype(np.int32)])
