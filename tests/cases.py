"""Seeded random model documents, small enough to enumerate."""

import random
from pathlib import Path

MODELS = Path(__file__).parent.parent / "models"

# Each kind's options for `random_network`.
BINARY_KINDS = {
    "undirected": {},
    "arcs": {"arcs": 1.0},
    "mixed": {"arcs": 0.4},
    "nodes": {"failing_nodes": 3},
    "mixed-nodes": {"arcs": 0.4, "failing_nodes": 2},
    "k-terminal": {"terminals": 3},
    "k-terminal-nodes": {"terminals": 3, "failing_nodes": 3},
    "all-terminal": {"terminals": "all"},
    "all-terminal-nodes": {"terminals": "all", "failing_nodes": 2},
}
ROOTED_KINDS = {
    "k-terminal-arcs": {"terminals": 3, "arcs": 0.4, "failing_nodes": 1},
    "all-terminal-arcs": {"terminals": "all", "arcs": 0.4},
}
FLOW_KINDS = {
    "flow": {"flow": True},
    "flow-mixed": {"flow": True, "arcs": 0.5},
    "flow-nodes": {"flow": True, "arcs": 0.3, "failing_nodes": 2},
}
ALL_KINDS = BINARY_KINDS | ROOTED_KINDS | FLOW_KINDS


def binary_law(rng):
    if rng.random() < 0.08:
        return {"reliability": rng.choice([0, 1])}
    return {rng.choice(["reliability", "unreliability", "unreliability"]): rng.choice([0.5, 0.3, 0.1, 0.01, 1e-9])}


def flow_law(rng):
    if rng.random() < 0.5:
        return {"capacity": rng.randint(1, 4), **binary_law(rng)}
    probabilities = rng.choice([[0.1, 0.2, 0.7], [0.001, 0.099, 0.9], [0.25, 0.75], [0.5, 0, 0.5]])
    return {"capacity": dict(zip(sorted(rng.sample(range(5), len(probabilities))), probabilities, strict=True))}


def random_network(seed, *, arcs=0.0, failing_nodes=0, terminals=2, flow=False):
    """Mostly dense enough to survive the reductions, with now and then a loop or parallel links."""
    rng = random.Random(seed)
    names = [f"n{i}" for i in range(rng.randint(4, 5 if flow else 6))]
    link_count = (8 if flow else 11) - min(failing_nodes, 2) - rng.choice([0, 0, 1, 3])
    pairs = [(a, b) for i, a in enumerate(names) for b in names[i + 1 :]]
    ends = rng.sample(pairs, min(len(pairs), link_count - 1))
    ends.append((rng.choice(names), rng.choice(names)))
    law = flow_law if flow else binary_law
    links = []
    for index, pair in enumerate(ends):
        tail, head = pair if rng.random() < 0.75 else pair[::-1]
        links.append({"id": f"e{index}", "from": tail, "to": head, "directed": rng.random() < arcs, **law(rng)})
    used = sorted({end for pair in ends for end in pair})
    document = {"links": links}
    if failing_nodes:
        chosen = rng.sample(used, min(failing_nodes, len(used)))
        document["nodes"] = [{"id": node, **rng.choice([law, binary_law])(rng)} for node in chosen]
    if terminals == "all":
        document |= {"terminals": "all", "source": used[0]}
    elif terminals > 2:
        document["terminals"] = [used[0], *rng.sample(used[1:], min(terminals, len(used)) - 1)]
    else:
        document |= {"source": used[0], "target": used[-1]}
    if flow:
        document["demand"] = rng.randint(1, 4)
    return document


def awkward_network(seed, **options):
    """With components that are perfect, dead or always sufficient, and probabilities whose products underflow."""
    document, rng = random_network(seed, **options), random.Random(seed)
    laws = [{"reliability": 1}, {"reliability": 0}, {"reliability": "1e-200"}, *[{"unreliability": "1e-200"}] * 3]
    if "demand" in document:
        demand = document["demand"] = 1 + seed % 2
        laws = [law | {"capacity": rng.choice([1, demand])} for law in laws]
        laws += [{"capacity": {demand: 0.3, demand + 1: 0.7}}] * 4
    for part in document["links"] + document.get("nodes", []):
        if rng.random() < (0.5, 1)[seed % 3 == 0]:
            for key in ("reliability", "unreliability", "capacity"):
                part.pop(key, None)
            part |= rng.choice(laws)
    return document


def network_of(graph, source, target, **keys):
    """The document of a NetworkX graph."""
    links = [{"from": str(a), "to": str(b)} for a, b in graph.edges()]
    return {"source": str(source), "target": str(target), "links": links, **keys}
