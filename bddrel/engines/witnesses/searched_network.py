"""The network that witnesses speak of, both as the checker has it and as a `Graph` to search."""

import math
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import cache, cached_property
from typing import TypeVar

from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.connectivity import hops_from, neighbour_lists
from bddrel.engines.graphs.graph import Graph, GraphLink
from bddrel.engines.witnesses.strategies import Witness
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel_checker import limits
from bddrel_checker.arithmetic import CERTAIN, Enclosure
from bddrel_checker.binary import is_binary
from bddrel_checker.boundary import reached, works
from bddrel_checker.networks import Network
from bddrel_checker.reductions import Reduction

SMALL_GRAPH = 180  # links

T = TypeVar("T")


class SearchedNetwork:
    """A network whose witnesses are sought, reduced if it is binary. `network` and `graph` number the links alike."""

    def __init__(self, whole: Network, budget: Budget, *, reduce: bool = True) -> None:
        self.network, self.is_binary = whole, is_binary(whole)
        self.common_keys: Witness = {}  # what each witness needs, to be about the reduced network
        if self.is_binary and reduce:
            reduction = Reduction(whole)
            removed = _remove_all(reduction, budget)
            if len((smaller := reduction.network()).components) < len(whole.components):
                self.network, self.common_keys = smaller, {"reductions": removed}
        network = self.network
        ends = (end for tail, head, _ in network.links.values() for end in (tail, head))
        self.node_ids = list(dict.fromkeys([*ends, *network.terminals, *network.nodes]))
        self.component_ids = [*network.links, *network.nodes]
        capacities = {min(c, network.demand) for states in network.components.values() for c in states}
        self.unit = math.gcd(network.demand, *capacities)

    @cached_property
    def graph(self) -> Graph:
        """The graph, if the network can work. Terminals come breadth first, so that each has earlier ones near it."""
        return self.graph_without(())

    def cut_off(self, down: Collection[str]) -> str | None:
        """A terminal that the source does not reach while these components are down, in a binary network."""
        network = self.network
        best = {name: max(states) for name, states in network.components.items()}
        found = reached(network, best | dict.fromkeys(down, 0))
        return next((terminal for terminal in network.terminals[1:] if terminal not in found), None)

    def graph_without(self, down: Collection[str]) -> Graph:
        """The graph with these components down. Its probabilities are only good enough to steer a search."""
        network, number = self.network, {node: index for index, node in enumerate(self.node_ids)}

        @cache
        def distribution(*states: tuple) -> Distribution:
            return Distribution.of((min(c, network.demand) // self.unit, float(chance.high)) for c, chance in states)

        capacity = {name: distribution(*states.items()) for name, states in network.components.items()}
        for name, risks in network.exposure.items():
            # As if each member had a risk of its own, so likely that two of them are as likely as the one.
            apart = network.down_with_split_risks(
                0.0, ((risk, min(2, len(network.risks[risk].members))) for risk in risks)
            )
            lost = Enclosure.of(Fraction(min(apart, 0.5)))
            states = {c: chance * CERTAIN.less(lost) for c, chance in network.components[name].items()}
            capacity[name] = distribution(*(states | {0: states[0] + lost}).items())
        capacity |= dict.fromkeys(down, distribution((0, CERTAIN)))
        links = [
            GraphLink(number[a], number[b], directed, capacity[name])
            for name, (a, b, directed) in network.links.items()
        ]
        source, *targets = (number[terminal] for terminal in network.terminals)
        hops = hops_from([source], neighbour_lists(len(number), links, forward=True, backward=False))
        position = {node: index for index, node in enumerate(hops)}
        return Graph(
            node_count=len(number),
            links=links,
            failing_nodes={number[node]: capacity[node] for node in network.nodes},
            terminals=(source, *sorted(targets, key=position.__getitem__)),
            demand=network.demand // self.unit,
            roundings=0,  # it only steers
        )


def constant_outcome(network: Network, budget: Budget) -> bool | None:
    """Whether the network works, if that is the same in every state. Otherwise None."""
    for end, outcome in ((max, False), (min, True)):
        extreme = {name: end(states) for name, states in network.components.items()}
        if works(network, extreme, limits.Limits(budget.seconds_left)) == outcome:
            return outcome
    return None


def search_graph(work: Callable[[Graph, Budget], T], graph: Graph, budget: Budget) -> T | None:
    """Run kernels on a graph: in a worker, compiled, unless it is small. None if the budget does not suffice."""
    return run_one_off(
        work, graph, Limits(budget.deadline, budget.memory, jobs=1), small=len(graph.links) <= SMALL_GRAPH
    )


def _remove_all(reduction: Reduction, budget: Budget) -> list[str]:
    """Remove every node that the checker's reductions can, and return those nodes in order."""
    removed, waiting = [], list(reduction.at)
    while waiting:
        budget.check()
        node = waiting.pop()
        if len(reduction.at[node]) <= 2:
            neighbours = [other for other, _, _ in reduction.at[node]]
            if reduction.remove(node):
                removed.append(node)
                waiting += neighbours
    return removed
