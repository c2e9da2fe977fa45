"""Each target's own Q in one graph, from the set of nodes that reach it, which grows as in a step of the chain."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.kernels import plain_view
from bddrel.engines.chain import growth_kernels
from bddrel.engines.chain.growth import DEEPEST, GrowthState, growth_state_for
from bddrel.engines.chain.growth_kernels import CUTS, STATES, UP
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.frontier.slots import down_and_up
from bddrel.engines.targets.quorum_points import exits_of
from bddrel.engines.targets.target_graph import OUT_OF_REACH, TargetGraph

FIRST_TOLERANCE, TIGHTENING = 1e-5, 300.0
FIRST_STATES, MORE_STATES = 100, 4
FIRST_STEPS = {True: 1e7, False: 3e5}  # of a target's first search at the worst, compiled or not
LONGEST_SEARCH = 0.2  # seconds, so that a pause is never far
STALLED = 0.5  # of a target's doubt: what a round must not leave of it


class TargetBounds(NamedTuple):
    node: int
    bounds: Bounds
    is_last: bool  # it is within the gap, or growing does little more for it


class TargetGrowth:
    """For a reduced graph."""

    def __init__(self, targets: TargetGraph, budget: Budget) -> None:
        source, failing = targets.source, dict(targets.graph.failing_nodes)
        self._source, self._source_law = source, failing.pop(source, None)
        self._graph = graph = replace(targets.graph, failing_nodes=failing)
        self._residual = ResidualNetwork(graph, budget)
        self._exits = exits_of(graph, self._residual.net)
        self._room = room = growth_state_for(graph, len(self._residual.net.via))
        room.ranks[:], room.ranks[source] = 1, 0
        room.states[room.down == 0] = UP
        room.counters[CUTS] = len(room.cut_ends)  # so that it notes none
        self._view = room if self._residual.compiled else GrowthState(*map(plain_view, room))
        self._first_states = max(2, min(FIRST_STATES, int(FIRST_STEPS[budget.compiled] / (len(graph.links) + 1))))

    def sightings(self, nodes: Sequence[int], gap: float) -> Iterator[TargetBounds]:
        """Ever finer, a round for all the nodes at a time, until each is within the gap or has stalled."""
        searches = [self._refinements(node, gap) for node in nodes]
        while searches:
            unfinished = []
            for search in searches:
                if sighting := next(search, None):
                    unfinished.append(search)
                    yield sighting
            searches = unfinished

    def _refinements(self, node: int, gap: float) -> Iterator[TargetBounds]:
        if node in (OUT_OF_REACH, self._source):
            own = Bounds.certain(works=node == self._source)
            yield TargetBounds(node, self._with_source(own) if node == self._source else own, is_last=True)
            return
        known, tolerance, states, was_slow = UNKNOWN, FIRST_TOLERANCE, self._first_states, False
        while True:
            started, doubt = time.thread_time(), known.width
            known &= self._with_source(self._grown(node, tolerance, states))
            ran_out, is_slow = self._room.counters[STATES] >= states, known.width > STALLED * doubt
            may_grow = (time.thread_time() - started) * MORE_STATES < LONGEST_SEARCH
            is_last = known.exact or known.gap <= gap or (not may_grow if ran_out else is_slow and was_slow)
            yield TargetBounds(node, known, is_last)
            if is_last:
                return
            if ran_out:
                states *= MORE_STATES
            else:
                tolerance, was_slow = min(tolerance, known.width) / TIGHTENING, is_slow

    def _grown(self, node: int, tolerance: float, most_states: int) -> Bounds:
        room, arguments = self._room, (int(self._exits[node]), tolerance, most_states)
        certain, doubtful = self._residual.run(growth_kernels.grow, self._view, *arguments)
        roundings = 2 * self._graph.roundings + 4 * len(room.down) + DEEPEST + int(room.counters[STATES])
        is_exact = not doubtful and math.ulp(1.0) ** 10 < certain < 0.5  # else Q or R may lack its digits
        return UNKNOWN & Bounds(Interval.spanning(certain, certain + doubtful, roundings), exact=is_exact)

    def _with_source(self, bounds: Bounds) -> Bounds:
        """From the bounds when the source is up."""
        if self._source_law is None:
            return bounds
        down, up = (Interval.around(chance, self._graph.roundings) for chance in down_and_up(self._source_law))
        return UNKNOWN & Bounds(down + up * bounds.unreliability, up * bounds.reliability, bounds.exact)
