"""NetworkX's node-link JSON.

It is read as it stands: `node_link_graph` would merge parallel edges unless the file says `multigraph`.
"""

from typing import Any

from bddrel.formats.graph import Edge, GraphParts, Node
from bddrel.model import values
from bddrel.model.findings import Findings

_KEYS = ("directed", "multigraph", "graph", "nodes", "links", "edges")


def is_node_link(document: Any) -> bool:
    if not isinstance(document, dict) or "nodes" not in document:
        return False
    edges = document.get("edges", document.get("links"))
    named_ends = isinstance(edges, list) and all(isinstance(edge, dict) and "source" in edge for edge in edges[:1])
    return named_ends and ("multigraph" in document or "graph" in document or all(key in _KEYS for key in document))


def read_node_link(document: dict[str, Any], findings: Findings) -> GraphParts:
    key = "edges" if "edges" in document else "links"
    if "edges" in document and "links" in document:
        findings.fault(("links",), "give `edges` or `links`, not both")
    nodes = [
        Node(_node(entry.get("id", path[1])), {k: v for k, v in entry.items() if k != "id"}, path)
        for path, entry in findings.entries(document["nodes"], ("nodes",))
    ]
    edges = []
    for path, entry in findings.entries(document[key], (key,)):
        attributes = {k: v for k, v in entry.items() if k not in ("source", "target")}
        edges.append(Edge(_node(entry.get("source")), _node(entry.get("target")), attributes, path))
    directed = findings.read(values.flag, document.get("directed", False), ("directed",))
    findings.raise_faults()
    settings = document["graph"] if isinstance(document.get("graph"), dict) else {}
    return GraphParts(nodes, edges, bool(directed), settings | {k: v for k, v in document.items() if k not in _KEYS})


def _node(value: Any) -> Any:
    """A tuple, such as a grid's node, was written as a list."""
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else value
