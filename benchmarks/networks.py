"""The benchmark networks as model documents: generated, or loaded from `topohub`."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import topohub

Document = dict[str, Any]


def document(name: str, graph: nx.Graph, source: Hashable, target: Hashable, q: float) -> Document:
    links = [{"from": str(a), "to": str(b)} for a, b in graph.edges()]
    return {
        "name": name,
        "source": str(source),
        "target": str(target),
        "defaults": {"unreliability": q},
        "links": links,
    }


def grid(side: int, q: float = 0.1) -> Document:
    """Between opposite corners."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return document(f"{side}×{side} grid, q = {q}", graph, 0, side * side - 1, q)


def dodecahedron() -> Document:
    return across("dodecahedron", nx.dodecahedral_graph(), 0.01)


def topology(key: str, q: float) -> Document:
    return across(key, nx.node_link_graph(topohub.get(key), edges="edges"), q)


def across(name: str, graph: nx.Graph, q: float) -> Document:
    """Between two nodes far apart in the graph's 2-core, so that no lone link decides the answer."""
    core = nx.k_core(graph, 2)
    block = core.subgraph(max(nx.biconnected_components(core), key=len))
    ends = [min(block)]
    for _ in range(2):
        hops = nx.shortest_path_length(block, ends[-1])
        ends.append(max(sorted(hops), key=hops.__getitem__))
    return document(f"{name}, q = {q}", graph, ends[-2], ends[-1], q)


def flow_grid(side: int, demand: int) -> Document:
    flow = {"defaults": {"capacity": [0.05, 0.1, 0.25, 0.6]}, "demand": demand}
    return grid(side) | flow | {"name": f"{side}×{side} flow grid, demand {demand}"}
