"""A region that grows by mending its own likeliest cuts, for a binary network with two terminals.

It finds the one distant way round that a weak place needs, which voltages miss where links are one-way.
"""

import random
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.engines.flows.cut_search import CutSearch, ListedCuts
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_risks import own_distribution, risks_of, with_risks
from bddrel.engines.graphs.reduce import Rule, reduce
from bddrel.engines.graphs.resistors import Resistors

GROWTH = 0.12  # between two searches for cuts
FALL = 3.0  # of the threshold, when the cuts above it do not make that growth
LEAST_THRESHOLD = 1e-200
MOST_WORK = 1e9  # of one search
TURN = 1.0  # seconds
ALREADY_KEPT, BARRED = 1e-6, 1e30  # what a link's length is multiplied by


class _Piece(Distribution):
    """A capacity that remembers what it was made of."""

    component: int | None = None
    halves: tuple[Distribution, ...] = ()
    in_series = False


class BypassRegion:
    def __init__(self, resistors: Resistors) -> None:
        self.resistors, self.graph = resistors, resistors.graph
        self.pieces = [_Piece(*distribution) for distribution in self.graph.distributions]
        for component, piece in enumerate(self.pieces):
            piece.component = component
        self.link_laws = list(map(with_risks, self.pieces, map(risks_of, self.graph.columns.capacities())))
        self.joined = np.full(len(self.graph.links), np.inf)  # the turn in which each link did
        self.turns, self.threshold, self.random = 0, 0.1, random.Random(0)
        self.true_cuts: set[frozenset[int]] = set()
        self._mend(frozenset())

    def links(self, size: int, budget: Budget) -> np.ndarray:
        """Where searching is slow it stops short, with only some growth, so that other engines get their turns."""
        turns, until = self.turns, time.monotonic() + TURN
        while np.isfinite(self.joined).sum() < size and self.threshold > LEAST_THRESHOLD:
            if self.turns > turns and time.monotonic() > until:
                break
            self._widen(budget)
        return np.flatnonzero(self.joined <= min(np.sort(self.joined)[:size][-1], self.turns))

    def _widen(self, budget: Budget) -> None:
        graph, kept = self.graph, np.flatnonzero(np.isfinite(self.joined))
        links = replace(graph.columns[kept], kinds=kept, distributions=self.link_laws)
        failing = dict(zip(graph.failing_nodes, self.pieces[len(graph.links) : graph.first_risk], strict=True))
        risks = self.pieces[graph.first_risk :]
        minor = reduce(replace(graph, links=links, failing_nodes=failing, shared_risks=risks), record=_merged)
        search = CutSearch(minor, budget)
        found = search.run(self.threshold, 0, None, MOST_WORK)
        for cut in self._likeliest(minor, search, found) if found else ():
            budget.check()
            if cut not in self.true_cuts:
                self._mend(cut)
            if np.isfinite(self.joined).sum() > (1 + GROWTH) * len(kept):
                return
        if not found:
            self.threshold = 0.0
        elif found.unlisted > LEAST_THRESHOLD or np.isfinite(self.joined).sum() == len(kept):
            self.threshold = min(self.threshold, found.unlisted) / FALL

    def _likeliest(self, minor: Graph, search: CutSearch, found: ListedCuts) -> Iterator[frozenset[int]]:
        """For each cut of the reduced minor, one of the sets of components that it stands for."""
        cuts = [steps[:-1] for steps in np.split(found.cuts, np.flatnonzero(found.cuts < 0) + 1)[:-1]]
        for steps in sorted(cuts, key=lambda steps: -search.steps.downs[steps].prod()):
            waiting = [
                minor.distributions[part] for part in search.residual.net.first_state.searchsorted(steps, "right") - 1
            ]
            components = set()
            while waiting:
                piece = own_distribution(waiting.pop())
                assert isinstance(piece, _Piece)
                if piece.component is not None:
                    components.add(piece.component)
                elif piece.in_series:
                    risks = [0.0 if half.capacities[0] else half.probabilities[0] for half in piece.halves]
                    waiting.append(piece.halves[self.random.random() * sum(risks) >= risks[0] and risks[1] > 0])
                else:
                    waiting += piece.halves
            yield frozenset(components)

    def _mend(self, cut: frozenset[int]) -> None:
        """Add the path that needs the fewest new links while the cut is down, and all links between nodes then kept."""
        resistors, graph, kept = self.resistors, self.graph, np.isfinite(self.joined)
        down, nodes_down = np.zeros(len(self.pieces), bool), np.zeros(graph.node_count, bool)
        down[list(cut)] = True
        nodes_down[list(graph.failing_nodes)] = down[len(kept) : graph.first_risk]
        for risk in np.flatnonzero(down[graph.first_risk :]).tolist():
            down[graph.members[risk]] = True
        barred = down[resistors.arc_links] | nodes_down[resistors.arc_heads] | nodes_down[resistors.arc_tails]
        lengths = resistors.arc_lengths * np.where(
            barred, BARRED, np.where(kept[resistors.arc_links], ALREADY_KEPT, 1.0)
        )
        source, node = graph.terminals
        _, before = csgraph.dijkstra(
            resistors.distances(lengths), indices=source, return_predecessors=True, limit=BARRED**0.5
        )
        if before[node] < 0:
            self.true_cuts.add(cut)
            return
        (tails, heads, _), inside = graph.ends, np.zeros(graph.node_count, bool)
        while node >= 0:
            inside[node], node = True, before[node]
        inside[tails[kept]] = inside[heads[kept]] = True
        self.turns += 1
        self.joined[inside[tails] & inside[heads] & ~kept] = self.turns


def _merged(rule: Rule, first: Distribution, second: Distribution, result: Distribution) -> _Piece:
    piece = _Piece(*result)
    piece.halves, piece.in_series = (first, second), not rule(0, 1)
    return piece
