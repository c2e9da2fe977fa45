"""Searches over a graph's links, and the cases that they settle without any arithmetic."""

from collections.abc import Iterable, Sequence

from bddrel.engines.graphs.graph import Edge


def neighbour_lists(node_count: int, links: Iterable[Edge], *, forward: bool, backward: bool) -> list[list[int]]:
    """Each node's neighbours, following arcs forward, backward or both."""
    neighbours: list[list[int]] = [[] for _ in range(node_count)]
    for tail, head, directed, _ in links:
        if forward or not directed:
            neighbours[tail].append(head)
        if backward or not directed:
            neighbours[head].append(tail)
    return neighbours


def hops_from(starts: Iterable[int], neighbours: Sequence[Sequence[int]]) -> dict[int, int]:
    """The distance to each node that can be reached, in the order of a breadth-first search."""
    hops = dict.fromkeys(starts, 0)
    queue = list(hops)
    for node in queue:
        further = hops[node] + 1
        for other in neighbours[node]:
            if other not in hops:
                hops[other] = further
                queue.append(other)
    return hops


def nodes_between(terminals: Sequence[int], neighbours: Sequence[Sequence[int]]) -> set[int]:
    """The nodes that no cut node separates from all terminals, in an undirected graph."""
    root = terminals[0]
    discovered, parent = {root: 0}, {root: root}
    lowest = {root: 0}
    leads_to_terminal = set(terminals)
    hanging = set()
    stack = [(root, iter(neighbours[root]))]
    while stack:
        node, others = stack[-1]
        for other in others:
            if other not in discovered:
                discovered[other] = lowest[other] = len(discovered)
                parent[other] = node
                stack.append((other, iter(neighbours[other])))
                break
            if discovered[other] < lowest[node]:
                lowest[node] = discovered[other]
        else:
            stack.pop()
            above = parent[node]
            lowest[above] = min(lowest[above], lowest[node])
            if node in leads_to_terminal:
                leads_to_terminal.add(above)
            elif lowest[node] >= discovered[above]:
                hanging.add(node)
    between = {root}
    for node in discovered:
        if parent[node] in between and node not in hanging:
            between.add(node)
    return between
