"""Searches over a graph's links that need no probabilities: neighbours, distances and cut nodes."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from bddrel.engines.graphs.columns import GraphLink, LinkColumns


class Adjacency(Sequence[Sequence[int]]):
    """Each node's neighbours, stored in one array. `adjacency[node]` gives those of one node."""

    def __init__(self, degrees: np.ndarray, others: np.ndarray, half_links: np.ndarray) -> None:
        """`half_links` has the link to each neighbour: twice its number, plus 1 if it is left from its head."""
        self.degrees, self.others, self.half_links = degrees, others, half_links
        self.starts = np.concatenate([[0], np.cumsum(degrees)]).data
        self._others = others.data

    @classmethod
    def of(cls, node_count: int, links: LinkColumns, *, forward: bool, backward: bool) -> "Adjacency":
        """The neighbours in the order of the links. Arcs are followed forward, backward or both ways."""
        ends = np.array([links.tails, links.heads]).T.ravel()
        half_links = ends.argsort(kind="stable")
        if not (forward and backward):
            half_links = half_links[~links.directed[half_links >> 1] | (half_links & 1 == backward)]
        return cls(np.bincount(ends[half_links], minlength=node_count), ends[half_links ^ 1], half_links)

    def sorted_by(self, keys: np.ndarray) -> "Adjacency":
        """A copy with each node's neighbours in the order of their `keys`."""
        ranks = np.sort(keys).searchsorted(keys)
        order = np.argsort(np.repeat(np.arange(len(self)) << 32, self.degrees) | ranks[self.others], kind="stable")
        return Adjacency(self.degrees, self.others[order], self.half_links[order])

    def __len__(self) -> int:
        return len(self.degrees)

    def __getitem__(self, node: Any) -> Any:
        return self._others[self.starts[node] : self.starts[node + 1]]


def neighbour_lists(node_count: int, links: Iterable[GraphLink], *, forward: bool, backward: bool) -> list[list[int]]:
    """Each node's neighbours, following arcs forward, backward or both."""
    neighbours: list[list[int]] = [[] for _ in range(node_count)]
    for tail, head, directed, _ in links:
        if forward or not directed:
            neighbours[tail].append(head)
        if backward or not directed:
            neighbours[head].append(tail)
    return neighbours


def hops_from(starts: Iterable[int], neighbours: Sequence[Sequence[int]]) -> dict[int, int]:
    """The number of links to each node that can be reached from `starts`, in the order of a breadth-first search."""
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
    """The nodes of an undirected graph that can lie on a path between terminals.

    It leaves out each part that has no terminal and hangs on a cut node, and all that the first terminal cannot reach.
    """
    root, found = terminals[0], [terminals[0]]
    discovered, lowest, parent = [0] * len(neighbours), [0] * len(neighbours), [root] * len(neighbours)
    discovered[root] = lowest[root] = 1
    leads_to_terminal = set(terminals)
    hanging = set()
    stack = [(root, iter(neighbours[root]))]
    while stack:
        node, others = stack[-1]
        for other in others:
            if not discovered[other]:
                found.append(other)
                discovered[other] = lowest[other] = len(found)
                parent[other] = node
                stack.append((other, iter(neighbours[other])))
                break
            if discovered[other] < lowest[node]:
                lowest[node] = discovered[other]
        else:
            stack.pop()
            above = parent[node]
            if lowest[node] < lowest[above]:
                lowest[above] = lowest[node]
            if node in leads_to_terminal:
                leads_to_terminal.add(above)
            elif lowest[node] >= discovered[above]:
                hanging.add(node)
    between = {root}
    for node in found:
        if parent[node] in between and node not in hanging:
            between.add(node)
    return between


def mask_of(node_count: int, nodes: Collection[int]) -> np.ndarray:
    """A Boolean array that is true at these `nodes`."""
    marks = np.zeros(node_count, bool)
    marks[np.fromiter(nodes, np.int64, len(nodes))] = True
    return marks
