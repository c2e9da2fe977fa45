"""The network that witnesses speak of, both as the checker has it and as a `Graph` to search."""

import math
from functools import cache, cached_property

from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.graph import Edge, Graph
from bddrel.engines.witnesses.tracks import Witness
from bddrel_checker.binary import is_binary
from bddrel_checker.models import Network
from bddrel_checker.reductions import Reduction


class Subject:
    """It is reduced if it is binary. Links are numbered alike in both forms."""

    def __init__(self, whole: Network, budget: Budget) -> None:
        self.network, self.is_binary = whole, is_binary(whole)
        self.heading: Witness = {}  # what each witness needs, to be about this network
        if self.is_binary:
            reduction = Reduction(whole)
            removed = _remove_all(reduction, budget)
            if len((smaller := reduction.network()).links) < len(whole.links):
                self.network, self.heading = smaller, {"reductions": removed}
        network = self.network
        ends = (end for tail, head, _ in network.links.values() for end in (tail, head))
        self.node_ids = list(dict.fromkeys([*ends, *network.terminals, *network.nodes]))
        self.component_ids = [*network.links, *network.nodes]
        capacities = {min(c, network.demand) for states in network.components.values() for c in states}
        self.unit = math.gcd(network.demand, *capacities)

    @cached_property
    def graph(self) -> Graph:
        network, number = self.network, {node: index for index, node in enumerate(self.node_ids)}

        @cache
        def distribution(*states: tuple) -> Distribution:
            return Distribution.of((min(c, network.demand) // self.unit, float(chance.high)) for c, chance in states)

        capacity = {name: distribution(*states.items()) for name, states in network.components.items()}
        return Graph(
            node_count=len(number),
            links=[Edge(number[a], number[b], way, capacity[name]) for name, (a, b, way) in network.links.items()],
            failing_nodes={number[node]: capacity[node] for node in network.nodes},
            terminals=tuple(number[terminal] for terminal in network.terminals),
            demand=network.demand // self.unit,
            roundings=0,  # it only steers
        )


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
