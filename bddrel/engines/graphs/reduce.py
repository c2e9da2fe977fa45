"""Reductions: a smaller graph with the same probability of working, for every kind of network."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.canonical import canonical
from bddrel.engines.graphs.connectivity import hops_from, neighbour_lists, nodes_between
from bddrel.engines.graphs.graph import Edge, Graph

ROUNDINGS_PER_MERGE = 2  # a product, and a sum of products
ROUNDINGS_PER_QUOTIENT = 6
MOST_MERGED_STATES = 64  # sums of capacities multiply, and a link with many states slows every engine

Rule = Callable[[int, int], int]  # two capacities' joint one
Recorder = Callable[[Rule, Distribution, Distribution, Distribution], Distribution]  # told of a merge; gives its result


def reduce(graph: Graph, *, move_terminals: bool = True, record: Recorder | None = None) -> Graph:
    """Drop what cannot matter, merge series and parallel links, and number what is left canonically.

    In the result the source alone among the terminals can fail: it stands for all that must work in any case.
    Where no terminal moves or can fail, every flow up to the demand keeps its probability too.
    With `record`, it leaves out the rules that hold only for the present probabilities.
    """
    graph = _without_useless_links(graph)
    if graph.demand == 1 and graph.has_arcs and not record:
        graph = _with_opposite_arcs_joined(graph)
    return canonical(_Merger(graph, record).merged(move_terminals))


def _without_useless_links(graph: Graph) -> Graph:
    source, *targets = graph.terminals
    dead = {node for node, capacity in graph.failing_nodes.items() if not capacity.capacities[-1]}
    only_target = targets[0] if len(targets) == 1 else None
    links = [
        link
        for link in graph.links
        if link.tail != link.head
        and link.capacity.capacities[-1]
        and not (dead and (link.tail in dead or link.head in dead))
        and not (link.directed and (link.head == source or link.tail == only_target))
    ]
    if graph.has_arcs:
        reached = hops_from([source], neighbour_lists(graph.node_count, links, forward=True, backward=False))
        reaching = hops_from(targets, neighbour_lists(graph.node_count, links, forward=False, backward=True))
        useful = reached.keys() & reaching.keys()
        links = [link for link in links if link.tail in useful and link.head in useful]
    useful = nodes_between(graph.terminals, neighbour_lists(graph.node_count, links, forward=True, backward=True))
    return replace(graph, links=[link for link in links if link.tail in useful and link.head in useful])


def _with_opposite_arcs_joined(graph: Graph) -> Graph:
    """A search from one source tries at most one of two opposite arcs, so a like pair acts as one link."""
    links: list[Edge] = []
    unpaired: dict[Edge, list[int]] = defaultdict(list)
    for link in graph.links:
        if link.directed and (partners := unpaired[link._replace(tail=link.head, head=link.tail)]):
            links[partners.pop()] = link._replace(directed=False)
        else:
            unpaired[link].append(len(links))
            links.append(link)
    if len(links) == len(graph.links):
        return graph
    # Probabilities that are equal as doubles may differ by their errors, which therefore count again.
    return replace(graph, links=links, roundings=2 * graph.roundings)


class _Merger:
    """Applies the local rules until none is left to apply."""

    def __init__(self, graph: Graph, record: Recorder | None) -> None:
        self.graph, self.record = graph, record
        self.roundings = graph.roundings
        self.source = graph.terminals[0]
        self.terminals = set(graph.terminals)
        self.perfect = Distribution((graph.demand,), (1.0,))
        self.failing = {node: capacity for node, capacity in graph.failing_nodes.items() if capacity != self.perfect}
        self.indispensable = self.perfect
        self.has_divided = False
        # A node's links by (neighbour, 0 when undirected, 1 when outward, −1 when inward, serial number).
        self.links: list[dict[tuple[int, int, int], Distribution]] = [{} for _ in range(graph.node_count)]

    def merged(self, move_terminals: bool) -> Graph:
        for tail, head, directed, capacity in self.graph.links:
            self._add(tail, head, int(directed), capacity)
        for terminal in self.graph.terminals:
            self._require(self.failing.pop(terminal, self.perfect))
        waiting = list(range(self.graph.node_count))
        while waiting:
            node = waiting.pop()
            if 1 <= len(self.links[node]) <= 2 and (move_terminals or node not in self.terminals):
                neighbours = [key[0] for key in self.links[node]]
                if self._absorb_terminal(node) if node in self.terminals else self._bypass(node):
                    waiting += neighbours
        failing = {node: capacity for node, capacity in self.failing.items() if self.links[node]}
        if self.indispensable != self.perfect:
            failing[self.source] = self.indispensable
        links = [
            Edge(node, other, bool(way), capacity)
            for node, links in enumerate(self.links)
            for (other, way, _), capacity in links.items()
            if way == 1 or (way == 0 and node < other)
        ]
        terminals = (self.source, *sorted(self.terminals - {self.source}))
        roundings = self.roundings * (3 if self.has_divided else 1)  # docs/methods/frontier.md says why
        return Graph(self.graph.node_count, links, failing, terminals, self.graph.demand, roundings)

    def _combine(self, rule: Rule, first: Distribution, second: Distribution) -> Distribution:
        self.roundings += ROUNDINGS_PER_MERGE
        merged = Distribution.of((rule(a, b), p * q) for a, p in first.pairs() for b, q in second.pairs())
        return self.record(rule, first, second, merged) if self.record else merged

    def _require(self, capacity: Distribution) -> None:
        """Note a component through which the whole demand must pass."""
        if capacity != self.perfect:
            demand = self.graph.demand
            self.indispensable = self._combine(lambda a, b: a if b == demand else 0, self.indispensable, capacity)

    def _add(self, tail: int, head: int, way: int, capacity: Distribution) -> None:
        serial = 0
        while (parallel := self.links[tail].get((head, way, serial))) is not None:
            demand = self.graph.demand
            if min(demand + 1, len(parallel.capacities) * len(capacity.capacities)) <= MOST_MERGED_STATES:
                capacity = self._combine(lambda a, b: min(a + b, demand), parallel, capacity)  # noqa: B023
                break
            serial += 1
        self.links[tail][head, way, serial] = self.links[head][tail, -way, serial] = capacity

    def _remove(self, node: int) -> None:
        for other, way, serial in self.links[node]:
            del self.links[other][node, -way, serial]
        self.links[node] = {}

    def _bypass(self, node: int) -> bool:
        """Replace a node that has one or two links with the way through it, if there is one."""
        links = list(self.links[node].items())
        ((before, back, _), first), ((after, onward, _), second) = links[0], links[-1]
        self._remove(node)
        forward, backward = back <= 0 <= onward, onward <= 0 <= back
        if before != after and (forward or backward):
            capacity = self._combine(min, first, second)
            if node in self.failing:
                capacity = self._combine(min, capacity, self.failing[node])
            self._add(before, after, forward - backward, capacity)
        return True

    def _bypass_terminal(self, node: int) -> bool:
        """Between two terminals, one of its two links must work. Given that, they are one link, up when both are."""
        ((before, back, _), first), ((after, onward, _), second) = self.links[node].items()
        ends = {before, after}
        if self.record or back or onward or node == self.source or len(ends) < 2 or not ends <= self.terminals:
            return False
        either = self._combine(max, first, second)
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
        """Move a terminal along its only link, which must then work, or bypass one that has two."""
        if len(self.links[node]) > 1:
            return self._bypass_terminal(node)
        [((other, way, _), capacity)] = self.links[node].items()
        if way == (-1 if node == self.source else 1) or (other in self.terminals and len(self.terminals) == 2):
            return False
        self._remove(node)
        self._require(capacity)
        self._require(self.failing.pop(other, self.perfect))
        self.terminals.remove(node)
        self.terminals.add(other)
        if node == self.source:
            self.source = other
        return True
