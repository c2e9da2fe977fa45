"""The links at each node, in a form that the local reductions can change."""

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.columns import GraphLink, LinkColumns
from bddrel.engines.graphs.connectivity import Adjacency, mask_of


class LinksAt(dict[int, dict[tuple[int, int, int], Distribution]]):
    """For each node, its links' capacities by the key (neighbour, direction, serial number).

    The direction is 0 for an undirected link, 1 for an arc out and −1 for an arc in. The serial number tells apart
    parallel links that were not merged.

    A node's entry is made when it is first asked for. A link changes only when both its ends have entries, so the
    reductions cost nothing where none applies.
    """

    def __init__(self, node_count: int, links: LinkColumns) -> None:
        """Start from these `links`, no two of which may be parallel."""
        self.original, self.adjacency = links, Adjacency.of(node_count, links, forward=True, backward=True)
        numbers, from_head = np.divmod(self.adjacency.half_links, 2)
        directions = (links.directed[numbers] * (1 - 2 * from_head)).astype(np.int8)
        self._others, self._directions = self.adjacency.others.data, directions.data
        self._distribution_index = links.distribution_index[numbers].data

    def __missing__(self, node: int) -> dict[tuple[int, int, int], Distribution]:
        links = self[node] = {}
        for place in range(self.adjacency.starts[node], self.adjacency.starts[node + 1]):
            links[self._others[place], self._directions[place], 0] = self.original.distributions[
                self._distribution_index[place]
            ]
        return links

    def columns(self) -> LinkColumns:
        """All the links as they are now."""
        entered = mask_of(len(self.adjacency), self)
        changed = [
            GraphLink(node, other, bool(direction), capacity)
            for node, links in self.items()
            for (other, direction, _), capacity in links.items()
            if (direction == 1 or (direction == 0 and node < other)) and other in self
        ]
        unchanged = self.original[~(entered[self.original.tails] & entered[self.original.heads])]
        return unchanged.followed_by(LinkColumns.of(changed))
