"""The point finder for a system that is given by a list of points."""

from collections.abc import Sequence

import numpy as np

from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.vectors import Distributions, Point, Side


class ListFinder:
    """The finder for the monotone system that has these `points` of one `side`. It finds the other side's greedily.

    Inside, states count towards the listed points: upward for lower points and downward for upper ones.
    """

    def __init__(self, distributions: Distributions, side: Side, points: Sequence[Point], order: list[int]) -> None:
        self.distributions = distributions
        self._side, self._order = side, order
        self._points = sorted(points, key=lambda point: -distributions.probability(side, point))
        rows = [(index, *pair) for index, point in enumerate(self._points) for pair in point]
        self._owner, self._component, states = np.array(rows, np.int64).reshape(-1, 3).T
        self._sign = 1 if side is Side.LOWER else -1
        self._need = self._sign * states

    def order(self) -> list[int]:
        return self._order

    def listed(self, side: Side) -> Sequence[Point] | None:
        return self._points if side is self._side else None

    def point(self, side: Side, low: np.ndarray, high: np.ndarray) -> Pausable[Point | None]:
        yield
        vector = high if side is Side.LOWER else low
        missed = np.flatnonzero(self._need > self._sign * vector[self._component])
        covering = np.bincount(self._owner[missed], minlength=len(self._points)) == 0
        if side is self._side:
            return self._points[covering.argmax()] if covering.any() else None
        return None if covering.any() else (yield from self._opposite_point(vector, missed))

    def _opposite_point(self, vector: np.ndarray, missed: np.ndarray) -> Pausable[Point]:
        """A point of the other side: as little of `vector` as still misses a condition of every listed point."""
        owner, component, need = self._owner[missed], self._component[missed], self._need[missed]
        side = self._side.other
        rarity = np.ones(len(vector))
        for c in np.unique(component).tolist():
            rarity[c] = max(1e-9, -np.log(self.distributions.chance(side, c, vector[c])))
        blocks = np.zeros(len(self._points), np.int64)
        kept = []
        while (counts := np.bincount(component[blocks[owner] == 0], minlength=len(vector))).any():
            kept.append(int((counts / rarity).argmax()))
            blocks[owner[component == kept[-1]]] += 1
            yield
        point = []
        for c in kept:
            mine, needs = owner[component == c], need[component == c]
            limit = needs[blocks[mine] == 1].min(initial=np.iinfo(np.int64).max)
            blocks[mine[needs < limit]] -= 1
            if (needs >= limit).any():
                point.append((c, self._sign * (int(limit) - 1)))
            yield
        return tuple(sorted(point))
