"""NetworkX's node-link JSON.

It is read as it stands: `node_link_graph` would merge parallel edges unless the file says `multigraph`.
"""

from typing import Any

from bddrel.formats.detection import NODE_LINK_KEYS
from bddrel.formats.graphs.node_names import label_of
from bddrel.formats.graphs.raw_graph import RawEdge, RawGraph, RawNode
from bddrel.formats.options import ReadOptions
from bddrel.model import values
from bddrel.model.findings import Findings


def read_node_link(document: dict[str, Any], options: ReadOptions, findings: Findings) -> RawGraph:
    """The graph of a parsed node-link document. Unknown top-level keys count as attributes of the graph."""
    key = "edges" if "edges" in document else "links"
    if "edges" in document and "links" in document:
        findings.add_error(("links",), "the file has both `edges` and `links`; keep one")
    nodes = [
        RawNode(_node_id(entry.get("id", path[1])), {k: v for k, v in entry.items() if k != "id"}, path)
        for path, entry in findings.entries(document["nodes"], ("nodes",))
    ]
    edges = []
    for path, entry in findings.entries(document[key], (key,)):
        attributes = {k: v for k, v in entry.items() if k not in ("source", "target")}
        edges.append(RawEdge(_node_id(entry.get("source")), _node_id(entry.get("target")), attributes, path))
    directed = findings.read(values.flag, document.get("directed", False), ("directed",))
    findings.raise_errors()
    edges = _with_ids_for_names(nodes, edges, options, findings)
    settings = _graph_attributes(document.get("graph"))
    return RawGraph(
        nodes, edges, bool(directed), settings | {k: v for k, v in document.items() if k not in NODE_LINK_KEYS}
    )


def _graph_attributes(given: Any) -> dict[str, Any]:
    """The graph's own attributes, as a map. Old releases of NetworkX wrote them as a list of pairs."""
    if isinstance(given, list):
        return {str(pair[0]): pair[1] for pair in given if isinstance(pair, list) and len(pair) == 2}
    return given if isinstance(given, dict) else {}


def _with_ids_for_names(
    nodes: list[RawNode], edges: list[RawEdge], options: ReadOptions, findings: Findings
) -> list[RawEdge]:
    """The edges with node ids as their ends, where the file gives the ends by name, as D3's files may.

    A node with no id has its position in the list as its id.
    """
    ids = {str(node.id) for node in nodes}
    by_name = {values.as_typed(label_of(node.attributes)): str(node.id) for node in nodes}
    ends = {end: values.as_typed(values.trimmed(end)) for edge in edges for end in (str(edge.tail), str(edge.head))}
    owners = {end: by_name[name] for end, name in ends.items() if name and name in by_name}
    if len(by_name) < len(nodes) or (len(owners) < len(ends) and not ids.isdisjoint(ends)):
        return edges
    if ids.issuperset(ends):
        has_ids = any(type(node.id) is not int for node in nodes)
        if has_ids or options.node_names == "id" or all(own == end for end, own in owners.items()):
            return edges
        if options.node_names is None:
            raise findings.error(
                "the edges' ends could be the nodes' names or their positions; "
                "say which with --node-names label or --node-names id"
            )
    return [e._replace(tail=owners.get(str(e.tail), e.tail), head=owners.get(str(e.head), e.head)) for e in edges]


def _node_id(value: Any) -> Any:
    """A node's id. NetworkX writes a tuple, such as a grid's node, as a list, which becomes the tuple's text again."""
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else value
