"""Chooses what to draw of a network: all of it, or the parts that matter with each group of the rest as one node."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from bddrel.engines.graphs.smaller_networks import MOST_TERMINALS, neighbours_of, nodes_near, outside_groups
from bddrel.model.networks.coordinates import NodePosition
from bddrel.model.networks.network import Network

MOST_NODES, MOST_LINKS = 150, 400  # of a network that is drawn whole
MOST_MAP_NODES, MOST_MAP_LINKS = 4_000, 6_000  # the same, if its nodes have coordinates
NEAR_NODES, NEAR_LINKS = 110, 100  # kept round the terminals and cuts of a larger network
MOST_GROUPS, MOST_GROUP_LINKS = 10, 30


class DrawnNode(NamedTuple):
    """A node to draw: one of the network's own, or a group of nodes that are not shown."""

    id: str  # empty for a group
    size: int = 1  # how many nodes it stands for


class DrawnLink(NamedTuple):
    """A link to draw. Its ends are places in `DrawnGraph.vertices`."""

    id: str  # empty for the links to a group
    tail: int
    head: int
    directed: bool


class DrawnGraph(NamedTuple):
    """What a drawing of a network shows, before it is laid out."""

    vertices: Sequence[DrawnNode]  # the source first
    edges: Sequence[DrawnLink]
    whole: bool  # whether the whole network is shown
    terminals: Sequence[str]
    failing: frozenset[str]  # the nodes that can fail
    node_count: int  # in the whole network
    places: Sequence[NodePosition | None] = ()  # of the vertices, if most have one
    risks: Mapping[str, Sequence[str]] = MappingProxyType({})  # the members of each shared risk that is marked
    sources: frozenset[str] = frozenset()  # among the terminals, if it has sources and targets
    names: Mapping[str, str] | None = None  # the label of each node to name; None names those that fit by their ids


def drawn_graph_of(network: Network, marked: Sequence[str]) -> DrawnGraph:
    """What to draw of a network. `marked` has the ids of components to show, the most important first."""
    about = network.terminals, frozenset(node.id for node in network.nodes), len(network.node_ids)
    is_map = 2 * len(set(network.coordinates.values())) > len(network.node_ids)
    most_nodes, most_links = (MOST_MAP_NODES, MOST_MAP_LINKS) if is_map else (MOST_NODES, MOST_LINKS)
    if len(network.node_ids) <= most_nodes and len(network.links) <= most_links:
        number = _numbered([network.terminals[0], *network.node_ids])
        links = network.zones.as_stated(network.links)
        edges = [DrawnLink(k.id, number[k.tail], number[k.head], k.directed) for k in links if k.tail != k.head]
        places = list(map(network.coordinates.get, number)) if is_map else []
        return DrawnGraph(list(map(DrawnNode, number)), edges, True, *about, places)

    neighbours, wanted = neighbours_of(network), set(marked)
    ends = {link.id: (link.tail, link.head) for link in network.links if link.id in wanted}
    centres = [*network.terminals[:MOST_TERMINALS], *(end for part in marked for end in ends.get(part, [part]))]
    number = _numbered([*network.terminals[:2], *nodes_near(centres, neighbours, NEAR_NODES, NEAR_LINKS)])
    inner = [k for k in network.links if k.tail in number and k.head in number and k.tail != k.head]
    inner = sorted(inner, key=lambda link: link.id not in wanted)[:MOST_LINKS]
    vertices = list(map(DrawnNode, number))
    edges = [DrawnLink(k.id, number[k.tail], number[k.head], k.directed) for k in inner]
    borders = [
        (len(group), {number[node] for member in group for node in neighbours[member] if node in number})
        for group in outside_groups(number, neighbours)
    ]
    # A group that touches one kept node is a dead end, so those that join several come first.
    for size, touched in sorted(borders, key=lambda border: (len(border[1]) < 2, -border[0]))[:MOST_GROUPS]:
        if len(edges) - len(inner) > MOST_GROUP_LINKS:
            break
        edges += [DrawnLink("", other, len(vertices), False) for other in sorted(touched)]
        vertices.append(DrawnNode("", size))
    return DrawnGraph(vertices, edges, False, *about)


def _numbered(nodes: Iterable[str]) -> dict[str, int]:
    return {node: index for index, node in enumerate(dict.fromkeys(nodes))}
