"""Numbers a graph by its shape, so that the names and the order in the file do not steer the heuristics."""

from dataclasses import replace

import numpy as np

from bddrel.engines.graphs.columns import LinkColumns
from bddrel.engines.graphs.connectivity import Adjacency, hops_from
from bddrel.engines.graphs.graph import Graph

REFINEMENTS = 6  # rounds of colour refinement
MIXER = np.uint64(0x9E3779B97F4A7C15)


def canonical(graph: Graph) -> Graph:
    """The graph renumbered breadth first from the source, without the nodes that have no link and are no terminal.

    Ties are broken by colour refinement. Those that remain are nearly always between symmetric nodes.
    """
    links = graph.columns.without_unused_distributions()
    neighbours = Adjacency.of(graph.node_count, links, forward=True, backward=True)
    neighbours = neighbours.sorted_by(_colours(graph, links, hops_from(graph.terminals[1:], neighbours)))
    ordered = hops_from(graph.terminals[:1], neighbours) | dict.fromkeys(graph.terminals)
    number = np.full(graph.node_count, -1, np.int32)
    number[list(ordered)] = np.arange(len(ordered))
    unreached = np.flatnonzero((number < 0) & (neighbours.degrees > 0))
    number[unreached] = len(ordered) + np.arange(len(unreached))
    tails, heads = number[links.tails], number[links.heads]
    flipped = ~links.directed & (tails > heads)
    links = replace(links, tails=np.where(flipped, heads, tails), heads=np.where(flipped, tails, heads))
    failing = sorted(
        (number.item(node), distribution)
        for node, distribution in graph.failing_nodes.items()
        if number.item(node) >= 0
    )
    terminals = (0, *sorted(number[list(graph.terminals[1:])].tolist()))
    count = len(ordered) + len(unreached)
    return replace(graph, node_count=count, links=_sorted(links), failing_nodes=dict(failing), terminals=terminals)


def _sorted(links: LinkColumns) -> LinkColumns:
    """The links in the order in which `GraphLink` tuples sort."""
    keys = links.tails.astype(np.int64) << 32 | links.heads.astype(np.int64) << 1 | links.directed
    order = np.argsort(keys)
    if not np.diff(keys[order]).all():
        ranks = np.argsort(sorted(range(len(links.distributions)), key=links.distributions.__getitem__))
        order = np.lexsort((ranks[links.distribution_index], keys))
    return links[order]


def _colours(graph: Graph, links: LinkColumns, hops: dict[int, int]) -> np.ndarray:
    """A hash for each node, of its distance from the targets and of the shape and probabilities around it."""
    colours = np.zeros(graph.node_count, np.uint64)
    colours[list(hops)] = list(hops.values())
    colours[graph.terminals[0]] = MIXER
    # Single precision hides the rounding differences that the order of the reductions leaves.
    downs = [distribution.probabilities[0] for distribution in graph.failing_nodes.values()]
    colours[list(graph.failing_nodes)] ^= np.array(downs, np.float32).view(np.uint32)
    weights = links.per_link([distribution.probabilities[0] for distribution in links.distributions], np.float32).view(
        np.uint32
    )
    for _ in range(REFINEMENTS):
        refined = colours.copy()
        np.add.at(refined, links.tails, _mixed(colours[links.heads] + weights))
        np.add.at(refined, links.heads, _mixed(colours[links.tails] + weights + links.directed))
        colours = _mixed(refined)
    return colours


def _mixed(words: np.ndarray) -> np.ndarray:
    words = words * MIXER
    return (words ^ (words >> np.uint64(29))) * MIXER
