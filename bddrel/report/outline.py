"""The graph to draw: the whole network, or the parts that matter with each stretch of the rest as one node."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from bddrel.model.types import Network

MOST_NODES, MOST_LINKS = 150, 400  # of a whole drawing
NEAR_NODES, NEAR_LINKS = 48, 110  # kept round the terminals and cuts of a larger network
MOST_TERMINALS = 8
MOST_GROUPS = 10


class Vertex(NamedTuple):
    id: str  # empty for a group
    size: int = 1  # how many nodes it stands for


class Stroke(NamedTuple):
    id: str  # empty for the links to a group
    tail: int
    head: int
    directed: bool


class Outline(NamedTuple):
    vertices: Sequence[Vertex]  # the source first
    strokes: Sequence[Stroke]
    whole: bool


def outline_of(network: Network, marked: Sequence[str]) -> Outline:
    """`marked` are the ids of components that should be shown, the most important first."""
    if len(network.node_ids) <= MOST_NODES and len(network.links) <= MOST_LINKS:
        number = _numbered([network.terminals[0], *network.node_ids])
        strokes = [Stroke(k.id, number[k.tail], number[k.head], k.directed) for k in network.links if k.tail != k.head]
        return Outline(list(map(Vertex, number)), strokes, whole=True)

    neighbours: dict[str, list[str]] = defaultdict(list)
    wanted, ends = set(marked), {node.id: (node.id,) * 2 for node in network.nodes}
    for link_id, tail, head, _, _, _ in network.links:
        neighbours[tail].append(head)
        neighbours[head].append(tail)
        if link_id in wanted:
            ends[link_id] = tail, head
    centres = [*network.terminals[:MOST_TERMINALS], *(end for part in marked for end in ends[part])]
    number = _numbered(_near(list(_numbered(centres))[:NEAR_NODES], neighbours))
    inner = [k for k in network.links if k.tail in number and k.head in number and k.tail != k.head]
    inner = sorted(inner, key=lambda link: link.id not in wanted)[:MOST_LINKS]
    vertices = list(map(Vertex, number))
    strokes = [Stroke(k.id, number[k.tail], number[k.head], k.directed) for k in inner]
    # A group that touches one kept node is a dead end, so those that join several come first.
    groups = sorted(_groups(number, neighbours), key=lambda group: (len(group[1]) < 2, -group[0]))
    for size, touched in groups[:MOST_GROUPS]:
        strokes += [Stroke("", other, len(vertices), False) for other in sorted(touched)]
        vertices.append(Vertex("", size))
    return Outline(vertices, strokes, whole=False)


def _numbered(nodes: Iterable[str]) -> dict[str, int]:
    return {node: index for index, node in enumerate(dict.fromkeys(nodes))}


def _near(centres: list[str], neighbours: Mapping[str, list[str]]) -> list[str]:
    """Breadth first from the centres, but past only a few of a hub's neighbours, until the drawing is full."""
    queue, kept, links = list(centres), set(centres), 0
    for node in queue:
        for other in islice(neighbours[node], 8):
            if len(kept) >= NEAR_NODES or links >= NEAR_LINKS:
                return queue
            if other not in kept:
                links += sum(end in kept for end in neighbours[other])
                kept.add(other)
                queue.append(other)
    return queue


def _groups(kept: Mapping[str, int], neighbours: Mapping[str, list[str]]) -> Iterable[tuple[int, set[int]]]:
    """For each connected part of the rest that borders on kept nodes: its size, and their numbers."""
    seen: set[str] = set()
    for start in (other for node in kept for other in neighbours[node]):
        if start in kept or start in seen:
            continue
        seen.add(start)
        group, touched = [start], set()
        for node in group:
            for other in neighbours[node]:
                if other in seen:
                    continue
                if other in kept:
                    touched.add(kept[other])
                else:
                    seen.add(other)
                    group.append(other)
        yield len(group), touched
