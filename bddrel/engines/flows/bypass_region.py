"""The region that results call `mending`: a subgraph that grows by bypassing its own likeliest cuts.

It is for a binary network with two terminals, and chooses the links of a deletion minor, as `graphs.regions` do. It
finds the one distant detour that a weak place needs, which voltages miss where links are one-way. See "Minors" in
docs/methods/frontier.md.
"""

import random
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.engines.flows.cut_search import CutSearch, ListedCuts, each_cut
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_risks import own_distribution, risks_of, with_risks
from bddrel.engines.graphs.reduce import Rule, reduce
from bddrel.engines.graphs.resistors import Resistors

GROWTH = 0.12  # the share by which the region grows between two searches for cuts
THRESHOLD_FALL = 3.0  # the threshold is divided by this when the cuts above it do not give that growth
LEAST_THRESHOLD = 1e-200
MOST_WORK = 1e9  # of one search
MOST_SECONDS = 1.0  # for one call of `links`, once the region has grown at all
ALREADY_KEPT, BARRED = 1e-6, 1e30  # what a link's length is multiplied by


class _MergedCapacity(Distribution):
    """A capacity that remembers its origin: one of the graph's components, or two `parts` that a reduction merged."""

    component: int | None = None
    parts: tuple[Distribution, ...] = ()
    in_series = False


class BypassRegion:
    """A `Region` that starts as one path, and gains a detour round each likely cut that the network lacks."""

    def __init__(self, resistors: Resistors) -> None:
        self.resistors, self.graph = resistors, resistors.graph
        self.pieces = [_MergedCapacity(*distribution) for distribution in self.graph.distributions]
        for component, piece in enumerate(self.pieces):
            piece.component = component
        self.link_capacities = list(map(with_risks, self.pieces, map(risks_of, self.graph.columns.capacities())))
        self.joined_in = np.full(len(self.graph.links), np.inf)  # the round in which each link joined
        self.rounds, self.threshold, self.random = 0, 0.1, random.Random(0)
        self.network_cuts: set[frozenset[int]] = set()  # those that cut the whole network too
        self._bypass(frozenset())

    def links(self, size: int, budget: Budget) -> np.ndarray:
        """About `size` links, or fewer where searching is slow, so that other engines get their turns."""
        rounds, until = self.rounds, time.monotonic() + MOST_SECONDS
        while np.isfinite(self.joined_in).sum() < size and self.threshold > LEAST_THRESHOLD:
            if self.rounds > rounds and time.monotonic() > until:
                break
            self._grow(budget)
        return np.flatnonzero(self.joined_in <= min(np.sort(self.joined_in)[:size][-1], self.rounds))

    def _grow(self, budget: Budget) -> None:
        """Search the region for its likely cuts, and bypass them. Lower the threshold if that adds too little."""
        graph, kept = self.graph, np.flatnonzero(np.isfinite(self.joined_in))
        links = replace(graph.columns[kept], distribution_index=kept, distributions=self.link_capacities)
        failing = dict(zip(graph.failing_nodes, self.pieces[len(graph.links) : graph.first_risk], strict=True))
        risk_pieces = self.pieces[graph.first_risk :]
        minor = reduce(replace(graph, links=links, failing_nodes=failing, shared_risks=risk_pieces), record=_merged)
        search = CutSearch(minor, budget)
        found = search.run(self.threshold, 0, None, MOST_WORK)
        for cut in self._likeliest(minor, search, found) if found else ():
            budget.check()
            if cut not in self.network_cuts:
                self._bypass(cut)
            if np.isfinite(self.joined_in).sum() > (1 + GROWTH) * len(kept):
                return
        if not found:
            self.threshold = 0.0
        elif found.unlisted > LEAST_THRESHOLD or np.isfinite(self.joined_in).sum() == len(kept):
            self.threshold = min(self.threshold, found.unlisted) / THRESHOLD_FALL

    def _likeliest(self, minor: Graph, search: CutSearch, found: ListedCuts) -> Iterator[frozenset[int]]:
        """The cuts of the reduced minor, likeliest first, as sets of the graph's own components.

        Of two parts that were merged in series, one is drawn at random by its probability of being down.
        """
        for steps in sorted(each_cut(found.cuts), key=lambda steps: -search.steps.downs[steps].prod()):
            waiting = [
                minor.distributions[component]
                for component in search.residual.net.first_state.searchsorted(steps, "right") - 1
            ]
            components = set()
            while waiting:
                piece = own_distribution(waiting.pop())
                assert isinstance(piece, _MergedCapacity)
                if piece.component is not None:
                    components.add(piece.component)
                elif piece.in_series:
                    downs = [0.0 if half.capacities[0] else half.probabilities[0] for half in piece.parts]
                    waiting.append(piece.parts[self.random.random() * sum(downs) >= downs[0] and downs[1] > 0])
                else:
                    waiting += piece.parts
            yield frozenset(components)

    def _bypass(self, cut: frozenset[int]) -> None:
        """Add a path that avoids the cut and needs few new links, and every link between the nodes then kept."""
        resistors, graph, kept = self.resistors, self.graph, np.isfinite(self.joined_in)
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
            self.network_cuts.add(cut)
            return
        (tails, heads, _), inside = graph.ends, np.zeros(graph.node_count, bool)
        while node >= 0:
            inside[node], node = True, before[node]
        inside[tails[kept]] = inside[heads[kept]] = True
        self.rounds += 1
        self.joined_in[inside[tails] & inside[heads] & ~kept] = self.rounds


def _merged(rule: Rule, first: Distribution, second: Distribution, result: Distribution) -> _MergedCapacity:
    """The `Recorder` that lets a reduced link remember its two parts."""
    piece = _MergedCapacity(*result)
    piece.parts, piece.in_series = (first, second), not rule(0, 1)
    return piece
