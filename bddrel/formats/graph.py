"""From a graph with attributes, in memory or from a file, to a model document."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bddrel.errors import ModelError
from bddrel.formats.cells import Numbers, entry_of
from bddrel.formats.columns import TEXT_KEYS, Column, check_named_columns, select_columns, warn_of_unused
from bddrel.formats.options import ReadOptions, split_options
from bddrel.model import limits, values
from bddrel.model.build import build, collector_paused
from bddrel.model.findings import Findings, KeyPath, path_text
from bddrel.model.types import Model
from bddrel.model.values import BadValueError
from bddrel.text import shown, some_of

_SETTINGS = ("terminals", "demand", "max_demand", "mission_time", "max_unreliability", "defaults")
_LABELS = ("label", "name", "Label", "Name")
_NOT_DATA = (*_LABELS, "key", "stated_key", "graphics", "edgegraphics")


class Node(NamedTuple):
    id: Any
    attributes: Mapping[Any, Any]
    place: str | KeyPath = ""  # a path is into the file's own document


class Edge(NamedTuple):
    tail: Any
    head: Any
    attributes: Mapping[Any, Any]
    place: str | KeyPath = ""


@dataclass
class GraphParts:
    nodes: list[Node]  # if there are none, the edges' ends are the nodes
    edges: list[Edge]
    directed: bool = False
    attributes: Mapping[Any, Any] = field(default_factory=dict)
    labels_first: bool = False  # when a terminal is one node's label and another's id


def from_networkx(graph: Any, *, fallbacks: Mapping[str, Any] | None = None, **overrides: Any) -> Model:
    """The network of a NetworkX graph of any class. Laws come from the attributes of edges and nodes.

    Give `source` and `target`, or `terminals`, as the graph's own nodes, and `defaults` or another of `from_dict`'s
    overrides for edges with no law. A node's id is `str(node)`, with `#2` added if another node prints alike.

    >>> import networkx as nx
    >>> from_networkx(nx.grid_2d_graph(3, 3), source=(0, 0), target=(2, 2), reliability=0.9)
    <Network: 9 nodes, 12 links, from '(0, 0)' to '(2, 2)'>
    """
    if not all(hasattr(graph, method) for method in ("nodes", "edges", "is_directed", "graph")):
        raise ModelError("graph", f"expected a NetworkX graph, not {type(graph).__name__}")
    options, overrides = split_options({"node_names": "id", **overrides})
    with collector_paused():
        names = _distinct_names(list(graph))

        def named(node: Any) -> Any:
            return names.get(node, node) if isinstance(node, Hashable) else node

        def with_names(settings: Mapping[str, Any]) -> dict[str, Any]:
            result = {key: named(value) if key in ("source", "target") else value for key, value in settings.items()}
            terminals = settings.get("terminals")
            if hasattr(terminals, "__iter__") and not isinstance(terminals, str):
                listed = [named(node) for node in settings["terminals"]]
                result["terminals"] = sorted(listed, key=str) if isinstance(terminals, set | frozenset) else listed
            return result

        parts = GraphParts(
            [Node(names[node], data) for node, data in graph.nodes(data=True)],
            [Edge(names[tail], names[head], data) for tail, head, data in graph.edges(data=True)],
            graph.is_directed(),
            with_names(graph.graph),
        )
        findings, overrides = Findings(), with_names(overrides)
        document = graph_document(parts, options, overrides, findings)
        return build(document, overrides, with_names(fallbacks or {}), findings)


def _distinct_names(nodes: list[Hashable]) -> dict[Hashable, str]:
    texts = {node: values.trimmed(str(node))[: limits.NAME_LENGTH - 10] or repr(node) for node in nodes}
    counts = Counter(texts.values())
    repeats: Counter[str] = Counter()
    # A node that is its own name keeps it.
    for node in sorted((n for n in nodes if counts[texts[n]] > 1), key=lambda node: node != texts[node]):
        stem = texts[node]
        repeats[stem] += 1
        if repeats[stem] > 1:
            while f"{stem}#{repeats[stem]}" in counts:
                repeats[stem] += 1
            texts[node] = f"{stem}#{repeats[stem]}"
    return texts


def graph_document(
    parts: GraphParts, options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    findings.locate = _locator(parts, findings)
    ids: dict[str, KeyPath] = {}
    for index, node in enumerate(parts.nodes):
        findings.new_id({"id": node.id}, ("nodes", index), ids)
    findings.raise_faults()
    document = {key: parts.attributes[key] for key in _SETTINGS if key in parts.attributes}
    names = _node_names(parts, list(ids), options, {**parts.attributes, **overrides}, findings)
    # Elsewhere `source` tells where the data came from.
    document |= {k: parts.attributes[k] for k in ("source", "target") if str(parts.attributes.get(k)) in names.values()}
    if title := _label(parts.attributes):
        document["name"] = title
    check_named_columns(_attribute_names([*parts.edges, *parts.nodes]) if options.columns else (), options, findings)
    links = _entries(parts.edges, "links", options, {**document, **overrides}, findings)
    nodes = _entries(parts.nodes, "nodes", options, {}, findings)
    for index, (link, edge) in enumerate(zip(links, parts.edges, strict=True)):
        for key, end in (("from", edge.tail), ("to", edge.head)):
            own = findings.read(values.name, end, ("links", index))
            if own is not None and names and own not in names:
                findings.fault(("links", index), f"the edge ends at {shown(own)}, which is not a node's id")
            link[key] = names.get(own or "", own)
    findings.raise_faults()
    stated_ids = [str(link["id"]) for link in links if "id" in link]
    if len(set(stated_ids)) < len(stated_ids):  # NetworkX writes the keys of parallel edges as ids
        for link in links:
            link.pop("id", None)
    nodes = [{**entry, "id": name} for entry, name in zip(nodes, names.values(), strict=True)]
    return {**document, "directed": parts.directed, "links": links, "nodes": nodes}


def _locator(parts: GraphParts, findings: Findings) -> Any:
    locate_in_file = findings.locate

    def locate(path: KeyPath) -> str:
        if path[0] not in ("links", "nodes") or len(path) == 1:
            return path_text(path)
        item = (parts.edges if path[0] == "links" else parts.nodes)[int(path[1])]
        if not isinstance(item.place, str):
            return locate_in_file((*item.place, *path[2:]))
        what = f"edge {shown(item.tail)} to {shown(item.head)}" if isinstance(item, Edge) else f"node {shown(item.id)}"
        return ", ".join(filter(None, (item.place, what, path_text(path[2:]))))

    return locate


def _attribute_names(items: Sequence[Node | Edge]) -> list[str]:
    return list(dict.fromkeys(key for item in items for key in item.attributes if isinstance(key, str)))


def _entries(
    items: Sequence[Node | Edge], kind: str, options: ReadOptions, settings: Mapping[str, Any], findings: Findings
) -> list[dict[str, Any]]:
    """What the attributes of each edge or node give."""
    headers = [name for name in _attribute_names(items) if name not in _NOT_DATA or name in options.columns]
    if len(headers) > limits.COLUMNS:
        raise findings.error(f"the graph has more than the limit of {limits.COLUMNS:,} different attributes")
    selected = select_columns(headers, options, settings, findings, "").values()
    unwanted = ("from", "to") if kind == "links" else TEXT_KEYS
    columns: dict[str, Column] = {column.header: column for column in selected if column.key not in unwanted}
    if kind == "links":
        warn_of_unused("edge attributes", headers, columns.values(), options, findings)
    else:  # alone, these describe a drawing
        columns = {h: column for h, column in columns.items() if h.lower() not in ("shape", "scale", "r", "x1", "x2")}
    numbers = Numbers(
        options.decimal,
        lambda: (v for item in items for k, v in item.attributes.items() if k in columns and columns[k].key != "id"),
        usually_point=True,
    )
    entries = []
    for index, item in enumerate(items):
        cells = [
            (columns[k], v.strip() if isinstance(v, str) else v) for k, v in item.attributes.items() if k in columns
        ]
        try:
            entries.append(entry_of([(c, v) for c, v in cells if v is not None and (type(v) is not str or v)], numbers))
        except BadValueError as error:
            findings.reject((kind, index), error)
            entries.append({})
    return entries


def _label(attributes: Mapping[Any, Any]) -> str:
    label = next((attributes[key] for key in _LABELS if isinstance(attributes.get(key), str | int)), "")
    return values.trimmed(str(label))[: limits.NAME_LENGTH // 2]


def _node_names(
    parts: GraphParts, ids: list[str], options: ReadOptions, settings: Mapping[str, Any], findings: Findings
) -> dict[str, str]:
    """Each node's name by its id: its label, or its id if the terminals are given so."""
    by_id = {own: own for own in ids}
    if options.node_names == "id":
        return by_id
    labels = {own: _label(node.attributes) or own for own, node in zip(ids, parts.nodes, strict=True)}
    counts = Counter(labels.values())
    by_label = {own: label if counts[label] == 1 else f"{label}#{own}" for own, label in labels.items()}
    label_owners = {label: own for own, label in by_label.items()}
    terminals = _terminal_names(settings)
    as_ids = sum(terminal in by_id for terminal in terminals)
    as_labels = sum(terminal in label_owners or terminal in counts for terminal in terminals)
    if options.node_names is None:
        if as_ids == as_labels == len(terminals) and any(label_owners.get(t) != t for t in terminals):
            chosen, other = ("labels", "id") if parts.labels_first else ("ids", "label")
            findings.warn((), f"the terminals were read as {chosen}; give --node-names {other} if they are not")
            as_ids += not parts.labels_first
        if as_ids > as_labels:
            return by_id
    for terminal in terminals:
        if counts[terminal] > 1:
            choices = some_of([by_label[own] for own, label in labels.items() if label == terminal])
            raise findings.error(f"{counts[terminal]} nodes have the label {shown(terminal)}; choose among {choices}")
    return by_label


def _terminal_names(settings: Mapping[str, Any]) -> list[str]:
    listed = settings.get("terminals")
    if isinstance(listed, str):
        listed = [] if listed.strip().lower() == "all" else listed.split(",")
    given = [settings.get("source"), settings.get("target"), *(listed if isinstance(listed, list | tuple) else ())]
    return [values.trimmed(str(node)) for node in given if node is not None]
