"""The selection itself: the two sides take turns to gather candidates and to add the best."""

import heapq
import time
from itertools import chain

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.pacing import Progress, Work
from bddrel.core.settings import OWN_FACTORS, Factors
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.diagrams.manager import BddManager, Widening
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.candidates import Search, opening
from bddrel.engines.selection.choice import Choice
from bddrel.engines.selection.finder import PointFinder, encoding_for
from bddrel.engines.selection.uncovered import Uncovered

SHORTEST_TURN = 0.004  # seconds
FIRST_POINTS = 3  # of each side, found before any diagram, so that they are sure of variables
BYTES_PER_POINT, BYTES_PER_CONDITION = 250, 70
LEAST_SHARE = 0.15  # of the time, for the side that seems to matter less


class Selection:
    """The boundary points found for one system. They stay readable after a run, however it ended."""

    def __init__(self, finder: PointFinder, factors: Factors = OWN_FACTORS) -> None:
        self.finder = finder
        self.factors = {Side.LOWER: factors.paths, Side.UPPER: factors.cuts}
        self.found: dict[Side, set[Point]] = {side: set() for side in Side}
        self.chosen: dict[Side, list[Point]] = {side: [] for side in Side}  # those in the diagrams, as they entered

    def likeliest(self, side: Side, limit: int) -> list[tuple[float, Point]]:
        """The likeliest points found, each after the probability of the states that it covers."""
        ranked = heapq.nsmallest(
            limit, ((-self.finder.distributions.probability(side, p), p) for p in self.found[side])
        )
        return [(-rank, point) for rank, point in ranked]

    def manager(self, budget: Budget) -> Work[BddManager]:
        """A manager whose variables take in the very likeliest points."""
        firsts: list[tuple[int, Point]] = []
        for side in Side:
            count = 0
            for point in opening(self.finder, side):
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

    def run(self, budget: Budget) -> Progress:
        """Bounds, to be passed through `paced`."""
        yield from Rounds(self, (yield from self.manager(budget)), budget, budget.memory // 4).run()


class Rounds:
    """One run of a selection. `memory` is for its candidates."""

    def __init__(
        self, selection: Selection, manager: BddManager, budget: Budget, memory: int, whole_cut: Widening | None = None
    ) -> None:
        finder = selection.finder
        widenings = {Side.LOWER: None, Side.UPPER: whole_cut}
        self.choices = {
            side: Choice(manager, side, selection.chosen[side], budget, widenings[side], selection.factors[side])
            for side in Side
        }
        self.complete: Side | None = None  # a side whose diagram is the system's own
        self._found = selection.found
        self._room = dict.fromkeys(Side, memory // 4)
        self._searches = {side: Search(finder, side, manager.encoding, memory // 4) for side in Side}
        self._sources = {side: chain(opening(finder, side), self._searches[side].candidates()) for side in Side}
        self._uncovered = Uncovered(finder, self.choices, budget)
        self._hits = dict.fromkeys(Side, 1.0)  # fading counts of the new points among those drawn
        for side, choice in self.choices.items():
            selection.chosen[side].clear()
            for point in self._found[side]:
                choice.offer(point)

    def run(self) -> Progress:
        sharing = TimeSharing(dict.fromkeys(Side, 0.0))
        while sides := [side for side in Side if self._can_improve(side)]:
            side = sharing.start_turn(sides)
            choice = self.choices[side]
            seconds = max(SHORTEST_TURN, choice.seconds)
            if choice.chosen or not choice.waiting:
                yield from self._search(side, seconds / 2)
                yield from self._draw(seconds)
            yield from choice.improve(2 * seconds)
            yield self._bounds_after(side)
            if self.complete is not None:
                return
            share = max(LEAST_SHARE, self._hits[side] / sum(self._hits.values()))
            sharing.charge(side, sharing.end_turn() / share)
        if any(choice.lost_a_point for choice in self.choices.values()):
            raise MemoryError("the diagrams of the chosen points do not fit")

    def _can_improve(self, side: Side) -> bool:
        choice = self.choices[side]
        return not choice.full and (bool(choice.waiting) or side in self._sources)

    def _bounds_after(self, side: Side) -> Bounds:
        choice = self.choices[side]
        ran_out = self._searches[side].complete and not choice.waiting and not choice.lost_a_point
        if ran_out or choice.root == self.choices[side.other].root:
            self.complete = side
            return choice.own_bounds
        return choice.bounds

    def _search(self, side: Side, seconds: float) -> Work[None]:
        until = time.monotonic() + seconds
        for point in self._sources.get(side, ()):
            if point is not None:
                self._offer(side, point)
            yield
            if time.monotonic() > until:
                return
        if side in self._sources and not self._searches[side].complete:
            self.choices[side].lost_a_point = True
        self._sources.pop(side, None)

    def _draw(self, seconds: float) -> Work[None]:
        yield from self._uncovered.refresh()
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            drawn = yield from self._uncovered.draw()
            if drawn is None:
                return
            if self._offer(*drawn):
                self._hits = {side: 0.98 * hits + (side is drawn[0]) for side, hits in self._hits.items()}

    def _offer(self, side: Side, point: Point) -> bool:
        if point in self._found[side] or self.choices[side].full:
            return False
        self._room[side] -= BYTES_PER_POINT + BYTES_PER_CONDITION * len(point)
        if self._room[side] < 0:
            self.choices[side].lost_a_point = True
            self._sources.pop(side, None)
            return False
        self._found[side].add(point)
        self.choices[side].offer(point)
        return True
