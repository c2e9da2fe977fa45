"""Sources of candidate points. Each yields None wherever it could pause, and may repeat a point."""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.vectors import Distributions, Point, Side
from bddrel.engines.selection.point_finder import PointFinder

Candidates = Iterator[Point | None]

BYTES_PER_BOX = 300


def diverse_points(finder: PointFinder, side: Side) -> Candidates:
    """Likely points that have little in common.

    Each is the likeliest that avoids all the conditions of the earlier lower points, or the rarest condition of each
    earlier upper point.
    """
    distributions = finder.distributions
    low, high = distributions.worst.copy(), distributions.best.copy()
    while (point := (yield from finder.point(side, low, high))) is not None:
        yield point
        if not point:
            return
        if side is Side.LOWER:
            for component, state in point:
                high[component] = state - 1
        else:
            component, state = min(point, key=lambda pair: distributions.chance(side, *pair))
            low[component] = state + 1


class _Box(NamedTuple):
    """The states of `parent` that meet the first `held` of the `conditions` and miss the next."""

    parent: "_Box | None"
    conditions: Point
    held: int


class ExhaustiveSearch:
    """Finds every boundary point of one side, the likely ones first, by Lawler's partition.

    The states of a box that its likeliest point does not cover fall into one box for each of the point's conditions.
    A box is dropped only when it holds no point, or when memory is short.
    """

    def __init__(self, finder: PointFinder, side: Side, encoding: Encoding | None, memory: int) -> None:
        self.finder = finder
        self.side = side
        self.complete = False  # all points have been yielded
        self._left_out = encoding.left_out if encoding else np.zeros(len(finder.distributions.best), bool)
        self._most_boxes = max(4, memory // BYTES_PER_BOX)

    def candidates(self) -> Candidates:
        distributions, side = self.finder.distributions, self.side
        if (listed := self.finder.listed(side)) is not None:
            yield from sorted(listed, key=lambda point: -distributions.probability(side, point))
            self.complete = True
            return
        has_all_boxes = not self._left_out.any()
        serials = itertools.count()
        boxes: list[tuple[float, int, _Box | None]] = [(-1.0, next(serials), None)]
        while boxes:
            _, _, box = heapq.heappop(boxes)
            low, high = self._corners(box)
            point = yield from self.finder.point(side, low, high)
            yield point
            if point is None:
                continue
            granted = low if side is Side.LOWER else high
            beyond = np.greater if side is Side.LOWER else np.less
            conditions = tuple((c, state) for c, state in point if beyond(state, granted[c]))
            rank = -_joint_probability(distributions, side, granted, conditions)
            for held in range(len(conditions)):
                heapq.heappush(boxes, (rank, next(serials), _Box(box, conditions, held)))
            if len(boxes) > self._most_boxes:
                boxes, has_all_boxes = heapq.nsmallest(self._most_boxes // 2, boxes), False
        self.complete = has_all_boxes

    def _corners(self, box: _Box | None) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest state vector of a box. None is the box of all states."""
        distributions, lower = self.finder.distributions, self.side is Side.LOWER
        low = distributions.worst.copy() if lower else distributions.best * self._left_out
        high = distributions.best * ~self._left_out if lower else distributions.best.copy()
        nested = []
        while box:
            nested.append(box)
            box = box.parent
        granted, limit = (low, high) if lower else (high, low)
        for _, conditions, held in reversed(nested):
            for component, state in conditions[:held]:
                granted[component] = state
            component, state = conditions[held]
            limit[component] = state - 1 if lower else state + 1
        return low, high


def _joint_probability(distributions: Distributions, side: Side, granted: np.ndarray, conditions: Point) -> float:
    """The probability of the conditions together with all that the box already grants."""
    return distributions.probability(side, tuple(dict(distributions.point_of(side, granted) + conditions).items()))
