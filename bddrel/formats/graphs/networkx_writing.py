"""A network as a NetworkX graph, which `from_networkx` reads back."""

from decimal import Decimal
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.formats.graphs.raw_graph import GRAPH_KEYS
from bddrel.formats.writing import document_of
from bddrel.model.base import Model
from bddrel.model.causes.dependence import DEPENDENCE_KEYS
from bddrel.model.node_objects import with_terminals_replaced

_KEYS_NOT_KEPT = (*DEPENDENCE_KEYS, "phases")


def graph_of(model: Model, *, node_objects: bool = False) -> tuple[Any, list[str]]:
    """The model's NetworkX graph, and warnings about the parts of the model that the graph does not hold."""
    import networkx

    if model.CALLS_BACK or "links" not in (document := _with_floats(document_of(model, keep_defaults=False))):
        raise ModelError("model", f"{model.NOUN} with no links cannot be turned into a graph")
    links = document["links"]
    one_way = sum("directed" in link for link in links)
    graph = networkx.MultiDiGraph() if one_way else networkx.MultiGraph()
    graph.graph |= {key: document[key] for key in ("name", *GRAPH_KEYS) if key in document}
    for link in links:
        tail, head, is_directed = link.pop("from"), link.pop("to"), link.pop("directed", False)
        if one_way and not is_directed:
            link["directed"] = False
            if any("directed" in other for other in graph.get_edge_data(head, tail, default={}).values()):
                tail, head = head, tail  # or the two would look like one link that is listed once each way
        graph.add_edges_from([(tail, head, link)])
    nodes = document.get("nodes", ())
    graph.add_nodes_from((node.pop("id"), node) for node in nodes)
    if all(key == 0 for *_, key in graph.edges):
        graph = networkx.DiGraph(graph) if one_way else networkx.Graph(graph)
    if node_objects:
        graph = networkx.relabel_nodes(graph, model.node_objects)
        graph.graph = with_terminals_replaced(graph.graph, model.node_objects.__getitem__)
    warnings = []
    if lost := [key for key in _KEYS_NOT_KEPT if key in document]:
        warnings.append(
            f"a graph cannot hold the model's {', '.join(lost)}, so it describes a different system; "
            "`save` keeps the whole model"
        )
    if unread := [key for key in ("transit", "customers") if any(key in node for node in nodes)]:
        warnings.append(
            f"the graph's nodes keep their {' and '.join(unread)}, but `from_networkx` will not read that back"
        )
    if 0 < one_way < len(links):
        warnings.append("each two-way link is one edge with `directed=False`, which NetworkX's own algorithms ignore")
    return graph, warnings


def _with_floats(value: Any) -> Any:
    """The value with each Decimal as an int or a float. A Decimal stays only if no float prints the same digits."""
    if isinstance(value, dict):
        return {key: _with_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_floats, value))
    if isinstance(value, Decimal) and Decimal(repr(near := float(value))) == value:
        return int(value) if near.is_integer() and abs(near) < 2**53 else near
    return value
