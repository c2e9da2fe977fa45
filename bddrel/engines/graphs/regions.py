"""Chooses the links that a minor keeps, which are called its *region*. See "Minors" in docs/methods/frontier.md.

`REGIONS` has each kind under the name that a result prints, and `flows.bypass_region` adds one more. A region grows
with the size that is asked for, and those in `REGIONS` always give the same links for the same requests. These are
heuristics only: any region gives a valid bound.
"""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np
from scipy.sparse import csgraph

from bddrel.core.budget import Budget
from bddrel.engines.graphs.minors import deletion_minor
from bddrel.engines.graphs.resistors import Resistors

GROWTH = 0.08  # the share by which a corridor grows before its weak places are looked for again
NEARLY_BEST = 0.6  # the share of the best detour's benefit that another detour needs, to join in the same round
MOST_FRUITLESS_PATHS = 20  # rounds in a row that add no link
MOST_SEARCHED = 100_000  # arcs; in a larger network, most searches keep to a part of it


class Region(Protocol):
    """A set of a graph's links that can grow."""

    def links(self, size: int, budget: Budget) -> np.ndarray:
        """The numbers of about `size` links. A region that can grow no more gives as many as the last time."""
        ...


class Bottlenecks:
    """The region of a contraction minor: the links nearest to the network's weak places."""

    def __init__(self, resistors: Resistors) -> None:
        tails, heads, _ = resistors.graph.ends
        # A link across the current carries none, but still lies on likely cuts beside those that do.
        steepest = np.zeros(resistors.graph.node_count)
        for ends in (tails, heads):
            np.maximum.at(steepest, ends, resistors.voltage_drops)
        nearness = np.maximum(resistors.voltage_drops, 0.7 * np.minimum(steepest[tails], steepest[heads]))
        self.ranking = np.argsort(-nearness, kind="stable")

    def links(self, size: int, budget: Budget) -> np.ndarray:
        return self.ranking[:size]


class DisjointPaths:
    """A region of reliable paths that avoid each other's nodes if they can. It suits networks with many short ways."""

    def __init__(self, resistors: Resistors) -> None:
        self.resistors = resistors
        self.uses = np.zeros(resistors.graph.node_count)
        self.joined_in = np.full(len(resistors.graph.links), np.inf)  # the round in which each link joined
        self.rounds = self.fruitless = 0

    def links(self, size: int, budget: Budget) -> np.ndarray:
        while np.isfinite(self.joined_in).sum() < size and self.fruitless < MOST_FRUITLESS_PATHS:
            budget.check()
            self._add_paths()
        last_round = min(np.sort(self.joined_in)[:size][-1], self.rounds)
        return np.flatnonzero(self.joined_in <= last_round)

    def _add_paths(self) -> None:
        """Add a shortest path to each target, on which nodes and links that are in use count as longer."""
        resistors, graph = self.resistors, self.resistors.graph
        crowding = np.median(resistors.arc_lengths) * self.uses * (self.uses + 2)
        lengths = (
            resistors.arc_lengths * (1 + np.isfinite(self.joined_in)[resistors.arc_links])
            + crowding[resistors.arc_heads]
        )
        _, before = csgraph.dijkstra(resistors.distances(lengths), indices=graph.terminals[0], return_predecessors=True)
        on_paths = np.zeros(graph.node_count, bool)
        for terminal in graph.terminals:
            on_paths[_path_back(terminal, before, on_paths)] = True
        self.uses += on_paths
        chosen = np.zeros(len(graph.links), bool)
        chosen[
            resistors.arc_links[on_paths[resistors.arc_heads] & (before[resistors.arc_heads] == resistors.arc_tails)]
        ] = True
        # Paths share a node only where there is no way round, near a terminal. There every link counts, and a way
        # between two such hubs widens no frontier.
        tails, heads, _ = graph.ends
        hubs = self.uses >= 2
        hubs_beside = np.bincount(tails, hubs[heads], len(hubs)) + np.bincount(heads, hubs[tails], len(hubs))
        joinable = (self.uses > 0) | (hubs_beside >= 2)
        chosen |= (hubs[tails] & joinable[heads]) | (hubs[heads] & joinable[tails])
        chosen &= np.isinf(self.joined_in)
        self.rounds += 1
        self.joined_in[chosen] = self.rounds
        self.fruitless = 0 if chosen.any() else self.fruitless + 1


class NearbyPaths:
    """`DisjointPaths` for a large network, among only the links that lie on short ways between its two terminals."""

    def __init__(self, resistors: Resistors) -> None:
        graph, distances = resistors.graph, resistors.distances(resistors.arc_lengths)
        source, target = graph.terminals
        way_in, way_on = csgraph.dijkstra(distances, indices=source), csgraph.dijkstra(distances.T, indices=target)
        lengths = way_in[resistors.arc_tails] + resistors.arc_lengths + way_on[resistors.arc_heads]
        longest = np.partition(lengths, MOST_SEARCHED // 2)[MOST_SEARCHED // 2] * (1 + 1e-9)  # ties stay together
        self.near = np.flatnonzero(np.bincount(resistors.arc_links[lengths <= longest]))
        if len(self.near) > len(graph.links) // 2:
            self.near, self.paths = np.arange(len(graph.links)), DisjointPaths(resistors)
        else:
            self.paths = DisjointPaths(Resistors(deletion_minor(graph, self.near)))

    def links(self, size: int, budget: Budget) -> np.ndarray:
        return self.near[self.paths.links(size, budget)]


def _paths(resistors: Resistors) -> Region:
    is_large = len(resistors.arc_links) > MOST_SEARCHED and len(resistors.graph.terminals) == 2
    return NearbyPaths(resistors) if is_large else DisjointPaths(resistors)


class Corridor:
    """A region that is a reliable path along the main current, widened by detours round its weakest places.

    A detour's benefit is the voltage that it spans, over its length to the power `length_exponent`. A high power keeps
    the corridor in one piece, which suits meshes. A low power finds the distant detours of a backbone.
    """

    def __init__(self, resistors: Resistors, length_exponent: float) -> None:
        self.resistors, self.length_exponent = resistors, length_exponent
        graph = resistors.graph
        self.forward = resistors.distances(resistors.arc_lengths)
        self.backward = self.forward.T.tocsr()
        self.nodes: list[int] = []  # in the order in which they joined
        self.inside = np.zeros(graph.node_count, bool)
        self.complete = False
        self.reach, self.reach_until = np.inf, 0  # how far to search, while it has fewer nodes than this
        power = sum(np.bincount(ends, resistors.voltage_drops**2, graph.node_count) for ends in graph.ends[:2])
        current = (power[resistors.arc_tails] * power[resistors.arc_heads]) ** 0.25 + 1e-30  # type: ignore[index]
        distances = resistors.distances(resistors.arc_lengths / current)
        _, before = csgraph.dijkstra(distances, indices=graph.terminals[0], return_predecessors=True)
        for terminal in graph.terminals:
            self._join(_path_back(terminal, before, self.inside))
        self.stages = [len(self.nodes)]  # the lengths of `nodes` at which every detour is whole

    def links(self, size: int, budget: Budget) -> np.ndarray:
        tails, heads, _ = self.resistors.graph.ends
        while len(links := np.flatnonzero(self.inside[tails] & self.inside[heads])) < size and not self.complete:
            budget.check()
            self._widen(links)
        joined_in = np.zeros(len(self.inside), np.int64)
        joined_in[self.nodes] = np.arange(len(self.nodes))
        completed_by = np.maximum(joined_in[tails[links]], joined_in[heads[links]])
        last_node = np.sort(completed_by)[:size][-1]
        return links[completed_by < self.stages[np.searchsorted(self.stages, last_node, side="right")]]

    def _widen(self, links: np.ndarray) -> None:
        """Add the best detours round the corridor's present `links`.

        Each arc outside gives one detour: from the nearest node inside, through that arc, to the nearest node inside.
        """
        resistors = self.resistors
        volts = resistors.voltages(links)
        reach = self.reach if len(self.nodes) < self.reach_until else np.inf
        (way_out, before, starts), (way_back, after, finishes) = (
            csgraph.dijkstra(distances, indices=self.nodes, min_only=True, return_predecessors=True, limit=reach)
            for distances in (self.forward, self.backward)
        )
        lengths = way_out[resistors.arc_tails] + resistors.arc_lengths + way_back[resistors.arc_heads]
        arcs = np.flatnonzero(
            np.isfinite(lengths) & ~(self.inside[resistors.arc_tails] & self.inside[resistors.arc_heads])
        )
        self.complete = not len(arcs) and reach == np.inf
        tails, heads = resistors.arc_tails[arcs], resistors.arc_heads[arcs]
        benefit = (volts[starts[tails]] - volts[finishes[heads]]) / lengths[arcs] ** self.length_exponent
        goal = len(self.nodes) * (1 + GROWTH)
        relieved: set[int] = set()
        enough = NEARLY_BEST * benefit.max(initial=0.0) or -np.inf
        if enough < 0 and reach < np.inf:
            self.reach_until = 0
            return
        longest = 0.0
        for arc in np.argsort(-benefit, kind="stable")[: len(self.nodes)].tolist():
            if len(self.nodes) > goal or benefit[arc] < enough:
                break
            # Two detours at one place would both be chosen for a weakness that the first one removes.
            anchors = {starts[tails[arc]], finishes[heads[arc]]}
            if not anchors <= relieved:
                relieved |= anchors
                self._join(_path_back(tails[arc], before, self.inside) + _path_back(heads[arc], after, self.inside))
                self.stages.append(len(self.nodes))
                longest = max(longest, lengths[arcs[arc]])
        if reach == np.inf and len(lengths) > MOST_SEARCHED:
            self.reach, self.reach_until = 2 * longest, 2 * len(self.nodes)

    def _join(self, nodes: list[int]) -> None:
        self.nodes += dict.fromkeys(nodes)
        self.inside[nodes] = True


REGIONS: dict[str, Callable[[Resistors], Region]] = {
    "contraction": Bottlenecks,
    "paths": _paths,
    "corridor": partial(Corridor, length_exponent=2.0),
    "detours": partial(Corridor, length_exponent=0.75),
}


def _path_back(node: int, predecessors: np.ndarray, known: np.ndarray) -> list[int]:
    """The way back from `node` to the start, or to a `known` node."""
    path = []
    while node >= 0 and not known[node]:
        path.append(int(node))
        node = predecessors[node]
    return path
