"""A network's likeliest minimal cut sets, with proof that none is missing. See "Cut sets in order" in points.md.

The cut search follows every branch that could hold a cut set as likely as a threshold. The threshold falls from pass to
pass, until no branch that was left out could hold one that is likelier than those kept.
"""

import heapq
import math
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.pacing import finish
from bddrel.engines.diagrams.structure import TINY_PROBABILITY, with_every_state
from bddrel.engines.diagrams.vectors import Point
from bddrel.engines.flows import cut_search_kernels as kernels
from bddrel.engines.flows.cut_search import SPARE_PATHS, CutSearch, Ranking, Scope, can_search, each_cut
from bddrel.engines.graphs.graph import graph_of
from bddrel.model.networks.network import Network

TIE = 1e-12  # relative: probabilities that are this close may differ only by rounding
STEP = 4.0  # the next threshold is the likeliest branch that was left out, over this
IMPOSSIBLE = 2 * TINY_PROBABILITY  # cut sets that are less likely than this count as equal
BYTES_PER_CUT, BYTES_PER_MEMBER = 300, 100

Scenario = tuple[float, Network]  # its probability, and the network with the failure data that it has there


class WantedCuts(NamedTuple):
    """Which minimal cut sets to list."""

    limit: int
    most_members: int = sys.maxsize
    cutoff: float = 0.0  # the least probability
    perfect: Collection[str] = ()  # the ids of components that are in no cut set


class RankedCuts(NamedTuple):
    """The wanted cut sets, likeliest first, as upper points. None that is wanted and missing is likelier than these."""

    points: list[Point]
    is_final: bool  # the time and the memory were enough, so there are fewer than the limit only if there are no more


def ranked_cuts(scenarios: Sequence[Scenario], wanted: WantedCuts, budget: Budget) -> RankedCuts:
    """The likeliest minimal cut sets of a monotone network, by their probability over all its scenarios."""
    network = scenarios[0][1]
    graph = graph_of(network.with_parts(with_every_state(network.components)))
    if not (wanted.limit and graph.demand and can_search(graph)):
        return RankedCuts([], is_final=False)
    passes = _Passes(CutSearch(graph, budget), scenarios, wanted)
    with suppress(OutOfTimeError, MemoryError):
        passes.run()
    return passes.result()


class _Passes:
    """The passes of the search, and the likeliest minimal cut sets that they have found."""

    def __init__(self, search: CutSearch, scenarios: Sequence[Scenario], wanted: WantedCuts) -> None:
        self.search, self.wanted = search, wanted
        self.best = search.residual.padded(search.residual.distributions.best)
        parts = scenarios[0][1].components
        self.scope = Scope(held={n: int(self.best[n]) for n, part in enumerate(parts) if part.id in wanted.perfect})
        self.scenarios = [(weight, self._at_most(network)) for weight, network in scenarios if weight]
        self.kept: list[tuple[float, Point]] = []  # a heap, the least likely first
        self.seen: set[Point] = set()
        self.memory = search.budget.memory // 2
        self.missing = math.inf  # no cut set that has not been seen is likelier than this
        self.is_final = False

    def run(self) -> None:
        threshold = 1.0
        while True:
            self.missing = math.fsum(weight * self._search(weight, own, threshold) for weight, own in self.scenarios)
            if not threshold or self.missing < self._needed:
                self.is_final = True
                return
            threshold = self.missing / STEP

    def result(self) -> RankedCuts:
        ranked = sorted(self.kept, key=lambda pair: (-pair[0], len(pair[1]), pair[1]))
        points = [point for probability, point in ranked if self.is_final or probability >= self.missing]
        return RankedCuts(points, self.is_final)

    @property
    def _needed(self) -> float:
        """The least probability with which one more cut set would be kept."""
        is_full = len(self.kept) == self.wanted.limit
        return max(self.kept[0][0] * (1 + TIE), IMPOSSIBLE) if is_full else self.wanted.cutoff * (1 - TIE)

    def _at_most(self, network: Network) -> np.ndarray:
        """The probability of each of the graph's states or a worse one. Its best state stands for all higher ones."""
        rows = (
            [*accumulate(part.states.probabilities[:best]), 1.0]
            for part, best in zip(network.components, self.best.tolist(), strict=False)
        )
        return np.array([*chain.from_iterable(rows), 1.0]).clip(TINY_PROBABILITY, 1.0)

    def _search(self, weight: float, at_most: np.ndarray, threshold: float) -> float:
        """One pass in one scenario. Return the most that a cut set which it did not meet can have there."""
        search, lowest_states = self.search, np.zeros(len(self.best), np.int64)
        state = search.start(self.scope, lowest_states, Ranking(at_most, self.wanted.most_members))
        has_more = True
        while has_more:
            own_threshold = max(threshold, self._needed) * (1 - TIE / 2) / (weight * len(self.scenarios))
            has_more = search.advance(state, own_threshold, SPARE_PATHS)
            if state.counters[kernels.MEMORY_BOUND] or self.memory < 0:
                raise MemoryError
            self._consider(each_cut(state.listed[: state.counters[kernels.LISTED]]))
            state.counters[kernels.LISTED] = 0
        return float(state.likeliest_left_out[0])

    def _consider(self, cuts: list[list[int]]) -> None:
        """Keep those of some listed cuts that are minimal, and among the likeliest so far."""
        points = {tuple(sorted(self.search.high_states(steps).items())) for steps in cuts} - self.seen
        for probability, point in sorted(((self._probability(point), point) for point in points), reverse=True):
            if probability < self._needed:
                return
            self.seen.add(point)
            self.memory -= BYTES_PER_CUT + BYTES_PER_MEMBER * len(point)
            if len(point) <= self.wanted.most_members and self._is_minimal(point):
                add = heapq.heappush if len(self.kept) < self.wanted.limit else heapq.heapreplace
                add(self.kept, (probability, point))

    def _probability(self, point: Point) -> float:
        first = self.search.residual.net.first_state
        places = [first[component] + state for component, state in point]
        return math.fsum(weight * math.prod(sorted(at_most[places].tolist())) for weight, at_most in self.scenarios)

    def _is_minimal(self, point: Point) -> bool:
        """Whether the network works as soon as any one member of a cut is one state higher."""
        residual, state = self.search.residual, self.best.copy()
        for component, high in point:
            state[component] = high
        for component, high in point:
            state[component] = high + 1
            if not finish(residual.carries(state), self.search.budget):
                return False
            state[component] = high
        return True
