"""The benchmark networks as model documents: generated, or loaded from `topohub`."""

import random
from collections import Counter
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
    """A square grid, with the source and the target at opposite corners."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return document(f"{side}×{side} grid, q = {q}", graph, 0, side * side - 1, q)


def bridge() -> Document:
    return document("bridge, q = 0.01", nx.Graph(["sa", "sb", "ab", "at", "bt"]), "s", "t", 0.01)


def dodecahedron() -> Document:
    return across("dodecahedron", nx.dodecahedral_graph(), 0.01)


def topology(key: str, q: float) -> Document:
    """The network that has this key in `topohub`."""
    return across(key, nx.node_link_graph(topohub.get(key), edges="edges"), q)


def across(name: str, graph: nx.Graph, q: float) -> Document:
    """A graph with the source and the target far apart in its 2-core, so that no single link decides the answer."""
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


def with_terminals(model: Document, count: int | None = None) -> Document:
    """The model with `count` random terminals in its largest biconnected part.

    With no count, it is that part alone, and every node is a terminal.
    """
    graph = nx.Graph((link["from"], link["to"]) for link in model["links"])
    block = max(nx.biconnected_components(graph), key=len)
    rest = {key: value for key, value in model.items() if key not in ("source", "target")}
    if count:
        return rest | {"name": f"{model['name']}, {count} terminals", "terminals": _draw().sample(sorted(block), count)}
    links = [link for link in model["links"] if {link["from"], link["to"]} <= block]
    return rest | {"name": f"{model['name']}, all terminals", "terminals": "all", "links": links}


def regular(nodes: int, q: float) -> Document:
    return across("random 4-regular graph", nx.random_regular_graph(4, nodes, seed=1), q)


def streets(key: str, q: float) -> Document:
    """A planar graph in which about a third of the links are one-way, and every node still reaches what it did."""
    model, draw = topology(key, q), _draw()
    arcs = nx.Graph((link["from"], link["to"]) for link in model["links"]).to_directed()
    for link in draw.sample(model["links"], len(model["links"]) // 3):
        link["from"], link["to"] = draw.sample([link["from"], link["to"]], 2)
        arcs.remove_edge(link["to"], link["from"])
        link["directed"] = nx.has_path(arcs, link["to"], link["from"])
        if not link["directed"]:
            arcs.add_edge(link["to"], link["from"])
    return model | {"name": f"one-way streets on {model['name']}"}


def supply(key: str, q: float, stations: int, share: float) -> Document:
    """A power grid whose lines have their own ratings. Its stations must carry a share of the most that they could."""
    model, draw = topology(key, q), _draw()
    links = [link | {"capacity": draw.randint(50, 400)} for link in model["links"]]
    nodes = draw.sample(sorted({link["from"] for link in links}), 2 * stations)
    for station, load in zip(nodes[:stations], nodes[stations:], strict=True):
        links.append({"from": "supply", "to": station, "directed": True, "capacity": draw.randint(100, 400)})
        links.append({"from": load, "to": "demand", "directed": True, "capacity": draw.randint(100, 400)})
    lines = nx.DiGraph()
    for link in links:
        lines.add_edge(link["from"], link["to"], capacity=link["capacity"])
        if not link.get("directed"):
            lines.add_edge(link["to"], link["from"], capacity=link["capacity"])
    flow = {
        "source": "supply",
        "target": "demand",
        "demand": int(share * nx.maximum_flow_value(lines, "supply", "demand")),
    }
    return model | flow | {"name": f"{stations} stations and loads on {model['name']}", "links": links}


def loads(key: str, q: float, stations: int, count: int) -> Document:
    """A network with `count` loads, each of which any one of the stations can feed."""
    model = topology(key, q)
    nodes = _draw().sample(sorted({link[end] for link in model["links"] for end in ("from", "to")}), stations + count)
    del model["source"], model["target"]
    name = f"{stations} stations and {count:,} loads on {model['name']}"
    return model | {"name": name, "sources": nodes[:stations], "targets": nodes[stations:]}


def one_source(key: str, q: float, *, at_hub: bool = False) -> Document:
    """A network with one source, which is at its busiest node if `at_hub`, and a load at every other node."""
    model = topology(key, q)
    ends = Counter(link[end] for link in model["links"] for end in ("from", "to"))
    source, _ = model.pop("source"), model.pop("target")
    name = f"one station{', at the busiest node,' * at_hub} and {len(ends) - 1:,} loads on {model['name']}"
    return model | {"name": name, "sources": [max(ends, key=ends.__getitem__) if at_hub else source], "targets": "all"}


def bundle(count: int) -> Document:
    """Parallel links of capacities 1 to 10 at q = 0.1, and a demand of 98% of their mean."""
    draw = _draw()
    links = [{"from": "s", "to": "t", "capacity": draw.randint(1, 10)} for _ in range(count)]
    demand = int(0.98 * 0.9 * sum(link["capacity"] for link in links))
    flow = {"source": "s", "target": "t", "demand": demand, "defaults": {"unreliability": 0.1}}
    return flow | {"name": "a bundle of parallel links", "links": links}


def walls(side: int, spared: int) -> Document:
    """A grid with a risk on the links between each two rows, except for `spared` links drawn at random."""
    draw, name = _draw(), f"{side}×{side} grid, risks across it that spare {spared} links each"
    rows = [[f"{node}-{node + side}" for node in range(row * side, (row + 1) * side)] for row in range(side - 1)]
    return _with_risks(grid(side, 0.01) | {"name": name}, [draw.sample(row, side - spared) for row in rows])


def ducts(model: Document) -> Document:
    """The model with a shared duct for two links at each node that has three or more."""
    draw, graph = _draw(), nx.Graph()
    graph.add_edges_from((link["from"], link["to"], {"id": "{from}-{to}".format(**link)}) for link in model["links"])
    pairs = [draw.sample([link["id"] for link in graph[node].values()], 2) for node in graph if len(graph[node]) > 2]
    return _with_risks(model | {"name": f"ducts on {model['name']}"}, pairs)


def _with_risks(model: Document, members: list[list[str]]) -> Document:
    risks = [{"id": f"risk {n}", "members": own, "unreliability": 1e-4} for n, own in enumerate(members)]
    return model | {"shared_risks": risks}


def project(count: int) -> Document:
    """A project with durations in hundredths. The deadline and the budget are each kept in about four runs of five."""
    draw, activities = _draw(), []
    for index in range(count):
        recent = range(max(0, index - 4), index)
        after = draw.sample(recent, min(len(recent), draw.randint(1, 3)))
        durations, costs = sorted(draw.sample(range(100, 2000), 4)), sorted(draw.sample(range(1000, 9000), 4))
        outcomes = [
            {"duration": d / 100, "cost": c, "probability": 0.25} for d, c in zip(durations, costs[::-1], strict=True)
        ]
        activities.append({"id": str(index), "after": list(map(str, after)), "outcomes": outcomes})

    def one_run() -> tuple[float, int]:
        ends, cost = {}, 0
        for activity in activities:
            outcome = draw.choice(activity["outcomes"])
            ends[activity["id"]] = outcome["duration"] + max(map(ends.get, activity["after"]), default=0)
            cost += outcome["cost"]
        return round(max(ends.values()), 2), cost

    deadline, budget = (sorted(column)[800] for column in zip(*(one_run() for _ in range(1000)), strict=True))
    return {
        "name": f"a project of {count} activities",
        "activities": activities,
        "deadline": deadline,
        "budget": budget,
    }


def _draw() -> random.Random:
    return random.Random(1)
