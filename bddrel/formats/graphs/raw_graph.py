"""From a graph with attributes, in memory or from a file, to a model document."""

from collections.abc import Collection, Mapping, Sized
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from bddrel.core.text import shown, some_of
from bddrel.formats.capacities import asks_flow
from bddrel.formats.graphs.attributes import AttributeTable
from bddrel.formats.graphs.node_names import label_of, node_names
from bddrel.formats.link_directions import with_directions
from bddrel.formats.node_coordinates import coordinates_in
from bddrel.formats.options import ReadOptions
from bddrel.formats.size_limits import check_entries
from bddrel.formats.tables.columns import check_mapped_columns, has_oneway_column
from bddrel.formats.tables.unused_columns import resembles_law
from bddrel.model import values
from bddrel.model.causes.dependence import DEPENDENCE_KEYS
from bddrel.model.faults import Findings, KeyPath, path_text
from bddrel.model.networks.ends import named_in
from bddrel.model.top_keys import UNIT_KEYS

_SETTINGS = (
    "terminals",
    "at_least",
    "demand",
    "max_demand",
    "mission_time",
    "max_unreliability",
    "defaults",
    "node_defaults",
    *UNIT_KEYS,
)
GRAPH_KEYS = ("source", "target", "sources", "targets", *_SETTINGS)  # that a graph's own attributes can give
_UNREAD_KEYS = (
    "sources",
    "targets",
    *_SETTINGS,
    *DEPENDENCE_KEYS,
    "risks",
    "srlg",
    "srlgs",
    "types",
    "phases",
    "capacity",
    "units",
)


class RawNode(NamedTuple):
    id: Any
    attributes: Mapping[Any, Any]
    place: str | KeyPath = ""  # a path is into the file's own document


class RawEdge(NamedTuple):
    tail: Any
    head: Any
    attributes: Mapping[Any, Any]
    place: str | KeyPath = ""


@dataclass
class RawGraph:
    nodes: list[RawNode]  # if there are none, the edges' ends are the nodes
    edges: list[RawEdge]
    directed: bool = False
    attributes: Mapping[Any, Any] = field(default_factory=dict)
    prefers_labels: bool = False  # when a terminal is one node's label and another's id
    follows_arrowheads: bool = False  # some edges' arrowheads overruled `directed`
    keeps_end_order: bool = True  # each edge's ends come in the order in which they were given
    y_is_down: bool = False  # as on a screen
    spent: Collection[str] = ()  # attributes that the reader has dealt with
    other_headers: Collection[str] = ()  # the file has these too, so `--column` may name them
    lengths: Mapping[int, str] = field(default_factory=dict)  # measured on a map, for the edges that give none


def as_drawn(edge: RawEdge, arrow_at_tail: bool, arrow_at_head: bool) -> RawEdge:
    """yEd calls every edge directed, whatever arrowheads it shows."""
    if "directed" in edge.attributes or (arrow_at_head and not arrow_at_tail):
        return edge
    if arrow_at_tail and not arrow_at_head:
        return edge._replace(tail=edge.head, head=edge.tail)
    return edge._replace(attributes={**edge.attributes, "directed": False})


def graph_document(
    parts: RawGraph, options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    check_entries(max(len(parts.nodes), len(parts.edges)), "nodes or edges", findings)
    ignored = dict.fromkeys(parts.spent, "ignore")
    options = replace(options, columns={**ignored, **options.columns, **ignored})
    findings.locate = _locator(parts, findings)
    ids: dict[str, KeyPath] = {}
    for index, node in enumerate(parts.nodes):
        findings.new_id({"id": node.id}, ("nodes", index), ids)
    findings.raise_faults()
    labels = {own: label_of(node.attributes) or own for own, node in zip(ids, parts.nodes, strict=True)}
    names = node_names(labels, parts.prefers_labels, options, {**parts.attributes, **overrides}, findings)
    document = _heading(parts.attributes, names)
    _warn_of_unread_settings(parts, document, findings)
    if asks_flow(document):
        options = replace(options, context=replace(options.context, asks_flow=True))
    # NetworkX keeps the defaults of GraphML's keys among the graph's attributes.
    edges = AttributeTable([e.attributes for e in parts.edges], parts.attributes.get("edge_default"), options, findings)
    nodes = AttributeTable([n.attributes for n in parts.nodes], parts.attributes.get("node_default"), options, findings)
    check_mapped_columns([*edges.names, *nodes.names, *parts.other_headers], options, findings)
    links, node_laws = edges.link_entries({**document, **overrides}), nodes.node_entries(edges)
    _add_ends(links, parts, names, options, findings)
    for index, length in parts.lengths.items():
        links[index].setdefault("length", length)
    stated_ids = [str(link["id"]) for link in links if "id" in link]
    if len(set(stated_ids)) < len(stated_ids):  # NetworkX writes the keys of parallel edges as ids
        for link in links:
            link.pop("id", None)
    if parts.follows_arrowheads and options.directed is None:
        findings.warn(
            (), "the edges' directions are those of their arrowheads; --directed or --undirected overrules them"
        )
    links = with_directions(links, parts.directed, options, findings, streets=has_oneway_column(edges.columns.values()))
    places = (coordinates_in(node.attributes, y_is_down=parts.y_is_down) for node in parts.nodes)
    named_nodes = [
        {**place, **law, "id": name} for place, law, name in zip(places, node_laws, names.values(), strict=True)
    ]
    return {**document, "links": links, "nodes": named_nodes}


def _heading(attributes: Mapping[Any, Any], names: Mapping[str, str]) -> dict[str, Any]:
    heading = {key: attributes[key] for key in _SETTINGS if key in attributes}
    for key in ("source", "target"):  # elsewhere `source` tells where the data came from
        if attributes.get(key) is not None and str(attributes[key]) in names.values():
            heading[key] = attributes[key]
    for key in ("sources", "targets"):
        if set(named_in(attributes.get(key), set(names.values()))) & set(names.values()):
            heading[key] = attributes[key]
    if title := label_of(attributes):
        heading["name"] = title
    return heading


def _warn_of_unread_settings(parts: RawGraph, document: Mapping[str, Any], findings: Findings) -> None:
    """Warn of the graph's own attributes that a model file would use, or that look like a law."""
    unread = [
        key
        for key, value in parts.attributes.items()
        if isinstance(key, str) and key not in document and (key in _UNREAD_KEYS or resembles_law(key))
        if value is not None and not (isinstance(value, Sized) and not len(value))
    ]
    if str(parts.attributes.get("directed")).lower() in ("true", "1") and not parts.directed:
        unread.append("directed")
    if unread:
        findings.warn(
            (),
            f"these attributes of the whole graph are not used: {some_of(unread, 8)}; give them with flags, "
            "or convert the graph to a model file and give them there",
        )


def _add_ends(
    links: list[dict[str, Any]], parts: RawGraph, names: Mapping[str, str], options: ReadOptions, findings: Findings
) -> None:
    for index, (link, edge) in enumerate(zip(links, parts.edges, strict=True)):
        ends = edge.tail, edge.head
        if not parts.directed and link.get("directed") is True and options.directed is not False:
            # When OSMnx makes a graph undirected, it notes each street's own order.
            noted = str(edge.attributes.get("from")), str(edge.attributes.get("to"))
            if sorted(noted) == sorted(map(str, ends)):
                ends = noted
            elif not parts.keeps_end_order:
                cause = "the edge is one-way, but an undirected graph does not keep which way"
                findings.fault(("links", index), f"{cause}; use a DiGraph, or give directed=False")
        for key, end in zip(("from", "to"), ends, strict=True):
            own = findings.read(values.name, end, ("links", index))
            if own is not None and names and own not in names:
                findings.fault(("links", index), f"the edge ends at {shown(own)}, which is not a node's id")
            link[key] = names.get(own or "", own)
    findings.raise_faults()


def _locator(parts: RawGraph, findings: Findings) -> Any:
    locate_in_file = findings.locate

    def locate(path: KeyPath) -> str:
        if path[0] not in ("links", "nodes") or len(path) == 1:
            return path_text(path)
        item = (parts.edges if path[0] == "links" else parts.nodes)[int(path[1])]
        if not isinstance(item.place, str):
            return locate_in_file((*item.place, *path[2:]))
        what = (
            f"edge {shown(item.tail)} to {shown(item.head)}" if isinstance(item, RawEdge) else f"node {shown(item.id)}"
        )
        return ", ".join(filter(None, (item.place, what, path_text(path[2:]))))

    return locate
