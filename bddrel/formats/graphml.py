"""GraphML. NetworkX decodes the data, yEd's included.

Its graphs are not built: they would round numbers to doubles, drop the keys' defaults, refuse a mix of directed and
undirected edges, and forget the edges' order and lines.
"""

from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx
from networkx.readwrite.graphml import GraphMLReader

from bddrel.formats.graph import Edge, GraphParts, Node
from bddrel.formats.xml_text import read_xml
from bddrel.model.findings import Findings
from bddrel.text import printable, shown

_GRAPHML = f"{{{GraphMLReader.NS_GRAPHML}}}"


def read_graphml(text: str, findings: Findings) -> GraphParts:
    root, lines = read_xml(text, GraphMLReader.NS_GRAPHML, findings)
    graphs = root.findall(f"{_GRAPHML}graph")
    if root.tag != f"{_GRAPHML}graphml":
        raise findings.error(f"this XML is not GraphML: it begins with {shown(root.tag.rpartition('}')[2])}")
    if len(graphs) != 1:
        raise findings.error(f"the file holds {len(graphs)} graphs; it must hold one")
    if (hyperedge := root.find(f".//{_GRAPHML}hyperedge")) is not None:
        raise findings.error("a hyperedge is not a link; replace it with edges", f"line {lines[hyperedge]}")
    keys: dict[str | None, dict[str, Any]] = {}
    defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
    for key in root.findall(f"{_GRAPHML}key"):
        name = key.get("attr.name") or key.get("yfiles.type") or key.get("id") or ""
        keys[key.get("id")] = {"name": name, "type": str}
        for kind in defaults:
            if key.get("for", "all") in (kind, "all") and (default := key.findtext(f"{_GRAPHML}default")):
                defaults[kind][name] = default
    reader = GraphMLReader()

    def data(element: Element, kind: str) -> dict[str, Any]:
        where = f"line {lines[element]}"
        given = [item.get("key") for item in element.findall(f"{_GRAPHML}data")]
        if len(set(given)) < len(given):
            raise findings.error(f"the {kind} gives the key {shown(max(given, key=given.count))} twice", where)
        try:
            return defaults[kind] | reader.decode_data_elements(keys, element)
        except nx.NetworkXError as error:
            raise findings.error(f"{printable(str(error))}; declare it with <key>", where) from None

    directed = graphs[0].get("edgedefault", "").strip().lower() == "directed"
    nodes = [Node(node.get("id"), data(node, "node"), f"line {lines[node]}") for node in root.iter(f"{_GRAPHML}node")]
    edges = []
    for graph in root.iter(f"{_GRAPHML}graph"):
        own_default = graph.get("edgedefault", "").strip().lower() == "directed"
        implied = {"directed": own_default} if "edgedefault" in graph.attrib and own_default != directed else {}
        for edge in graph.findall(f"{_GRAPHML}edge"):
            stated = {key: edge.get(key) for key in ("id", "directed") if key in edge.attrib}
            attributes = implied | stated | data(edge, "edge")
            edges.append(Edge(edge.get("source"), edge.get("target"), attributes, f"line {lines[edge]}"))
    return GraphParts(nodes, edges, directed, data(graphs[0], "graph"))
