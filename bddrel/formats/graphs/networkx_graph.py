"""Builds a network from a NetworkX graph in memory."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.formats.loading import build_model, take_side_inputs
from bddrel.formats.options import split_options
from bddrel.model import limits, values
from bddrel.model.base import Model
from bddrel.model.build import collector_paused
from bddrel.model.findings import Findings
from bddrel.model.node_objects import NodeObjects, with_terminals_replaced


def from_networkx(graph: Any, *, fallbacks: Mapping[str, Any] | None = None, **overrides: Any) -> Model:
    """Build the network of a NetworkX graph.

    Failure models come from the attributes of edges and nodes, and the graph's own attributes may hold the question.
    A node's id is `str(node)`, with `#2` added if another node gives the same text. The model's `node_objects`
    and the results' `node` give the graph's own nodes back.

    Args:
        graph: A graph of any of the four classes, with any hashable nodes.
        fallbacks: Values to use where neither the overrides nor the graph give one. The keys are the overrides' keys.
        **overrides: The overrides of `from_dict`. Give `source` and `target`, or `terminals`, as the graph's own
            nodes, and a default failure model for edges that have none. `two_way`, `columns`, `lengths` and
            `probability_is` have the same meaning as for `load`.

    Returns:
        A validated network.

    Raises:
        ModelError: If the graph is not a valid model. It lists each error that was found, and its place.

    Examples:
        >>> import bddrel
        >>> import networkx as nx
        >>> bddrel.from_networkx(nx.grid_2d_graph(3, 3), source=(0, 0), target=(2, 2), reliability=0.9)
        <Network: 9 nodes, 12 links, from '(0, 0)' to '(2, 2)'>
    """
    from bddrel.formats.graphs.raw_graph import RawEdge, RawGraph, RawNode, graph_document

    if not all(hasattr(graph, method) for method in ("nodes", "edges", "is_directed", "graph")):
        raise ModelError("graph", f"expected a NetworkX graph, not {type(graph).__name__}")
    options, overrides = split_options({"node_names": "id", **overrides})
    with collector_paused():
        names = _distinct_names(list(graph))
        objects = NodeObjects({name: node for node, name in names.items() if not isinstance(node, str) or node != name})
        with_names = partial(with_terminals_replaced, new=objects.id_of)
        raw_graph = RawGraph(
            [RawNode(names[node], data) for node, data in graph.nodes(data=True)],
            [RawEdge(names[tail], names[head], data) for tail, head, data in graph.edges(data=True)],
            graph.is_directed(),
            with_names(graph.graph),
            keeps_end_order=graph.is_directed(),
        )
        findings, overrides = Findings(), with_names(overrides)
        options, add_side_inputs = take_side_inputs(overrides, fallbacks or {}, options, findings)
        document = add_side_inputs(graph_document(raw_graph, options, overrides, findings))
        model = build_model(document, options, overrides, with_names(fallbacks or {}), findings)
        return replace(model, node_objects=objects)


def _distinct_names(nodes: list[Hashable]) -> dict[Hashable, str]:
    """A different name for each node: its text, with `#2`, `#3` and so on added where texts are equal."""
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
