"""A graph with attributes as a reader found it, and its conversion to a model document."""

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
from bddrel.model.findings import Findings, KeyPath, path_text
from bddrel.model.networks.ends import named_in
from bddrel.model.top_keys import AVERAGE_LIMITS, Q_LIMITS, UNIT_KEYS

_SETTINGS = (
    "terminals",
    "at_least",
    "demand",
    "max_demand",
    "mission_time",
    "flight_time",
    "hours_per_year",
    *Q_LIMITS,
    *AVERAGE_LIMITS,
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
    """A node as a file gives it. `place` tells where it is, for messages."""

    id: Any
    attributes: Mapping[Any, Any]
    place: str | KeyPath = ""  # a text such as "line 3", or a path into the file's own document


class RawEdge(NamedTuple):
    """An edge as a file gives it. `tail` and `head` are the ids of its nodes, and `place` tells where it is."""

    tail: Any
    head: Any
    attributes: Mapping[Any, Any]
    place: str | KeyPath = ""


@dataclass
class RawGraph:
    """A graph as a reader found it, before its attributes are given any meaning."""

    nodes: list[RawNode]  # if there are none, the edges' ends are the nodes
    edges: list[RawEdge]
    directed: bool = False
    attributes: Mapping[Any, Any] = field(default_factory=dict)
    prefers_labels: bool = False  # when a terminal is one node's label and another's id
    follows_arrowheads: bool = False  # some edges' arrowheads overruled `directed`
    keeps_end_order: bool = True  # each edge's ends come in the order in which they were given
    y_is_down: bool = False  # as on a screen
    consumed: Collection[str] = ()  # attributes that the reader has already used
    other_headers: Collection[str] = ()  # the file has these too, so `--column` may name them
    lengths: Mapping[int, str] = field(default_factory=dict)  # measured on a map, for the edges that give none


def as_drawn(edge: RawEdge, arrow_at_tail: bool, arrow_at_head: bool) -> RawEdge:
    """The edge with the direction that its arrowheads show. yEd calls every edge directed, whatever it draws."""
    if "directed" in edge.attributes or (arrow_at_head and not arrow_at_tail):
        return edge
    if arrow_at_tail and not arrow_at_head:
        return edge._replace(tail=edge.head, head=edge.tail)
    return edge._replace(attributes={**edge.attributes, "directed": False})


def graph_document(
    graph: RawGraph, options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    """The model document of a graph. Laws come from the attributes, and nodes are named by label or by id."""
    check_entries(max(len(graph.nodes), len(graph.edges)), "nodes or edges", findings)
    ignored = dict.fromkeys(graph.consumed, "ignore")
    options = replace(options, columns={**ignored, **options.columns, **ignored})
    findings.locate = _locator(graph, findings)
    ids: dict[str, KeyPath] = {}
    for index, node in enumerate(graph.nodes):
        findings.new_id({"id": node.id}, ("nodes", index), ids)
    findings.raise_errors()
    labels = {node_id: label_of(node.attributes) or node_id for node_id, node in zip(ids, graph.nodes, strict=True)}
    names = node_names(labels, graph.prefers_labels, options, {**graph.attributes, **overrides}, findings)
    document = _top_keys(graph.attributes, names)
    _warn_of_unread_settings(graph, document, findings)
    if asks_flow(document):
        options = replace(options, context=replace(options.context, asks_flow=True))
    # NetworkX keeps the defaults of GraphML's keys among the graph's attributes.
    edges = AttributeTable([e.attributes for e in graph.edges], graph.attributes.get("edge_default"), options, findings)
    nodes = AttributeTable([n.attributes for n in graph.nodes], graph.attributes.get("node_default"), options, findings)
    check_mapped_columns([*edges.names, *nodes.names, *graph.other_headers], options, findings)
    links, node_laws = edges.link_entries({**document, **overrides}), nodes.node_entries(edges)
    _add_ends(links, graph, names, options, findings)
    for index, length in graph.lengths.items():
        links[index].setdefault("length", length)
    stated_ids = [str(link["id"]) for link in links if "id" in link]
    if len(set(stated_ids)) < len(stated_ids):  # NetworkX writes the keys of parallel edges as ids
        for link in links:
            link.pop("id", None)
    if graph.follows_arrowheads and options.directed is None:
        findings.warn(
            (), "the edges' directions are taken from their arrowheads; --directed or --undirected overrides them"
        )
    links = with_directions(links, graph.directed, options, findings, streets=has_oneway_column(edges.columns.values()))
    coordinates = (coordinates_in(node.attributes, y_is_down=graph.y_is_down) for node in graph.nodes)
    named_nodes = [
        {**position, **law, "id": name}
        for position, law, name in zip(coordinates, node_laws, names.values(), strict=True)
    ]
    return {**document, "links": links, "nodes": named_nodes}


def _top_keys(attributes: Mapping[Any, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """The model's top-level keys that the graph's own attributes give: the question, the defaults and the name."""
    top_keys = {key: attributes[key] for key in _SETTINGS if key in attributes}
    for key in ("source", "target"):  # elsewhere `source` tells where the data came from
        if attributes.get(key) is not None and str(attributes[key]) in names.values():
            top_keys[key] = attributes[key]
    for key in ("sources", "targets"):
        if set(named_in(attributes.get(key), set(names.values()))) & set(names.values()):
            top_keys[key] = attributes[key]
    if title := label_of(attributes):
        top_keys["name"] = title
    return top_keys


def _warn_of_unread_settings(graph: RawGraph, document: Mapping[str, Any], findings: Findings) -> None:
    """Warn of the graph's own attributes that a model file would use, or that look like a law."""
    unread = [
        key
        for key, value in graph.attributes.items()
        if isinstance(key, str) and key not in document and (key in _UNREAD_KEYS or resembles_law(key))
        if value is not None and not (isinstance(value, Sized) and not len(value))
    ]
    if str(graph.attributes.get("directed")).lower() in ("true", "1") and not graph.directed:
        unread.append("directed")
    if unread:
        findings.warn(
            (),
            f"these attributes of the whole graph are not used: {some_of(unread, 8)}; give them with flags, "
            "or convert the graph to a model file and give them there",
        )


def _add_ends(
    links: list[dict[str, Any]], graph: RawGraph, names: Mapping[str, str], options: ReadOptions, findings: Findings
) -> None:
    """Give each link its `from` and `to`. `names` maps each node's id to its name in the model."""
    for index, (link, edge) in enumerate(zip(links, graph.edges, strict=True)):
        ends = edge.tail, edge.head
        if not graph.directed and link.get("directed") is True and options.directed is not False:
            # When OSMnx makes a graph undirected, it notes each street's own order.
            noted = str(edge.attributes.get("from")), str(edge.attributes.get("to"))
            if sorted(noted) == sorted(map(str, ends)):
                ends = noted
            elif not graph.keeps_end_order:
                cause = "the edge is one-way, but an undirected graph does not record its direction"
                findings.add_error(("links", index), f"{cause}; use a DiGraph, or give directed=False")
        for key, end in zip(("from", "to"), ends, strict=True):
            node_id = findings.read(values.name, end, ("links", index))
            if node_id is not None and names and node_id not in names:
                findings.add_error(
                    ("links", index),
                    f"the edge ends at {shown(node_id)}, which is not a node's id; correct it, or add the node",
                )
            link[key] = names.get(node_id or "", node_id)
    findings.raise_errors()


def _locator(graph: RawGraph, findings: Findings) -> Any:
    """A function that turns a path in the model document into the place of that node or edge in the file."""
    locate_in_file = findings.locate

    def locate(path: KeyPath) -> str:
        if path[0] not in ("links", "nodes") or len(path) == 1:
            return path_text(path)
        item = (graph.edges if path[0] == "links" else graph.nodes)[int(path[1])]
        if not isinstance(item.place, str):
            return locate_in_file((*item.place, *path[2:]))
        what = (
            f"edge {shown(item.tail)} to {shown(item.head)}" if isinstance(item, RawEdge) else f"node {shown(item.id)}"
        )
        return ", ".join(filter(None, (item.place, what, path_text(path[2:]))))

    return locate
