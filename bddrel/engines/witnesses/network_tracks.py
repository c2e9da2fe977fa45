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
from bddrel.engines.witnesses.boundary_drafts import boundary_drafts, listed_phrase
from bddrel.engines.witnesses.chain_drafts import chain_drafts
from bddrel.engines.witnesses.cut_drafts import cut_drafts
from bddrel.engines.witnesses.subject import Subject, search_graph, sure_outcome
from bddrel.engines.witnesses.tracks import Draft, Track, Witness, with_width, without_width
from bddrel_checker.networks import Network

if TYPE_CHECKING:
    from bddrel.engines.graphs.resistors import Resistors

FIRST_LINKS, LINK_GROWTH = 24, 1.35
DENSE = 4  # links for each node
LINKS_ORDERED_PER_SECOND = 1000
MOST_CYCLES_WHOLE = 3000  # independent ones; with more, the frontier is seldom narrow enough
ORDER_EFFORT_PER_LINK = {True: 2e4, False: 400}  # compiled, or not
SPAN_WORTH = 2.0  # doublings of the states, for an order that starts and ends at terminals
MOST_PARTIAL_CUTS = 2**18
COARSE_LEVELS = (5040, 720, 120, 60, 24, 12)  # each has many divisors, so that round capacities stay exact
CHEAP_RISKS, RISKS_PER_STATE = 1e6, 50  # entries of the risk tables


def network_tracks(network: Network, budget: Budget) -> Iterable[Track]:
    if not network.demand:
        return []
    if (outcome := sure_outcome(network, budget)) is None:
        return _Drafts(Subject(network, budget), budget).tracks()
    kind = "paths" if outcome else "cuts"
    listed: Witness = {"type": "diagram", kind: [[[]]], "tolerance": "0"}
    witness: Witness = (listed if network.risks else {"type": kind, "points": [[]], "width": 1}) | {"order": []}
    return [Track([without_width(witness)], lambda _: f"the empty {kind[:-1]}")]


class _Drafts:
    def __init__(self, subject: Subject, budget: Budget) -> None:
        self.subject, self.graph, self.levels, self.budget = subject, subject.graph, subject.graph.demand, budget

    def tracks(self) -> Iterator[Track]:
        def track(drafts: Iterable[Draft | None], side: str | None = None, delay: float = 0.0) -> Track:
            return Track(drafts, self._phrase, side, delay, self.subject.heading)

        wait = len(self.relevant) / LINKS_ORDERED_PER_SECOND
        if len(self.relevant) == len(self.graph.links) - self._loops() and self.levels <= COARSE_LEVELS[-1]:
            yield track(self._whole("deleted"), delay=wait)
        else:
            yield track(self._whole("deleted"), "works", delay=wait)
            yield track(self._whole("contracted"), "fails", delay=wait)
        if self.subject.is_binary:
            yield track(chain_drafts(self.subject, self.budget), "works", delay=0.1)
            yield track(cut_drafts(self.subject, self.budget), "fails", delay=0.3)
        yield track(self._minors("contraction", "contracted"), "fails", delay=0.5)
        patience = 3 if self.subject.is_binary else 1  # a chain is mostly tight much sooner
        for region, wait in (("corridor", 0.5), ("paths", 0.6), ("detours", 0.7)):
            yield track(self._minors(region, "deleted"), "works", delay=patience * wait)
        if len(self.relevant) >= DENSE * self.graph.node_count:
            yield track(self._hubs(), "works", delay=patience * 0.4)
        wait = 0.1 if self.levels > COARSE_LEVELS[0] else patience * 4.0
        yield track(boundary_drafts(self.subject, "cuts", self.budget), "fails", delay=wait)
        yield track(boundary_drafts(self.subject, "paths", self.budget), "works", delay=wait)

    def _phrase(self, witness: Witness) -> str:
        kind, left = witness["type"], " left by reductions" * bool(self.subject.heading)
        if kind == "chain":
            return f"a chain of {counted(len(witness['steps']), 'step')}"
        if kind == "cut_sum":
            return f"a sum over {counted(len(witness['cuts']), 'cut')}"
        if kind == "diagram":
            return listed_phrase(witness)
        if kind != "minor":
            flow_noun = f"{'lower' if kind == 'paths' else 'upper'} boundary point"
            return counted(len(witness["points"]), kind[:-1] if self.subject.is_binary else flow_noun)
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

    def _whole(self, others: str) -> Iterator[Draft]:
        cycles = len(self.relevant) - self.graph.node_count
        if cycles <= MOST_CYCLES_WHOLE and (draft := self._minor(self.relevant, others)):
            yield draft

    def _minors(self, name: str, others: str) -> Iterator[Draft]:
        from bddrel.engines.graphs.regions import REGIONS

        region, size = REGIONS[name](self.resistors), FIRST_LINKS
        while True:
            kept = self.relevant[region.links(size, self.budget)]
            if size > FIRST_LINKS and len(kept) == len(self.relevant):
                return  # the whole has a track of its own
            if not (draft := self._minor(kept, others)):
                return
            yield draft
            if len(kept) < size or len(kept) == len(self.relevant):
                return
            size = math.ceil(len(kept) * LINK_GROWTH)

    def _hubs(self) -> Iterator[Draft]:
        """The links at the terminals and at a few busy nodes: however many, they keep the frontier narrow."""
        tails, heads = (ends[self.relevant] for ends in self.graph.ends[:2])
        busiest = np.argsort(-np.bincount(np.concatenate([tails, heads])), kind="stable").tolist()
        hubs = list(dict.fromkeys([self.graph.terminals[0], self.graph.terminals[-1], *busiest]))
        for count in range(3, len(hubs), 2):
            kept = self.relevant[np.isin(tails, hubs[:count]) | np.isin(heads, hubs[:count])]
            if not (draft := self._minor(kept, "deleted")):
                return
            yield draft

    def _minor(self, kept: np.ndarray, others: str) -> Draft | None:
        """None if its frontier is too wide."""
        from bddrel.engines.graphs.minors import contraction_minor, deletion_minor

        minor: Graph | None
        if others == "contracted":
            kept = self._with_spurs(kept)
            minor = contraction_minor(self.graph, kept)
        else:
            minor = deletion_minor(self.graph, kept)
        witness: Witness = {"type": "minor", "others": others, "links": [], "levels": 1, "risks": False}
        if minor is None:
            return with_width(witness)
        if not (order := search_graph(_best_order, minor, self.budget)):
            return None
        placements = _placements(minor, order)
        fitting = (n for n in (self.levels, *COARSE_LEVELS) if n <= self.levels)
        if not (levels := next((n for n in fitting if n * placements.max() <= MOST_PARTIAL_CUTS), 0)):
            return None
        witness |= {"links": [self.subject.component_ids[index] for index in kept[order.links]], "levels": levels}
        if others == "deleted" and (raised := self._to_raise(witness["links"], levels)):
            witness["raised"] = raised
        entries = levels * float(placements.sum())
        return lambda width: (
            witness | {"width": width, "risks": entries <= max(CHEAP_RISKS, RISKS_PER_STATE * width * len(kept))}
        )

    def _to_raise(self, kept: list[str], levels: int) -> list[str]:
        """The links at a terminal that could never pass the demand if they were rounded down, as needs could not."""
        network = self.subject.network
        for terminal in network.terminals if levels < self.levels else ():
            best = {name: max(network.components[name]) for name in kept if terminal in network.links[name][:2]}
            if sum(c * levels // network.demand for c in best.values()) < levels:
                return list(best)
        return []

    def _with_spurs(self, kept: np.ndarray) -> np.ndarray:
        """Contracting a link that leads nowhere would still make a failing node at its end perfect."""
        tails, heads, _ = self.graph.ends
        failing = np.intersect1d(list(self.graph.failing_nodes), np.concatenate([tails[kept], heads[kept]]))
        touching = np.flatnonzero(np.isin(tails, failing) | np.isin(heads, failing))
        return np.concatenate([kept, np.setdiff1d(touching, self.relevant)])


def _best_order(minor: Graph, budget: Budget) -> LinkOrder | None:
    """Narrow, and from one terminal to another: a scan across that way loses far more by dropping states."""
    at_terminal = np.isin(minor.ends[0], minor.terminals) | np.isin(minor.ends[1], minor.terminals)

    def cost(order: LinkOrder) -> float:
        positions = np.flatnonzero(at_terminal[order.links])
        return order.cost - (SPAN_WORTH * np.ptp(positions) / len(order.links) if len(positions) else 0.0)

    effort = ORDER_EFFORT_PER_LINK[budget.compiled] * min(len(minor.links), 1000)
    return min(narrow_orders(minor, budget, effort), key=cost, default=None)


def _placements(minor: Graph, order: LinkOrder) -> np.ndarray:
    """Roughly, the ways of placing the frontier's nodes at each link."""
    places = 2 + len(minor.failing_nodes.keys() - minor.terminal_set) / minor.node_count
    return places ** (order.widths + 1.0) * (2 if len(minor.terminals) > 2 else 1)
