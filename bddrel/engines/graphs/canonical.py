"""Numbering a graph by its shape, so that the file's names and order do not steer the heuristics."""

import numpy as np

from bddrel.engines.graphs.connectivity import hops_from, neighbour_lists
from bddrel.engines.graphs.graph import Edge, Graph

REFINEMENTS = 6
MIXER = np.uint64(0x9E3779B97F4A7C15)


def canonical(graph: Graph) -> Graph:
    """Renumber breadth first from the source, and drop the nodes that neither have a link nor are terminals.

    Ties go by colour refinement. Those that remain are nearly always between symmetric nodes.
    """
    neighbours = neighbour_lists(graph.node_count, graph.links, forward=True, backward=True)
    colours = _colours(graph, hops_from(graph.terminals[1:], neighbours))
    for others in neighbours:
        others.sort(key=colours.__getitem__)
    ordered = [*hops_from(graph.terminals[:1], neighbours), *graph.terminals]
    ordered += [node for node, others in enumerate(neighbours) if others]
    number = {node: index for index, node in enumerate(dict.fromkeys(ordered))}
    links = []
    for tail, head, directed, capacity in graph.links:
        tail, head = number[tail], number[head]
        links.append(
            Edge(tail, head, directed, capacity) if directed or tail < head else Edge(head, tail, False, capacity)
        )
    links.sort()
    failing = sorted((number[node], capacity) for node, capacity in graph.failing_nodes.items() if node in number)
    terminals = (0, *sorted(number[terminal] for terminal in graph.terminals[1:]))
    return Graph(len(number), links, dict(failing), terminals, graph.demand, graph.roundings)


def _colours(graph: Graph, hops: dict[int, int]) -> list[int]:
    colours = np.zeros(graph.node_count, np.uint64)
    colours[list(hops)] = list(hops.values())
    colours[graph.terminals[0]] = MIXER
    # Single precision hides the rounding differences that the order of the reductions leaves.
    for node, capacity in graph.failing_nodes.items():
        colours[node] ^= np.float32(capacity.probabilities[0]).view(np.uint32)
    tails, heads, directed = graph.ends
    weights = np.array([link.capacity.probabilities[0] for link in graph.links], np.float32).view(np.uint32)
    for _ in range(REFINEMENTS):
        refined = colours.copy()
        np.add.at(refined, tails, _mixed(colours[heads] + weights))
        np.add.at(refined, heads, _mixed(colours[tails] + weights + directed))
        colours = _mixed(refined)
    return colours.tolist()


def _mixed(words: np.ndarray) -> np.ndarray:
    words = words * MIXER
    return (words ^ (words >> np.uint64(29))) * MIXER
