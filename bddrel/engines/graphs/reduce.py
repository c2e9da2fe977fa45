"""Reductions, which give a smaller graph with the same probability of working.

They hold for every kind of network. The table under "Reductions" in docs/methods/frontier.md lists the rules.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from math import fsum

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.core.interval import SMALLEST_DOUBLE
from bddrel.engines.graphs.canonical import canonical
from bddrel.engines.graphs.columns import LinkColumns
from bddrel.engines.graphs.connectivity import Adjacency, hops_from, mask_of, nodes_between
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_risks import CapacityAtRisk, own_distribution, risks_of, with_risks
from bddrel.engines.graphs.links_at import LinksAt
from bddrel.engines.graphs.parallels import parallel_to_earlier, with_opposite_arcs_joined
from bddrel.engines.graphs.risk_reductions import with_fewer_risks

ROUNDINGS_PER_MERGE = 2  # a product, and a sum of products
ROUNDINGS_PER_QUOTIENT = 6
MOST_RISK_ROUNDS = 8  # of removing shared risks; each round goes through the whole graph
MOST_MERGED_STATES = 64  # sums of capacities multiply, and a link with many states slows every engine

Rule = Callable[[int, int], int]  # the capacity of two merged components, from the capacity of each
# Called with each merge's rule, two inputs and result; returns the result to use.
Recorder = Callable[[Rule, Distribution, Distribution, Distribution], Distribution]


def reduce(
    graph: Graph, *, move_terminals: bool = True, record: Recorder | None = None, disconnecting: Iterable[int] = ()
) -> Graph:
    """The graph without what cannot matter, with series and parallel links merged, and numbered canonically.

    In the result, the source is the only terminal that can fail: it stands for all that must work in any case. If no
    terminal moves or can fail, every flow up to the demand keeps its probability too.

    With `record`, the rules that hold only for the present probabilities are left out. `disconnecting` lists shared
    risks that are known to fail the system by themselves.
    """
    merger = _merger(graph, record, contract=not record)
    graph = merger.merged(move_terminals, disconnecting)
    for _ in range(MOST_RISK_ROUNDS):
        if not (graph.shared_risks and (simpler := with_fewer_risks(graph, partial(merger.combine, min)))):
            break
        roundings = graph.roundings + ROUNDINGS_PER_MERGE * len(graph.shared_risks)
        merger = _merger(replace(simpler, roundings=roundings), record, contract=not record)
        graph = merger.merged(move_terminals, ())
    return canonical(graph)


def with_terminals_kept(graph: Graph) -> Graph:
    """A reduced binary graph in which each terminal keeps its own probability of being reached.

    Nodes keep their numbers, and terminals keep their own failures.
    """
    own = {node: distribution for node, distribution in graph.failing_nodes.items() if node in graph.terminal_set}
    graph = replace(
        graph, failing_nodes={n: distribution for n, distribution in graph.failing_nodes.items() if n not in own}
    )
    merged = _merger(graph, None, contract=False).merged(move_terminals=False, disconnecting=())
    return replace(merged, failing_nodes={**merged.failing_nodes, **own})


def _merger(graph: Graph, record: Recorder | None, *, contract: bool) -> "_Merger":
    """A `_Merger` for the graph, after the rules that work on all links at once."""
    graph = _with_perfect_links_contracted(graph) if contract else graph
    links = useful = _useful_links(graph)
    if graph.demand == 1 and graph.has_arcs and not record:
        links = with_opposite_arcs_joined(useful)
    # Probabilities that are equal as doubles may differ by their errors, which therefore count again.
    roundings = graph.roundings * (2 if len(links) < len(useful) else 1)
    return _Merger(graph, links, roundings, record)


def _with_perfect_links_contracted(graph: Graph) -> Graph:
    """The graph with perfect nodes merged wherever a perfect link joins them both ways, or leads out of the source."""
    links, source, terminals, merged_into = graph.columns, graph.terminals[0], set(graph.terminals), dict[int, int]()

    def representative(node: int) -> int:
        while node in merged_into:
            merged_into[node] = node = merged_into.get(merged_into[node], merged_into[node])
        return node

    perfect = links[
        links.per_link(
            [
                distribution.capacities[0] == graph.demand and not risks_of(distribution)
                for distribution in links.distributions
            ],
            bool,
        )
    ]
    for tail, head, directed, _ in perfect.among(~mask_of(graph.node_count, list(graph.failing_nodes))):
        kept, gone = sorted(
            (representative(tail), representative(head)), key=lambda node: (node != source, node not in terminals)
        )
        if (
            kept != gone
            and (not directed or representative(tail) == source)
            and (gone not in terminals or len(terminals) > 2)
        ):
            merged_into[gone] = kept
            terminals.discard(gone)
    if not merged_into:
        return graph
    number = np.arange(graph.node_count, dtype=links.tails.dtype)
    number[list(merged_into)] = list(map(representative, merged_into))
    links = replace(links, tails=number[links.tails], heads=number[links.heads])
    return replace(graph, links=links, terminals=tuple(node for node in graph.terminals if node in terminals))


def _useful_links(graph: Graph) -> LinkColumns:
    """The links that can work, and that may lie on a path from the source to a target."""
    source, *targets = graph.terminals
    links, count = graph.columns, graph.node_count
    alive = ~mask_of(
        count, [node for node, distribution in graph.failing_nodes.items() if not distribution.capacities[-1]]
    )
    can_work = links.per_link([distribution.capacities[-1] > 0 for distribution in links.distributions], bool)
    backward = (links.heads == source) | (links.tails == (targets[0] if len(targets) == 1 else -1))
    links = links[(links.tails != links.heads) & can_work & ~(links.directed & backward)].among(alive)
    if graph.has_arcs:
        reached = hops_from([source], Adjacency.of(count, links, forward=True, backward=False))
        reaching = hops_from(targets, Adjacency.of(count, links, forward=False, backward=True))
        links = links.among(mask_of(count, reached) & mask_of(count, reaching))
    if len(graph.terminals) < count:
        useful = nodes_between(graph.terminals, Adjacency.of(count, links, forward=True, backward=True))
        links = links.among(mask_of(count, useful))
    return links


class _Merger:
    """Applies the local rules, for series and parallel links and for terminals, until none is left to apply."""

    def __init__(self, graph: Graph, links: LinkColumns, roundings: int, record: Recorder | None) -> None:
        """Start from the graph, with these `links` and `roundings` in place of its own."""
        self.graph, self.roundings, self.record = graph, roundings, record
        self.source = graph.terminals[0]
        self.terminals = set(graph.terminals)
        self.perfect = Distribution((graph.demand,), (1.0,))
        self.failing = {node: capacity for node, capacity in graph.failing_nodes.items() if capacity != self.perfect}
        self.required = self.perfect  # all the components that must work in any case, in series
        self.disconnecting: set[int] = set()  # the shared risks that are part of `required`
        self.has_divided = False
        self.binary = (0, graph.demand)
        parallel = parallel_to_earlier(links)
        self.links = LinksAt(graph.node_count, links[~parallel])
        self.last_serials: dict[tuple[int, int, int], int] = {}  # of parallel links that were not merged
        for tail, head, directed, capacity in links[parallel]:
            self._add(tail, head, int(directed), capacity)

    def merged(self, move_terminals: bool, disconnecting: Iterable[int]) -> Graph:
        """Apply the rules, and return the graph that is left."""
        self._require(with_risks(self.perfect, disconnecting))
        for terminal in self.graph.terminals:
            self._require(self.failing.pop(terminal, self.perfect))
        degrees = self.links.adjacency.degrees
        waiting = np.flatnonzero((degrees > 0) & (degrees <= 2)).tolist()
        while waiting:
            node = waiting.pop()
            if 1 <= len(self.links[node]) <= 2 and (move_terminals or node not in self.terminals):
                neighbours = [key[0] for key in self.links[node]]
                if self._absorb_terminal(node) if node in self.terminals else self._bypass(node):
                    waiting += neighbours
        if self.required != self.perfect:
            self.failing[self.source] = self.required
        terminals = (self.source, *sorted(self.terminals - {self.source}))
        roundings = self.roundings * (3 if self.has_divided else 1)  # docs/methods/frontier.md says why
        links = self.links.columns()
        if self.disconnecting:
            links = replace(
                links,
                distributions=[
                    with_risks(distribution, risks_of(distribution) - self.disconnecting)
                    for distribution in links.distributions
                ],
            )
        return replace(self.graph, links=links, failing_nodes=self.failing, terminals=terminals, roundings=roundings)

    def combine(self, rule: Rule, first: Distribution, second: Distribution) -> Distribution:
        """The capacity of two components that are merged by `rule`.

        Links that have shared risks must be in series, or have the same risks.
        """
        if type(first) is CapacityAtRisk or type(second) is CapacityAtRisk:
            return with_risks(
                self.combine(rule, own_distribution(first), own_distribution(second)),
                risks_of(first) | risks_of(second),
            )
        self.roundings += ROUNDINGS_PER_MERGE
        if rule is min and first.capacities == second.capacities == self.binary:  # a faster way for binary links
            (down, up), (fails, works) = first.probabilities, second.probabilities
            probabilities = (
                fsum((down * fails, down * works, up * fails)) or SMALLEST_DOUBLE,
                up * works or SMALLEST_DOUBLE,
            )
            merged = Distribution(self.binary, probabilities)
        else:
            merged = Distribution.of((rule(a, b), p * q) for a, p in first.pairs() for b, q in second.pairs())
        return self.record(rule, first, second, merged) if self.record else merged

    def _require(self, capacity: Distribution) -> None:
        """Note a component through which the whole demand must pass."""
        demand, risks = self.graph.demand, sorted(risks_of(capacity) - self.disconnecting)
        self.disconnecting.update(risks)
        for distribution in (own_distribution(capacity), *map(self.graph.shared_risks.__getitem__, risks)):
            if distribution != self.perfect:
                self.required = self.combine(lambda a, b: a if b == demand else 0, self.required, distribution)

    def _add(self, tail: int, head: int, direction: int, capacity: Distribution) -> None:
        """Add a link, and merge it with a parallel one where that is allowed."""
        serial = self.last_serials.get((tail, head, direction), 0)
        if (parallel := self.links[tail].get((head, direction, serial))) is not None:
            demand = self.graph.demand
            states = min(demand + 1, len(parallel.capacities) * len(capacity.capacities))
            if states <= MOST_MERGED_STATES and risks_of(parallel) == risks_of(capacity):
                capacity = self.combine(lambda a, b: min(a + b, demand), parallel, capacity)
            else:
                serial += 1
                self.last_serials[tail, head, direction] = self.last_serials[head, tail, -direction] = serial
        self.links[tail][head, direction, serial] = self.links[head][tail, -direction, serial] = capacity

    def _remove(self, node: int) -> None:
        for other, direction, serial in self.links[node]:
            del self.links[other][node, -direction, serial]
        self.links[node] = {}

    def _bypass(self, node: int) -> bool:
        """Remove a node that has one or two links, and add a link for the way through it, if there is one."""
        links = list(self.links[node].items())
        ((before, back, _), first), ((after, onward, _), second) = links[0], links[-1]
        self._remove(node)
        forward, backward = back <= 0 <= onward, onward <= 0 <= back
        if before != after and (forward or backward):
            capacity = self.combine(min, first, second)
            if node in self.failing:
                capacity = self.combine(min, capacity, self.failing[node])
            self._add(before, after, forward - backward, capacity)
        return True

    def _bypass_terminal(self, node: int) -> bool:
        """Remove a terminal whose two links lead to terminals. Return whether the rule applied.

        One of the two links must work. Given that, they act as one link that is up when both are.
        """
        ((before, back, _), first), ((after, onward, _), second) = self.links[node].items()
        ends = {before, after}
        if self.record or back or onward or node == self.source or len(ends) < 2 or not ends <= self.terminals:
            return False
        if risks_of(first) or risks_of(second):
            return False
        either = self.combine(max, first, second)
        if not either.capacities[-1] or (reached := either.probabilities[-1]) < 0.5:  # dividing would magnify underflow
            return False
        pairs = [(min(a, b), p * q / reached) for a, p in first.pairs() for b, q in second.pairs() if a or b]
        self.roundings += ROUNDINGS_PER_QUOTIENT
        self.has_divided = True
        self._remove(node)
        self.terminals.remove(node)
        self._require(either)
        self._add(before, after, 0, Distribution.of(pairs))
        return True

    def _absorb_terminal(self, node: int) -> bool:
        """Move a terminal along its only link, or bypass a terminal that has two. Return whether a rule applied."""
        if len(self.links[node]) > 1:
            return self._bypass_terminal(node)
        [((other, direction, _), capacity)] = self.links[node].items()
        if direction == (-1 if node == self.source else 1) or (other in self.terminals and len(self.terminals) == 2):
            return False
        self._remove(node)
        self._require(capacity)
        self._require(self.failing.pop(other, self.perfect))
        self.terminals.remove(node)
        self.terminals.add(other)
        if node == self.source:
            self.source = other
        return True
