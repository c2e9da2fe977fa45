"""Bounds each target's own Q in one shared graph, by growing the set of nodes that reach the target.

That is a step of the chain (`chain.growth`) in which the source is the only earlier terminal. See "Each target on its
own" in docs/methods/ends.md.
"""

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
from bddrel.engines.chain.growth import DEEPEST, GrowthArrays, growth_arrays_for
from bddrel.engines.chain.growth_kernels import CUTS, STATES, UP
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.frontier.slots import down_and_up
from bddrel.engines.targets.quorum_points import exits_of
from bddrel.engines.targets.target_graph import OUT_OF_REACH, TargetGraph

FIRST_TOLERANCE, TIGHTENING = 1e-5, 300.0  # the tolerance of the first round, and what each later round divides it by
FIRST_STATES, MORE_STATES = 100, 4  # for one target in the first round, and the factor when it runs out
FIRST_STEPS = {True: 1e7, False: 3e5}  # the most links that a target's first round may visit, compiled or not
LONGEST_SEARCH = 0.2  # seconds, so that a pause is never far
STALLED = 0.5  # a round was slow if it left more than this share of the width of the target's interval


class TargetBounds(NamedTuple):
    """The bounds, after one round, on whether the targets at one node are reached."""

    node: int
    bounds: Bounds
    is_last: bool  # whether they are within the gap, or more growth does little for them


class TargetGrowth:
    """Bounds the targets of one reduced `TargetGraph`, in rounds."""

    def __init__(self, targets: TargetGraph, budget: Budget) -> None:
        source, failing = targets.source, dict(targets.graph.failing_nodes)
        self._source, self._source_capacity = source, failing.pop(source, None)
        self._graph = graph = replace(targets.graph, failing_nodes=failing)
        self._residual = ResidualNetwork(graph, budget)
        self._exits = exits_of(graph, self._residual.net)
        self._arrays = arrays = growth_arrays_for(graph, len(self._residual.net.via))
        arrays.ranks[:], arrays.ranks[source] = 1, 0
        arrays.decisions[arrays.down == 0] = UP
        arrays.counters[CUTS] = len(arrays.cut_ends)  # so that no cuts are recorded
        self._kernel_arrays = arrays if self._residual.compiled else GrowthArrays(*map(plain_view, arrays))
        self._first_states = max(2, min(FIRST_STATES, int(FIRST_STEPS[budget.compiled] / (len(graph.links) + 1))))
        self.finished: set[int] = set()  # the nodes that need no further round

    def bounds_by_round(self, nodes: Sequence[int], gap: float) -> Iterator[TargetBounds]:
        """Ever tighter bounds on each of the `nodes` in turn, until each is within the `gap` or has stalled."""
        searches = [self._refinements(node, gap) for node in nodes]
        while searches:
            unfinished = []
            for search in searches:
                if result := next(search, None):
                    unfinished.append(search)
                    yield result
            searches = unfinished

    def _refinements(self, node: int, gap: float) -> Iterator[TargetBounds]:
        """The bounds on one node after each round, with a lower tolerance or more states each time."""
        if node in (OUT_OF_REACH, self._source):
            own = Bounds.certain(works=node == self._source)
            yield TargetBounds(node, self._with_source(own) if node == self._source else own, is_last=True)
            return
        known, tolerance, states, was_slow = UNKNOWN, FIRST_TOLERANCE, self._first_states, False
        while node not in self.finished:
            started, width_before = time.thread_time(), known.width
            known &= self._with_source(self._grown(node, tolerance, states))
            ran_out, is_slow = self._arrays.counters[STATES] >= states, known.width > STALLED * width_before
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
        """The bounds on one node from one round of growth, given that the source is up."""
        arrays, arguments = self._arrays, (int(self._exits[node]), tolerance, most_states)
        cut_off, undecided = self._residual.run(growth_kernels.grow, self._kernel_arrays, *arguments)
        roundings = 2 * self._graph.roundings + 4 * len(arrays.down) + DEEPEST + int(arrays.counters[STATES])
        is_exact = not undecided and math.ulp(1.0) ** 10 < cut_off < 0.5  # else Q or R may lack its digits
        return UNKNOWN & Bounds(Interval.spanning(cut_off, cut_off + undecided, roundings), exact=is_exact)

    def _with_source(self, bounds: Bounds) -> Bounds:
        """Bounds that allow for the source's failure, from `bounds` that take it to be up."""
        if self._source_capacity is None:
            return bounds
        down, up = (
            Interval.around(probability, self._graph.roundings) for probability in down_and_up(self._source_capacity)
        )
        return UNKNOWN & Bounds(down + up * bounds.unreliability, up * bounds.reliability, bounds.exact)
