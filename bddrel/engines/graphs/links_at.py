"""The links at each node, in a form that the local reductions can change."""

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.columns import GraphLink, LinkColumns
from bddrel.engines.graphs.connectivity import Adjacency, mask_of


class LinksAt(dict[int, dict[tuple[int, int, int], Distribution]]):
    """A node's links by (neighbour, 0 when undirected, 1 when outward, −1 when inward, serial number).

    A node enters when it is first asked for. A link changes only when both its ends have entered, so the rules cost
    nothing where none applies.
    """

    def __init__(self, node_count: int, links: LinkColumns) -> None:
        """No two of the `links` are parallel."""
        self.original, self.adjacency = links, Adjacency.of(node_count, links, forward=True, backward=True)
        numbers, from_head = np.divmod(self.adjacency.halves, 2)
        ways = (links.directed[numbers] * (1 - 2 * from_head)).astype(np.int8)
        self._others, self._ways, self._kinds = self.adjacency.others.data, ways.data, links.kinds[numbers].data

    def __missing__(self, node: int) -> dict[tuple[int, int, int], Distribution]:
        links = self[node] = {}
        for place in range(self.adjacency.starts[node], self.adjacency.starts[node + 1]):
            links[self._others[place], self._ways[place], 0] = self.original.distributions[self._kinds[place]]
        return links

    def columns(self) -> LinkColumns:
        entered = mask_of(len(self.adjacency), self)
        changed = [
            GraphLink(node, other, bool(way), capacity)
            for node, links in self.items()
            for (other, way, _), capacity in links.items()
            if (way == 1 or (way == 0 and node < other)) and other in self
        ]
        unchanged = self.original[~(entered[self.original.tails] & entered[self.original.heads])]
        return unchanged.followed_by(LinkColumns.of(changed))
