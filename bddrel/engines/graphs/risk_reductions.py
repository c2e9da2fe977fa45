"""Reductions that remove shared risks, and keep the probability of working. docs/methods/risks.md proves them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.connectivity import Adjacency
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.link_risks import own_distribution, risks_of, with_risks

FEW_LINKS = 30  # so few links are scanned sooner than SciPy loads
# In links visited: the limit on all searches for disconnecting risks, and the fixed cost of each.
MOST_SEARCHED, SEARCH_OVERHEAD = 2e7, 2000

InSeries = Callable[[Distribution, Distribution], Distribution]


def with_fewer_risks(graph: Graph, in_series: InSeries) -> Graph | None:
    """The graph without the risks that are certain, impossible, or equivalent to a link, a node or another risk.

    Returns None if there is no such risk. `in_series` gives the capacity of two components in series.
    """
    links, failing = list(graph.links), dict(graph.failing_nodes)
    alike: dict[tuple[int, ...], list[Distribution]] = defaultdict(list)
    for distribution, members in zip(graph.shared_risks, map(tuple, graph.members), strict=True):
        if members and not distribution.capacities[0]:
            alike[members].append(distribution)
    degrees = np.bincount(np.concatenate(graph.ends[:2]), minlength=graph.node_count)
    capacities = {index: own_distribution(links[index].capacity) for members in graph.members for index in members}
    link_risks, kept = defaultdict[int, list[int]](list), list[Distribution]()
    for members, distributions in alike.items():
        distribution = reduce(in_series, distributions)
        if len(members) == 1 or not distribution.capacities[-1]:
            capacities |= {index: in_series(capacities[index], distribution) for index in members}
        elif (node := _equivalent_node(graph, members, degrees)) is not None:
            failing[node] = in_series(failing[node], distribution) if node in failing else distribution
        else:
            for index in members:
                link_risks[index].append(len(kept))
            kept.append(distribution)
    if len(kept) == len(graph.shared_risks):
        return None
    for index, capacity in capacities.items():
        links[index] = links[index]._replace(capacity=with_risks(capacity, link_risks[index]))
    return replace(graph, links=links, failing_nodes=failing, shared_risks=kept)


def _equivalent_node(graph: Graph, members: tuple[int, ...], degrees: np.ndarray) -> int | None:
    """A node whose failure is the same as that of these links: all of them meet it, and it is useless without them."""
    for node in graph.links[members[0]][:2]:
        is_closed = degrees[node] - len(members) <= (node not in graph.terminal_set)
        if is_closed and all(node in graph.links[index][:2] for index in members):
            return node
    return None


def disconnecting_risks(graph: Graph) -> Iterator[int]:
    """Shared risks that by themselves disconnect a target from the source.

    The effort is limited, so some may be missed. The risks with the most members are tried first.
    """
    if len(graph.links) <= FEW_LINKS or not graph.demand or not graph.shared_risks:
        return
    from scipy import sparse
    from scipy.sparse import csgraph

    adjacency = Adjacency.of(graph.node_count, graph.columns, forward=True, backward=False)
    owners, others, terminals = adjacency.half_links >> 1, adjacency.others, list(graph.terminals)
    starts, is_member = np.array(adjacency.starts), np.zeros(len(graph.links), bool)
    widest = sorted(range(len(graph.members)), key=lambda risk: -len(graph.members[risk]))
    candidates = set(widest)
    tests = MOST_SEARCHED // (len(graph.links) + SEARCH_OVERHEAD)
    for risk in widest:
        if risk not in candidates or len(graph.members[risk]) < 2 or (tests := tests - 1) < 0:
            continue
        is_member[:] = False
        is_member[graph.members[risk]] = True
        heads = np.where(is_member[owners], terminals[0], others)  # a way back to the source leads nowhere new
        matrix = sparse.csr_array((np.ones(len(heads)), heads, starts), (graph.node_count,) * 2)
        _, before = csgraph.breadth_first_order(matrix, terminals[0])
        if (before[terminals[1:]] < 0).any():
            yield risk
        elif len(terminals) == 2:  # a disconnecting risk has a member on every path
            node, met = terminals[1], set[int]()
            while node != terminals[0]:
                node = before[node]
                for index in owners[starts[node] : starts[node + 1]].tolist():
                    met |= risks_of(graph.links[index].capacity)
            candidates &= met
