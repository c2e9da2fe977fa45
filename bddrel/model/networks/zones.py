"""Nodes with `transit: false`, where a route may start or end but which it may not pass through.

Engines know no such nodes. For each question, a link at one is made one-way, so that it only leaves a source or only
enters a target. A link that no route could then use becomes a loop, and so stays a component under its own id.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from bddrel.model.types import Link


class Zones(NamedTuple):
    """The nodes with `transit: false`, and the links at them as the document stated them."""

    nodes: Collection[str] = ()
    stated: Mapping[int, tuple[str, str, bool]] = {}  # by position: the ends and direction of each link at one

    @classmethod
    def among(cls, nodes: Collection[str], links: Sequence[Link]) -> "Zones":
        """The zones at these nodes, for links that are still as the document stated them."""
        at_zones = [(i, k) for i, k in enumerate(links) if k.tail in nodes or k.head in nodes] if nodes else []
        return cls(nodes, {index: (link.tail, link.head, link.directed) for index, link in at_zones})

    def as_stated(self, links: Sequence[Link]) -> tuple[Link, ...]:
        """The links with the ends and directions that the document gave them."""
        return _with_ends(links, self.stated)

    def routed(self, links: Sequence[Link], sources: Collection[str], targets: Collection[str]) -> tuple[Link, ...]:
        """The links, changed so that no route from the sources to the targets passes through a zone."""
        if not self.stated:
            return tuple(links)
        sources, targets = set(sources), set(targets)
        degrees = Counter(end for tail, head, _ in self.stated.values() for end in (tail, head))
        # No route gains by passing through the only source, the only target, or the end of a single link.
        harmless = {node for node in sources | targets if degrees[node] == 1}
        harmless.update(*(side for side in (sources, targets) if len(side) == 1))

        def can_pass(tail: str, head: str) -> bool:
            can_leave = tail not in self.nodes or tail in harmless or tail in sources
            return can_leave and (
                head not in self.nodes or head in harmless or (head in targets and head not in sources)
            )

        changed = {}
        for index, (tail, head, directed) in self.stated.items():
            forward, backward = can_pass(tail, head), not directed and can_pass(head, tail)
            if forward or backward:
                changed[index] = (tail, head, not backward) if forward else (head, tail, True)
            else:
                zone = tail if tail in self.nodes else head
                changed[index] = zone, zone, directed
        return _with_ends(links, changed)


def _with_ends(links: Sequence[Link], ends: Mapping[int, tuple[str, str, bool]]) -> tuple[Link, ...]:
    if not ends:
        return tuple(links)
    changed = list(links)
    for index, (tail, head, directed) in ends.items():
        changed[index] = links[index]._replace(tail=tail, head=head, directed=directed)
    return tuple(changed)
