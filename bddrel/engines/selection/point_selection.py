"""The selection itself: the two sides take turns to gather candidates and to add the best."""

import time
from itertools import chain

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable, PausableBounds
from bddrel.core.settings import DEFAULT_FACTORS, Factors
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.diagrams.manager import BddManager, Widening
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.candidates import ExhaustiveSearch, diverse_points
from bddrel.engines.selection.chosen_points import ChosenPoints
from bddrel.engines.selection.point_finder import PointFinder, encoding_for
from bddrel.engines.selection.uncovered import UncoveredSampler

SHORTEST_TURN = 0.004  # seconds
FIRST_POINTS = 3  # of each side, found before any diagram, so that they are sure of variables
BYTES_PER_POINT, BYTES_PER_CONDITION = 250, 70
LEAST_SHARE = 0.15  # of the time, for the side that seems to matter less


class Selection:
    """The selection of one system's boundary points. Those found stay readable after a run, however it ended."""

    def __init__(self, finder: PointFinder, factors: Factors = DEFAULT_FACTORS) -> None:
        self.finder = finder
        self.factors = {Side.LOWER: factors.paths, Side.UPPER: factors.cuts}
        self.found: dict[Side, set[Point]] = {side: set() for side in Side}
        self.chosen: dict[Side, list[Point]] = {side: [] for side in Side}  # those in the diagrams, as they entered

    def manager(self, budget: Budget) -> Pausable[BddManager]:
        """A new BDD manager, whose variables are sure to include those of the very likeliest points."""
        firsts: list[tuple[int, Point]] = []
        for side in Side:
            count = 0
            for point in diverse_points(self.finder, side):
                yield
                if point is not None:
                    self.found[side].add(point)
                    firsts.append((count, point))
                    if (count := count + 1) == FIRST_POINTS:
                        break
        order = self.finder.order()
        yield
        wanted = [point for _, point in sorted(firsts)]
        return BddManager(encoding_for(self.finder.distributions, order, wanted, budget.memory), budget.memory)

    def run(self, budget: Budget) -> PausableBounds:
        """Select, and yield bounds. Pass the result through `paced`."""
        yield from SelectionRun(self, (yield from self.manager(budget)), budget, budget.memory // 4).run()


class SelectionRun:
    """One run of a selection, with its diagrams and its sources of candidates. `memory` is for the candidates."""

    def __init__(
        self, selection: Selection, manager: BddManager, budget: Budget, memory: int, whole_cut: Widening | None = None
    ) -> None:
        finder = selection.finder
        widenings = {Side.LOWER: None, Side.UPPER: whole_cut}
        self.sides = {
            side: ChosenPoints(manager, side, selection.chosen[side], budget, widenings[side], selection.factors[side])
            for side in Side
        }
        self.complete: Side | None = None  # a side whose diagram is the system's own
        self._found = selection.found
        self._memory_left = dict.fromkeys(Side, memory // 4)
        self._searches = {side: ExhaustiveSearch(finder, side, manager.encoding, memory // 4) for side in Side}
        self._sources = {side: chain(diverse_points(finder, side), self._searches[side].candidates()) for side in Side}
        self._uncovered = UncoveredSampler(finder, self.sides, budget)
        self._new_counts = dict.fromkeys(Side, 1.0)  # fading counts of the new points among those drawn
        for side, points in self.sides.items():
            selection.chosen[side].clear()
            for point in self._found[side]:
                points.offer(point)

    def run(self) -> PausableBounds:
        """Yield bounds after each turn of a side. More time goes to the side for which more new points are drawn."""
        sharing = TimeSharing(dict.fromkeys(Side, 0.0))
        while open_sides := [side for side in Side if self._can_improve(side)]:
            side = sharing.start_turn(open_sides)
            points = self.sides[side]
            seconds = max(SHORTEST_TURN, points.seconds)
            if points.chosen or not points.waiting:
                yield from self._search(side, seconds / 2)
                yield from self._draw(seconds)
            yield from points.improve(2 * seconds)
            yield self._bounds_after(side)
            if self.complete is not None:
                return
            share = max(LEAST_SHARE, self._new_counts[side] / sum(self._new_counts.values()))
            sharing.charge(side, sharing.end_turn() / share)
        if any(points.lost_a_point for points in self.sides.values()):
            raise MemoryError("the diagrams of the chosen points do not fit")

    def _can_improve(self, side: Side) -> bool:
        points = self.sides[side]
        return not points.full and (bool(points.waiting) or side in self._sources)

    def _bounds_after(self, side: Side) -> Bounds:
        """The bounds after a turn of this side. They are exact if it has all its points, or has met the other side."""
        points = self.sides[side]
        ran_out = self._searches[side].complete and not points.waiting and not points.lost_a_point
        if ran_out or points.root == self.sides[side.other].root:
            self.complete = side
            return points.own_bounds
        return points.bounds

    def _search(self, side: Side, seconds: float) -> Pausable[None]:
        """Gather candidates from the side's systematic sources."""
        until = time.monotonic() + seconds
        for point in self._sources.get(side, ()):
            if point is not None:
                self._offer(side, point)
            yield
            if time.monotonic() > until:
                return
        if side in self._sources and not self._searches[side].complete:
            self.sides[side].lost_a_point = True
        self._sources.pop(side, None)

    def _draw(self, seconds: float) -> Pausable[None]:
        """Gather candidates of both sides from random uncovered states."""
        yield from self._uncovered.refresh()
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            drawn = yield from self._uncovered.draw()
            if drawn is None:
                return
            if self._offer(*drawn):
                self._new_counts = {side: 0.98 * count + (side is drawn[0]) for side, count in self._new_counts.items()}

    def _offer(self, side: Side, point: Point) -> bool:
        """Pass on a candidate. Return whether it was new, and there was room for it."""
        if point in self._found[side] or self.sides[side].full:
            return False
        self._memory_left[side] -= BYTES_PER_POINT + BYTES_PER_CONDITION * len(point)
        if self._memory_left[side] < 0:
            self.sides[side].lost_a_point = True
            self._sources.pop(side, None)
            return False
        self._found[side].add(point)
        self.sides[side].offer(point)
        return True
