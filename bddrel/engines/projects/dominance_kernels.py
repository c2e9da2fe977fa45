"""Kernels that list the pairs of a front and a back state that fit, by Bentley's multidimensional divide and conquer.

A point has an even rank in each column if it is a front state, and an odd one if it is a back state. A pair fits when
the front's ranks are all the smaller. The pairs are written as *runs*. An entry is a front state's row, or minus a back
state's row, or 0 to begin a new run. Each back state fits all the front states before it in its run.

`work` is a `dominance.DominanceState`.
"""

from typing import Any

from numpy import ndarray

FRONT, BACK = 0, 1
START, STOP = 0, 1  # of a task's stretch of the stack
NO_RANK = 2**31 - 1


def find_extremes(work: Any, start: int, stop: int) -> None:
    """Fill `work.least` and `work.most` for the points in this stretch of the stack."""
    ranks, stack, least, most = work.ranks, work.stack, work.least, work.most
    for side in range(2):
        for column in range(ranks.shape[1]):
            least[side, column], most[side, column] = NO_RANK, -1
    for place in range(start, stop):
        point = stack[place]
        side = ranks[point, 0] & 1
        for column in range(ranks.shape[1]):
            least[side, column] = min(least[side, column], ranks[point, column])
            most[side, column] = max(most[side, column], ranks[point, column])


def trim(work: Any, start: int, stop: int) -> int:
    """Drop the points that lie beyond all those of the other side in some column. Return the stretch's new end."""
    ranks, stack, least, most = work.ranks, work.stack, work.least, work.most
    kept = start
    for place in range(start, stop):
        point = stack[kept] = stack[place]
        may_fit = True
        for column in range(ranks.shape[1]):
            may_fit &= (least[FRONT, column] <= ranks[point, column]) & (ranks[point, column] <= most[BACK, column])
        kept += may_fit
    return kept


def divide(work: Any, depth: int, runs: ndarray, visits: int) -> tuple[int, int]:
    """Go on with the `depth` tasks for about so many `visits` to points, and write to `runs`.

    Return the number of tasks left, and the number of entries written.
    """
    ranks, stack, tasks, scratch, least, most = work.ranks, work.stack, work.tasks, work.scratch, work.least, work.most
    written = 0
    while depth > 0 and visits > 0:
        depth -= 1
        start, stop = tasks[depth, START], tasks[depth, STOP]
        visits -= stop - start + 1
        find_extremes(work, start, stop)
        stop = trim(work, start, stop)
        if stop == start:
            continue
        column = ranks.shape[1] - 1
        while column > 0 and most[FRONT, column] < least[BACK, column]:
            column -= 1
        if column == 0:  # the points are in the order of this column
            runs[written] = 0
            for place in range(start, stop):
                runs[written + 1 + place - start] = work.rows[stack[place]]
            written += 1 + stop - start
            continue

        # The low points, the high ones, and the low front with the high back ones, which all fit in this column.
        pivot = (most[FRONT, column] + least[BACK, column]) // 2
        low, high, across = start, 0, stop
        for place in range(start, stop):
            point = stack[place]
            is_high = ranks[point, column] > pivot
            stack[low] = scratch[high] = stack[across] = point
            low += 1 - is_high
            high += is_high
            across += is_high == ranks[point, column] & 1
        for place in range(high):
            stack[low + place] = scratch[place]
        tasks[depth, STOP] = tasks[depth + 1, START] = low
        tasks[depth + 1, STOP] = tasks[depth + 2, START] = stop
        tasks[depth + 2, STOP] = across
        depth += 3
    return depth, written
