"""Candidates from random states that neither side covers: each is shrunk to a path or grown to a cut."""

import operator
import time
from collections.abc import Mapping

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.system_bdd import SystemBdd, flatten
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.chosen_points import SMALL_DIAGRAM, ChosenPoints
from bddrel.engines.selection.point_finder import PointFinder

LEAST_HIT_RATE = 0.2


class UncoveredSampler:
    """Draws uncovered states by their probability, so that a point comes up about in proportion to its gain."""

    def __init__(self, finder: PointFinder, sides: Mapping[Side, ChosenPoints], budget: Budget) -> None:
        self.finder = finder
        self.sides = sides
        self.budget = budget
        self._random = np.random.default_rng(0)
        self._source: tuple[SystemBdd, np.ndarray] | None = None
        self._next_difference = 0.0

    def refresh(self) -> Pausable[None]:
        """Catch up with the two diagrams. Their difference is built only when one alone would mostly miss."""
        tighter, looser = sorted(self.sides.values(), key=lambda side: side.uncovered)
        covered = looser.own_bounds.unreliability if looser.side is Side.UPPER else looser.own_bounds.reliability
        if covered.lower <= (1 - LEAST_HIT_RATE) * tighter.uncovered:
            self._source = tighter.bdd, tighter.masses
        elif (started := time.monotonic()) >= self._next_difference:
            manager, limit = tighter.manager, 8 * (len(tighter.bdd) + len(looser.bdd) + SMALL_DIAGRAM)
            works, may_work = self.sides[Side.LOWER].root, self.sides[Side.UPPER].root
            try:
                between = yield from manager.build(operator.and_, ~works, may_work, limit=limit)
                bdd = yield from flatten(manager, between)
                self._source, rest = (bdd, (yield from bdd.masses(1, self.budget))), 2
            except MemoryError:
                self._source, rest = (tighter.bdd, tighter.masses), 10
            self._next_difference = time.monotonic() + rest * (time.monotonic() - started)

    def draw(self) -> Pausable[tuple[Side, Point] | None]:
        """A point that covers a random state, with its side, or None if there is no state to draw."""
        yield
        if self._source is None:
            return None
        bdd, masses = self._source
        if not masses[bdd.root]:
            return None
        distributions, state = self.finder.distributions, bdd.draw(masses, self._random, self.budget)
        # What has no variable must not be part of a point.
        point = yield from self.finder.point(Side.LOWER, distributions.worst, state * ~bdd.encoding.left_out)
        if point is not None:
            return Side.LOWER, point
        point = yield from self.finder.point(Side.UPPER, state, distributions.best)
        return None if point is None else (Side.UPPER, point)
