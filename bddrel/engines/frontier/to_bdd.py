"""Turns the layers of a scan into a reduced BDD that is true where the system works.

The BDD is over the states of the system's `Structure`. See docs/methods/points.md.
"""

import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.distinct_rows import distinct_rows
from bddrel.core.pacing import finish
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.node_tables import reachable
from bddrel.engines.diagrams.structure import Structure, with_every_state
from bddrel.engines.diagrams.system_bdd import SystemBdd, flatten, unflatten
from bddrel.engines.frontier.layer_kernels import FAILS, WORKS
from bddrel.engines.frontier.spec import TooWideError
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.frontier.whole_diagram import ScanLevel, build_diagram
from bddrel.engines.graphs.graph import Graph, graph_of, least_excess_flow
from bddrel.engines.graphs.link_order import narrow_orders
from bddrel.model.networks.network import Network

HOPELESS_COST = 32  # an order whose `cost` is above this is not tried
MOST_EFFORT, UNCOMPILED_EFFORT = 1e8, 1e5  # of the search for an order
MOST_UNCOMPILED_NODES = 1500  # beyond them, that search goes on for seconds without a pause
BYTES_PER_EDGE = 40  # while the levels are reduced


def network_bdd(network: Network, structure: Structure, budget: Budget, along: Sequence[int] = ()) -> SystemBdd:
    """The BDD of a network, with no reductions. Raises MemoryError if it does not fit.

    The links that `along` lists come last, in that order.
    """
    enough, excess = demand_graphs(network)
    places = {link: place for place, link in enumerate(along)}
    order = sorted(link_order(enough, budget), key=lambda link: places.get(link, -1))
    parts = (_scanned(graph, order, structure, budget) for graph in _scannable(enough))
    first = next(parts)
    if excess is None and not _needs_splitting(enough):
        return first
    components = dict.fromkeys([*first.encoding.first_level, *range(len(structure.ids))])
    manager = BddManager(Encoding(structure.distributions, components), budget.memory)
    root = finish(unflatten(manager, first), budget)
    for part in parts if excess is None else [_scanned(excess, order, structure, budget)]:
        other = finish(unflatten(manager, part), budget)
        root = finish(manager.build(operator.and_, root, other if excess is None else ~other), budget)
    return finish(flatten(manager, root), budget)


def demand_graphs(network: Network) -> tuple[Graph, Graph | None]:
    """The graph that works when the network carries enough, and the one that works when it carries too much."""
    network = network.with_parts(with_every_state(network.components))
    excess = None if network.max_demand is None else graph_of(replace(network, demand=least_excess_flow(network)))
    return graph_of(network), excess


def link_order(graph: Graph, budget: Budget) -> list[int]:
    """A narrow order of the links. Raises MemoryError if none is found whose diagram could fit."""
    if all(link.tail == link.head for link in graph.links):
        return []
    if budget.compiled or graph.node_count <= MOST_UNCOMPILED_NODES:
        orders = narrow_orders(graph, budget, MOST_EFFORT if budget.compiled else UNCOMPILED_EFFORT)
        if orders and orders[0].cost <= HOPELESS_COST:
            return orders[0].links
    raise MemoryError


def _needs_splitting(graph: Graph) -> bool:
    return graph.has_arcs and len(graph.terminals) > 2


def _scannable(graph: Graph) -> Iterator[Graph]:
    """The graphs to scan: this one, or one for each target. This graph works exactly when they all do."""
    if _needs_splitting(graph):
        yield from (replace(graph, terminals=(graph.terminals[0], target)) for target in graph.terminals[1:])
    else:
        yield graph


def _scanned(graph: Graph, order: Sequence[int], structure: Structure, budget: Budget) -> SystemBdd:
    """The BDD of one graph, from an exact scan along `order`."""
    if graph.demand == 0:
        return bdd_of_levels([], structure, budget, otherwise=1)
    try:
        levels = build_diagram(spec_for(graph, order), budget)
    except TooWideError:
        raise MemoryError from None
    for index, level in enumerate(levels):
        # The graph joins all the states that reach the demand, and the scans for demand 1 branch on down and up.
        capacities = np.array(graph.distributions[level.component].capacities)
        branches = np.arange(len(structure.states[level.component].capacities)).clip(max=len(capacities) - 1)
        levels[index] = level._replace(edges=level.edges[:, capacities[branches] if graph.demand == 1 else branches])
    return bdd_of_levels(levels, structure, budget)


def bdd_of_levels(levels: list[ScanLevel], structure: Structure, budget: Budget, otherwise: int = 0) -> SystemBdd:
    """The BDD of a diagram whose levels have a branch for each state. With no levels, it is the leaf `otherwise`.

    Each level becomes a chain of binary tests.
    """
    if BYTES_PER_EDGE * sum(level.edges.size for level in levels) > budget.memory:
        raise MemoryError
    encoding = Encoding(structure.distributions, (level.component for level in levels))
    tables = [np.array([[len(encoding.variables), leaf, leaf] for leaf in (0, 1)], np.int32)]
    count, below = 2, np.array([otherwise], np.int32)
    for component, _, edges in reversed(levels):
        budget.check()
        known = np.append(below, np.zeros(2, np.int32))
        known[[FAILS, WORKS]] = 0, 1
        children = known[edges]
        below = children[:, -1].copy()
        for state in reversed(range(edges.shape[1] - 1)):
            tested = np.flatnonzero(children[:, state] != below)
            pairs = np.column_stack([children[tested, state], below[tested]])
            chosen, places = distinct_rows(pairs)
            tables.append(np.insert(pairs[chosen], 0, encoding.first_level[component] + state, axis=1))
            below[tested] = count + places
            count += len(chosen)
    table, root = reachable(np.concatenate(tables), int(below[0]))
    level, low, high = table.T.copy()
    return SystemBdd(level, low, high, root, encoding)
