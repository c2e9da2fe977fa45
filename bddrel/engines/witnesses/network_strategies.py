"""Witnesses for a network: the whole of it, its minors, and its likeliest paths and cuts."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.text import counted
from bddrel.engines.graphs.connectivity import neighbour_lists, nodes_between
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_order import LinkOrder, narrow_orders
from bddrel.engines.witnesses.boundary_candidates import boundary_candidates, point_diagram_phrase
from bddrel.engines.witnesses.chain_candidates import chain_candidates
from bddrel.engines.witnesses.cut_candidates import cut_candidates
from bddrel.engines.witnesses.flow_tree_candidates import flow_tree_candidates
from bddrel.engines.witnesses.searched_network import SearchedNetwork, constant_outcome, search_graph
from bddrel.engines.witnesses.strategies import Candidate, Strategy, Witness, with_width, without_width
from bddrel_checker.networks import Network

if TYPE_CHECKING:
    from bddrel.engines.graphs.resistors import Resistors

FIRST_LINKS, LINK_GROWTH = 24, 1.35
DENSE = 4  # links for each node
LINKS_ORDERED_PER_SECOND = 1000
MOST_CYCLES_WHOLE = 3000  # independent ones; with more, the frontier is seldom narrow enough
ORDER_EFFORT_PER_LINK = {True: 2e4, False: 400}  # compiled, or not
SPAN_BONUS = 2.0  # doublings of the states, for an order that starts and ends at terminals
MOST_PARTIAL_CUTS = 2**18
COARSE_LEVELS = (5040, 720, 120, 60, 24, 12)  # each has many divisors, so that round capacities stay exact
CHEAP_RISKS, RISKS_PER_STATE = 1e6, 50  # entries of the risk tables


def network_strategies(network: Network, budget: Budget) -> Iterable[Strategy]:
    """The strategies for a network. If it always works or always fails, the empty path or cut is all that it needs."""
    if not network.demand:
        return []
    if (outcome := constant_outcome(network, budget)) is None:
        return _NetworkCandidates(SearchedNetwork(network, budget), budget).strategies()
    kind = "paths" if outcome else "cuts"
    listed: Witness = {"type": "diagram", kind: [[[]]], "tolerance": "0"}
    witness: Witness = (listed if network.risks else {"type": kind, "points": [[]], "width": 1}) | {"order": []}
    return [Strategy([without_width(witness)], lambda _: f"the empty {kind[:-1]}")]


class _NetworkCandidates:
    """Makes the strategies of a network that can both work and fail, and the candidates for scans of its minors."""

    def __init__(self, searched: SearchedNetwork, budget: Budget) -> None:
        self.searched, self.graph, self.levels, self.budget = searched, searched.graph, searched.graph.demand, budget

    def strategies(self) -> Iterator[Strategy]:
        def strategy(candidates: Iterable[Candidate | None], side: str | None = None, delay: float = 0.0) -> Strategy:
            return Strategy(candidates, self._phrase, side, delay, self.searched.common_keys)

        wait = len(self.relevant) / LINKS_ORDERED_PER_SECOND
        if len(self.relevant) == len(self.graph.links) - self._loops() and self.levels <= COARSE_LEVELS[-1]:
            yield strategy(self._whole("deleted"), delay=wait)
        else:
            yield strategy(self._whole("deleted"), "works", delay=wait)
            yield strategy(self._whole("contracted"), "fails", delay=wait)
        if self.searched.is_binary:
            yield strategy(chain_candidates(self.searched, self.budget), "works", delay=0.1)
            yield strategy(cut_candidates(self.searched, self.budget), "fails", delay=0.3)
        yield strategy(flow_tree_candidates(self.searched.network, self.budget), delay=0.2)
        yield strategy(self._minors("contraction", "contracted"), "fails", delay=0.5)
        delay_factor = 3 if self.searched.is_binary else 1  # a chain is mostly tight much sooner
        for region, wait in (("corridor", 0.5), ("paths", 0.6), ("detours", 0.7)):
            yield strategy(self._minors(region, "deleted"), "works", delay=delay_factor * wait)
        if len(self.relevant) >= DENSE * self.graph.node_count:
            yield strategy(self._hubs(), "works", delay=delay_factor * 0.4)
        wait = 0.1 if self.levels > COARSE_LEVELS[0] else delay_factor * 4.0
        yield strategy(boundary_candidates(self.searched, "cuts", self.budget), "fails", delay=wait)
        yield strategy(boundary_candidates(self.searched, "paths", self.budget), "works", delay=wait)

    def _phrase(self, witness: Witness) -> str:
        kind, left = witness["type"], " left by reductions" * bool(self.searched.common_keys)
        if kind == "chain":
            return f"a chain of {counted(len(witness['steps']), 'step')}"
        if kind == "cut_sum":
            return f"a sum over {counted(len(witness['cuts']), 'cut')}"
        if kind == "flow_tree":
            return f"a tree of {counted(sum(len(tree['branches']) for tree in witness['trees']), 'flow')}"
        if kind == "diagram":
            return point_diagram_phrase(witness)
        if kind != "minor":
            flow_noun = f"{'lower' if kind == 'paths' else 'upper'} boundary point"
            return counted(len(witness["points"]), kind[:-1] if self.searched.is_binary else flow_noun)
        kept, total = len(witness["links"]), len(self.graph.links)
        if kept == total:
            return f"a scan of {'all ' * (total > 1)}{counted(total, 'link')}{left}"
        return f"a scan of {kept:,} of the {total:,} links{left}, the others {witness['others']}"

    @cached_property
    def relevant(self) -> np.ndarray:
        """The links that no cut node separates from all terminals."""
        graph = self.graph
        neighbours = neighbour_lists(graph.node_count, graph.links, forward=True, backward=True)
        inside = list(nodes_between(graph.terminals, neighbours))
        tails, heads, _ = graph.ends
        return np.flatnonzero(np.isin(tails, inside) & np.isin(heads, inside) & (tails != heads))

    def _loops(self) -> int:
        return sum(link.tail == link.head for link in self.graph.links)

    @cached_property
    def resistors(self) -> "Resistors":
        from bddrel.engines.graphs.minors import deletion_minor
        from bddrel.engines.graphs.resistors import Resistors

        return Resistors(deletion_minor(self.graph, self.relevant))

    def _whole(self, others: str) -> Iterator[Candidate]:
        """The candidate for a scan of all the relevant links, if that may fit."""
        cycles = len(self.relevant) - self.graph.node_count
        if cycles <= MOST_CYCLES_WHOLE and (candidate := self._minor(self.relevant, others)):
            yield candidate

    def _minors(self, name: str, others: str) -> Iterator[Candidate]:
        """Candidates for scans of a growing region. The `others` are "deleted" or "contracted"."""
        from bddrel.engines.graphs.regions import REGIONS

        region, size = REGIONS[name](self.resistors), FIRST_LINKS
        while True:
            kept = self.relevant[region.links(size, self.budget)]
            if size > FIRST_LINKS and len(kept) == len(self.relevant):
                return  # the whole has a strategy of its own
            if not (candidate := self._minor(kept, others)):
                return
            yield candidate
            if len(kept) < size or len(kept) == len(self.relevant):
                return
            size = math.ceil(len(kept) * LINK_GROWTH)

    def _hubs(self) -> Iterator[Candidate]:
        """Candidates with the links at two terminals and at ever more busy nodes. Those keep the frontier narrow."""
        tails, heads = (ends[self.relevant] for ends in self.graph.ends[:2])
        busiest = np.argsort(-np.bincount(np.concatenate([tails, heads])), kind="stable").tolist()
        hubs = list(dict.fromkeys([self.graph.terminals[0], self.graph.terminals[-1], *busiest]))
        for count in range(3, len(hubs), 2):
            kept = self.relevant[np.isin(tails, hubs[:count]) | np.isin(heads, hubs[:count])]
            if not (candidate := self._minor(kept, "deleted")):
                return
            yield candidate

    def _minor(self, kept: np.ndarray, others: str) -> Candidate | None:
        """The candidate for a scan of the `kept` links, or None if its frontier is too wide."""
        from bddrel.engines.graphs.minors import contraction_minor, deletion_minor

        minor: Graph | None
        if others == "contracted":
            kept = self._with_dead_ends(kept)
            minor = contraction_minor(self.graph, kept)
        else:
            minor = deletion_minor(self.graph, kept)
        witness: Witness = {"type": "minor", "others": others, "links": [], "levels": 1, "risks": False}
        if minor is None:
            return with_width(witness)
        if not (order := search_graph(_best_order, minor, self.budget)):
            return None
        cut_counts = _partial_cut_counts(minor, order)
        fitting = (n for n in (self.levels, *COARSE_LEVELS) if n <= self.levels)
        if not (levels := next((n for n in fitting if n * cut_counts.max() <= MOST_PARTIAL_CUTS), 0)):
            return None
        witness |= {"links": [self.searched.component_ids[index] for index in kept[order.links]], "levels": levels}
        if others == "deleted" and (raised := self._to_raise(witness["links"], levels)):
            witness["raised"] = raised
        entries = levels * float(cut_counts.sum())
        return lambda width: (
            with_width(witness)(width) | {"risks": entries <= max(CHEAP_RISKS, RISKS_PER_STATE * width * len(kept))}
        )

    def _to_raise(self, kept: list[str], levels: int) -> list[str]:
        """The links at a terminal that could never pass the demand if they were rounded down to `levels`."""
        network = self.searched.network
        for terminal in network.terminals if levels < self.levels else ():
            best = {name: max(network.components[name]) for name in kept if terminal in network.links[name][:2]}
            if sum(c * levels // network.demand for c in best.values()) < levels:
                return list(best)
        return []

    def _with_dead_ends(self, kept: np.ndarray) -> np.ndarray:
        """The kept links, and the irrelevant ones at their failing nodes, which contraction would make perfect."""
        tails, heads, _ = self.graph.ends
        failing = np.intersect1d(list(self.graph.failing_nodes), np.concatenate([tails[kept], heads[kept]]))
        touching = np.flatnonzero(np.isin(tails, failing) | np.isin(heads, failing))
        return np.concatenate([kept, np.setdiff1d(touching, self.relevant)])


def _best_order(minor: Graph, budget: Budget) -> LinkOrder | None:
    """A narrow order of the links, preferably from one terminal to another, which loses least by dropped states."""
    at_terminal = np.isin(minor.ends[0], minor.terminals) | np.isin(minor.ends[1], minor.terminals)

    def cost(order: LinkOrder) -> float:
        positions = np.flatnonzero(at_terminal[order.links])
        return order.cost - (SPAN_BONUS * np.ptp(positions) / len(order.links) if len(positions) else 0.0)

    effort = ORDER_EFFORT_PER_LINK[budget.compiled] * min(len(minor.links), 1000)
    return min(narrow_orders(minor, budget, effort), key=cost, default=None)


def _partial_cut_counts(minor: Graph, order: LinkOrder) -> np.ndarray:
    """For each link, roughly the number of ways to place the frontier's nodes on the sides of a cut."""
    places = 2 + len(minor.failing_nodes.keys() - minor.terminal_set) / minor.node_count
    return places ** (order.widths + 1.0) * (2 if len(minor.terminals) > 2 else 1)
