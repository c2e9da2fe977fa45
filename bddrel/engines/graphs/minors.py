"""Minors: small networks that bound a large one. See docs/methods/frontier.md.

Every kind of network here is monotone: more capacity never makes it fail. Deleting a link fixes it at capacity 0, so
the minor is a worse system, and its Q is an upper bound. Contracting a link gives it unlimited capacity both ways and
makes its ends perfect, so the minor is a better system, and its Q is a lower bound. Which links are chosen affects only
how tight the bound is.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bddrel.engines.graphs.graph import Graph, GraphLink


def deletion_minor(graph: Graph, kept: np.ndarray) -> Graph:
    """The worse system that has only the `kept` links."""
    return _compacted(graph, kept, np.arange(graph.node_count))


def contraction_minor(graph: Graph, kept: np.ndarray) -> Graph | None:
    """The better system in which all links but the `kept` are contracted, or None if that joins all terminals."""
    tails, heads, _ = graph.ends
    contracted = np.ones(len(graph.links), bool)
    contracted[kept] = False
    joins = sparse.coo_array(
        (np.ones(contracted.sum()), (tails[contracted], heads[contracted])), (graph.node_count,) * 2
    )
    _, groups = csgraph.connected_components(joins, directed=False)
    if len(set(groups[list(graph.terminals)].tolist())) == 1:
        return None
    # A terminal's capacity is a condition of its own, which no contraction touches.
    alone = np.bincount(groups)[groups] == 1
    failing = {node: d for node, d in graph.failing_nodes.items() if alone[node] or node == graph.terminals[0]}
    return _compacted(replace(graph, failing_nodes=failing), kept, groups)


def _compacted(graph: Graph, kept: np.ndarray, groups: np.ndarray) -> Graph:
    """The `kept` links between the nodes' groups, numbered afresh so that later work is in proportion."""
    group_of = groups.tolist()
    number: dict[int, int] = {}

    def renumbered(node: int) -> int:
        return number.setdefault(group_of[node], len(number))

    terminals = tuple(dict.fromkeys(map(renumbered, graph.terminals)))
    links = [graph.links[index] for index in kept.tolist()]
    links = [
        GraphLink(renumbered(tail), renumbered(head), directed, capacity) for tail, head, directed, capacity in links
    ]
    failing = {renumbered(node): d for node, d in graph.failing_nodes.items() if group_of[node] in number}
    return replace(graph, node_count=len(number), links=links, failing_nodes=failing, terminals=terminals)
