"""One side's chosen points, their diagram, and the candidates that wait."""

import heapq
import time

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.backends import DdFunction
from bddrel.engines.diagrams.manager import BddManager, Widening
from bddrel.engines.diagrams.system_bdd import SystemBdd, flatten
from bddrel.engines.diagrams.vectors import Point, Side

FIRST_FACTOR = 0.5
MISFITS_WHEN_FULL = 5  # single points that did not fit, after which no more are tried
SMALL_DIAGRAM = 1000  # nodes: its growth is no reason for care
POINT_NAMES = {Side.LOWER: "paths", Side.UPPER: "cuts"}  # in a result's `work`


class ChosenPoints:
    """The points of one side that are in its diagram, and the candidates that wait to enter.

    A candidate enters when its gain is at least `factor` times the bound on Q: α for paths and β for cuts.
    """

    def __init__(
        self,
        manager: BddManager,
        side: Side,
        chosen: list[Point],
        budget: Budget,
        widen: Widening | None,
        factor: float | None,
    ) -> None:
        """Given a first `factor`, points enter one by one as they qualify. Otherwise the best enter in batches."""
        self.manager = manager
        self.side = side
        self.chosen = chosen
        self.budget = budget
        self.widen = widen
        self.root: DdFunction = manager.nothing(side)
        bottom, leaves = np.full(2, len(manager.encoding.variables), np.int32), np.arange(2, dtype=np.int32)
        self.bdd = SystemBdd(bottom, leaves, leaves, side.other.value, manager.encoding)
        self.masses = np.eye(2)[side.other]  # of the states that are not covered
        self.own_bounds = Bounds.certain(works=side is Side.UPPER)  # of the system with just these points
        self.factor, self._one_by_one = FIRST_FACTOR if factor is None else factor, factor is not None
        self.seconds = 0.0  # that the last change to the diagram took
        self.lost_a_point = False  # for lack of memory or of variables, so running out of candidates proves nothing
        self._misfits = 0
        self._batch = 1  # points to add at once
        # A heap, by an upper bound on the gain: the point's probability at first, and then its last gain.
        self.waiting: list[tuple[float, Point]] = []

    @property
    def bounds(self) -> Bounds:
        """What these points prove of the real system."""
        if self.bdd.root == self.side:  # everything is covered
            return self.own_bounds
        own = self.own_bounds
        return UNKNOWN & (own.from_worse_system() if self.side is Side.LOWER else own.from_better_system())

    @property
    def uncovered(self) -> float:
        """The probability of the states that no chosen point covers."""
        return float(self.masses[self.bdd.root])

    @property
    def full(self) -> bool:
        return self._misfits >= MISFITS_WHEN_FULL

    def offer(self, point: Point) -> None:
        """Add a candidate to those that wait."""
        if self.manager.encoding.holds(point):
            heapq.heappush(self.waiting, (-self.manager.encoding.distributions.probability(self.side, point), point))
        else:
            self.lost_a_point = True

    def improve(self, seconds: float) -> Pausable[None]:
        """Score candidates for about so long, and add the best of those that qualify."""
        scale = self.own_bounds.unreliability.upper
        if self._one_by_one:
            yield from self._add_first_qualified(scale, time.monotonic() + seconds)
            return
        scored = yield from self._score(scale, time.monotonic() + seconds)
        if not scored:
            return
        while scored[0][0] < self.factor * scale:
            self.factor /= 2
        taken = [point for gain, point in scored[: self._batch] if gain >= self.factor * scale]
        if len(taken) < self._batch:
            self.factor /= 2
        done_count = yield from self._add(taken)
        for gain, point in scored[done_count:]:
            heapq.heappush(self.waiting, (-gain, point))

    def _add_first_qualified(self, scale: float, until: float) -> Pausable[None]:
        """Add the first candidate that qualifies. The factor halves only when none that waits can qualify."""
        while self.waiting:
            if -self.waiting[0][0] < self.factor * scale:
                self.factor /= 2
                return
            _, point = heapq.heappop(self.waiting)
            if gain := (yield from self.bdd.added_probability(self.side, point, self.budget)):
                if gain >= self.factor * scale:
                    yield from self._add([point])
                    return
                heapq.heappush(self.waiting, (-gain, point))
            yield
            if time.monotonic() > until:
                return

    def _score(self, scale: float, until: float) -> Pausable[list[tuple[float, Point]]]:
        """Candidates with their present gains, best first. It stops when no other can beat a full batch of them."""
        scored: list[tuple[float, Point]] = []
        best: list[float] = []
        while self.waiting and not (best and time.monotonic() > until):
            priority = -self.waiting[0][0]
            if best and priority < (best[0] if len(best) == self._batch else min(self.factor * scale, best[0])):
                break
            _, point = heapq.heappop(self.waiting)
            if gain := (yield from self.bdd.added_probability(self.side, point, self.budget)):
                scored.append((gain, point))
                (heapq.heappush if len(best) < self._batch else heapq.heappushpop)(best, gain)
            yield
        return sorted(scored, reverse=True)

    def _add(self, points: list[Point]) -> Pausable[int]:
        """Add points to the diagram, and return how many of them need not wait any longer.

        Batches grow while the diagram grows slowly.
        """
        started, size = time.monotonic(), len(self.bdd) + SMALL_DIAGRAM
        limit = 4 * size + sum(map(len, points)) if len(points) > 1 else self.manager.node_limit
        try:
            root = yield from self.manager.with_points(self.side, self.root, points, limit, self.widen)
        except MemoryError:
            self._batch = max(1, len(points) // 4)
            if len(points) > 1:
                return 0
            self._misfits += 1
            self.lost_a_point = True
            return 1
        bdd = yield from flatten(self.manager, root)
        fails, works = (yield from bdd.masses(0, self.budget)), (yield from bdd.masses(1, self.budget))
        self.root, self.bdd, self.masses = root, bdd, fails if self.side is Side.LOWER else works
        self.own_bounds = bdd.bounds_from(fails[bdd.root], works[bdd.root])
        self.chosen += points
        self.budget.used(POINT_NAMES[self.side], len(self.chosen))
        growth = (len(bdd) + SMALL_DIAGRAM) / size
        if growth > 1.6:
            self._batch = max(1, len(points) // 2)
        elif growth < 1.25:
            self._batch = max(self._batch, 2 * len(points))
        self.seconds = time.monotonic() - started
        return len(points)
