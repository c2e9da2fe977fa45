"""The network that witnesses speak of, both as the checker has it and as a `Graph` to search."""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import TypeVar

from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.connectivity import hops_from, neighbour_lists
from bddrel.engines.graphs.graph import Edge, Graph
from bddrel.engines.witnesses.tracks import Witness
from bddrel.scheduler.errand import run_errand
from bddrel.scheduler.limits import Limits
from bddrel_checker.binary import is_binary
from bddrel_checker.models import Network
from bddrel_checker.reductions import Reduction

SMALL = 180  # links

T = TypeVar("T")


class Subject:
    """It is reduced if it is binary. Links are numbered alike in both forms."""

    def __init__(self, whole: Network, budget: Budget) -> None:
        self.network, self.is_binary = whole, is_binary(whole)
        self.heading: Witness = {}  # what each witness needs, to be about this network
        if self.is_binary:
            reduction = Reduction(whole)
            removed = _remove_all(reduction, budget)
            if len((smaller := reduction.network()).components) < len(whole.components):
                self.network, self.heading = smaller, {"reductions": removed}
        network = self.network
        ends = (end for tail, head, _ in network.links.values() for end in (tail, head))
        self.node_ids = list(dict.fromkeys([*ends, *network.terminals, *network.nodes]))
        self.component_ids = [*network.links, *network.nodes]
        capacities = {min(c, network.demand) for states in network.components.values() for c in states}
        self.unit = math.gcd(network.demand, *capacities)

    @cached_property
    def graph(self) -> Graph:
        """Of a network that can work. Its terminals come breadth first, so that each has earlier ones near it."""
        network, number = self.network, {node: index for index, node in enumerate(self.node_ids)}

        @cache
        def distribution(*states: tuple) -> Distribution:
            return Distribution.of((min(c, network.demand) // self.unit, float(chance.high)) for c, chance in states)

        capacity = {name: distribution(*states.items()) for name, states in network.components.items()}
        links = [Edge(number[a], number[b], way, capacity[name]) for name, (a, b, way) in network.links.items()]
        source, *targets = (number[terminal] for terminal in network.terminals)
        hops = hops_from([source], neighbour_lists(len(number), links, forward=True, backward=False))
        turn = {node: index for index, node in enumerate(hops)}
        return Graph(
            node_count=len(number),
            links=links,
            failing_nodes={number[node]: capacity[node] for node in network.nodes},
            terminals=(source, *sorted(targets, key=turn.__getitem__)),
            demand=network.demand // self.unit,
            roundings=0,  # it only steers
        )


def search_graph(work: Callable[[Graph, Budget], T], graph: Graph, budget: Budget) -> T | None:
    """Run kernels on a graph: in a worker, compiled, unless it is small. None if the budget does not suffice."""
    return run_errand(work, graph, Limits(budget.deadline, budget.memory, jobs=1), small=len(graph.links) <= SMALL)


def _remove_all(reduction: Reduction, budget: Budget) -> list[str]:
    removed, waiting = [], list(reduction.at)
    while waiting:
        budget.check()
        node = waiting.pop()
        if len(reduction.at[node]) <= 2:
            neighbours = [other for other, _ in reduction.at[node]]
            if reduction.remove(node):
                removed.append(node)
                waiting += neighbours
    return removed
