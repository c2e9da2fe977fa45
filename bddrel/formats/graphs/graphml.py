"""GraphML. NetworkX decodes the data elements, including those of yEd.

NetworkX's own graphs are not built. They would round numbers to doubles, drop the keys' defaults, refuse a mix of
directed and undirected edges, and forget the edges' order and lines.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx
from networkx.readwrite.graphml import GraphMLReader

from bddrel.core.text import printable, shown, some_of
from bddrel.formats.graphs.node_names import LABELS
from bddrel.formats.graphs.raw_graph import RawEdge, RawGraph, RawNode, as_drawn
from bddrel.formats.size_limits import check_xml_size
from bddrel.formats.tables.unused_columns import resembles_law
from bddrel.formats.xml_text import read_xml
from bddrel.model.findings import Findings
from bddrel.model.values import BadValueError

_GRAPHML = f"{{{GraphMLReader.NS_GRAPHML}}}"
_YED = f"{{{GraphMLReader.NS_Y}}}"
_STRUCTURE = ("id", "source", "target", "sourceport", "targetport", "edgedefault", "label", "name")


def read_graphml(text: str, findings: Findings) -> RawGraph:
    """The graph of a GraphML file, with the nodes and edges of any graphs that are nested in it."""
    check_xml_size(text, ("edge", "node"), findings)
    root, lines = read_xml(text, GraphMLReader.NS_GRAPHML, findings)
    graphs = root.findall(f"{_GRAPHML}graph")
    if root.tag != f"{_GRAPHML}graphml":
        raise findings.error(f"this XML is not GraphML: it begins with {shown(root.tag.rpartition('}')[2])}")
    if len(graphs) != 1:
        raise findings.error(f"the file holds {len(graphs)} graphs, but it must hold exactly one")
    if (hyperedge := root.find(f".//{_GRAPHML}hyperedge")) is not None:
        raise findings.error(
            "a hyperedge cannot be read as a link; replace it with ordinary edges", f"line {lines[hyperedge]}"
        )
    keys: dict[str | None, dict[str, Any]] = {}
    defaults: dict[str, dict[str, Any]] = {"graph": {}, "node": {}, "edge": {}}
    for key in root.findall(f"{_GRAPHML}key"):
        name = key.get("attr.name") or key.get("yfiles.type") or key.get("id") or ""
        if keys.get(key.get("id"), {"name": name})["name"] != name:
            raise findings.error(f"the key {shown(key.get('id'))} is declared twice; keep one", f"line {lines[key]}")
        keys[key.get("id")] = {"name": name, "type": str, "is_drawing": "yfiles.type" in key.attrib}
        default = key.find(f"{_GRAPHML}default")
        for kind in defaults:
            if key.get("for", "all") in (kind, "all") and default is not None and (value := _value(default)):
                defaults[kind][name] = _merged_value(defaults[kind].get(name, value), value)
    reader = GraphMLReader()

    def data(element: Element, kind: str) -> dict[str, Any]:
        """The attributes of a node, an edge or a graph: the keys' defaults, its XML attributes and its <data>."""
        where = f"line {lines[element]}"
        items = element.findall(f"{_GRAPHML}data")
        given = [item.get("key") for item in items]
        if len(set(given)) < len(given):
            raise findings.error(
                f"the {kind} gives the key {shown(Counter(given).most_common()[0][0])} twice; keep one", where
            )
        try:
            decoded = reader.decode_data_elements(keys, element)
        except nx.NetworkXError as error:
            raise findings.error(
                f"a <data> element cannot be read ({printable(str(error))}); declare its key with <key>", where
            ) from None
        in_tag = {name: text for name, text in element.items() if name.isidentifier() and name not in _STRUCTURE}
        stated: dict[str, Any] = dict(in_tag)
        for item, key in zip(items, given, strict=True):
            name, is_wrapped = keys[key]["name"], len(item) > 0
            if is_wrapped and (keys[key]["is_drawing"] or item[0].tag.startswith(_YED)):
                continue
            value = _value(item) if is_wrapped else item.text
            if name in stated and name not in LABELS:
                value = decoded[name] = _merged_value(stated[name], value)
            elif is_wrapped:
                decoded[name] = value
            stated[name] = value
        return defaults[kind] | in_tag | decoded

    _warn_of_unread_data(root, keys, lines, findings)
    directed = _is_directed(graphs[0])
    nodes = [
        RawNode(node.get("id"), data(node, "node"), f"line {lines[node]}") for node in root.iter(f"{_GRAPHML}node")
    ]
    edges, follows_arrowheads = [], False
    for graph in root.iter(f"{_GRAPHML}graph"):
        own_default = _is_directed(graph) if "edgedefault" in graph.attrib else directed
        implied = {"directed": own_default} if own_default != directed else {}
        for element in graph.findall(f"{_GRAPHML}edge"):
            attributes = implied | ({"id": element.get("id")} if "id" in element.attrib else {}) | data(element, "edge")
            edge = RawEdge(element.get("source"), element.get("target"), attributes, f"line {lines[element]}")
            edges.append(_with_arrows(edge, element) if own_default else edge)
            follows_arrowheads |= edges[-1] is not edge
    is_drawing = root.find(f".//{_YED}Geometry") is not None
    return RawGraph(
        nodes, edges, directed, data(graphs[0], "graph"), follows_arrowheads=follows_arrowheads, y_is_down=is_drawing
    )


def _warn_of_unread_data(
    root: Element, keys: dict[str | None, dict[str, Any]], lines: Mapping[Element, int], findings: Findings
) -> None:
    """Warn of a law on a port, on a graph within a node or on the whole file, and of an unknown default direction."""
    graphs = list(root.iter(f"{_GRAPHML}graph"))
    items = (
        item
        for owner in (root, *graphs[1:], *root.iter(f"{_GRAPHML}port"))
        for item in owner.findall(f"{_GRAPHML}data")
    )
    names = {keys[item.get("key")]["name"]: lines[item] for item in items if item.get("key") in keys}
    if laws := [name for name in names if resembles_law(name)]:
        fact = f"{some_of(laws)} on line {names[laws[0]]} is not used"
        findings.warn((), f"{fact}; a failure model is read only from a node or an edge")
    for graph in graphs:
        if (default := graph.get("edgedefault", "")).strip().lower() not in ("", "directed", "undirected"):
            findings.warn(
                (), f"edgedefault={shown(default)} is read as undirected; give --directed if the edges are one-way"
            )


def _merged_value(first: Any, second: Any) -> Any:
    """The value of an attribute that is given twice.

    If the two differ, the value is an error, which is raised only if the attribute is used.
    """
    if first == second or not (first and second):
        return first or second
    return BadValueError("the attribute is given twice, with different values; keep one")


def _is_directed(graph: Element) -> bool:
    return graph.get("edgedefault", "").strip().lower() == "directed"


def _value(element: Element) -> str | BadValueError:
    """The element's text, which yFiles wraps in a child.

    If there is no single text, the value is an error, which is raised only if the attribute is used.
    """
    texts = [text for text in element.itertext() if text.strip()]
    if len(texts) == 1 or not len(element):
        return "".join(texts)
    return BadValueError("the <data> element holds XML with no single value; write the value as the element's text")


def _with_arrows(edge: RawEdge, element: Element) -> RawEdge:
    """The edge with the direction that yEd's <Arrows> element draws."""
    arrows = next(element.iter(f"{_YED}Arrows"), None)
    if arrows is None:
        return edge
    return as_drawn(edge, arrows.get("source", "none") != "none", arrows.get("target", "none") != "none")
