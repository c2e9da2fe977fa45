"""GML, through NetworkX, once the text is in a form that NetworkX reads without loss."""

import re
from collections.abc import Iterator
from typing import Any

import networkx as nx

from bddrel.formats.graph import Edge, GraphParts, Node
from bddrel.model import limits, values
from bddrel.model.findings import Findings
from bddrel.text import printable, shown

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[][]|[^][\s"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_PLACE = "bddrel_place"


def read_gml(text: str, findings: Findings) -> GraphParts:
    if sum(map(text.count, "[\n")) > limits.VALUES:
        raise findings.error(f"the file has more than the limit of {limits.VALUES:,} values")
    lines = list(_respelled(text, findings))
    try:
        graph = nx.parse_gml(lines, label=None)
        nodes = [Node(node, data, f"line {data.pop(_PLACE)[0]}") for node, data in graph.nodes(data=True)]
        placed = sorted(graph.edges(data=True), key=lambda edge: int(edge[2][_PLACE][1]))
    except (nx.NetworkXError, TypeError, AttributeError, ValueError) as error:
        raise findings.error(f"this is not a valid GML graph: {printable(str(error)[:200])}") from None
    edges = [Edge(tail, head, data, f"line {data.pop(_PLACE)[0]}") for tail, head, data in placed]
    directed: Any = graph.graph.get("stated_directed", "0")
    return GraphParts(nodes, edges, bool(findings.read(values.flag, directed, ("directed",))), graph.graph, True)


def _respelled(text: str, findings: Findings) -> Iterator[str]:
    """A key and its value on each line.

    Values are quoted, since NetworkX would read `1e-7` as 1 and round long numbers. The graph is declared a directed
    multigraph, which keeps parallel edges and each edge's own ends. Nodes and edges are told their line and order.
    """
    line, depth, key = 1, 0, None
    for order, match in enumerate(_TOKEN.finditer(text)):
        token = match[0]
        if token[0] in "\n#":
            line += token == "\n"
        elif key is None and token == "]" and depth:
            depth -= 1
            yield "]"
        elif key is None:
            if not _KEY.fullmatch(token):
                raise findings.error(f"expected a key, not {shown(token)}; text needs quotes", f"line {line}")
            key = re.sub("[^A-Za-z0-9_]", "_", token).lstrip("_0123456789") or "unnamed"
        elif token == "]":
            raise findings.error(f"{shown(key)} has no value", f"line {line}")
        elif token == "[":
            depth += 1
            if depth > limits.NESTING:
                raise findings.error(f"nested deeper than the limit of {limits.NESTING} levels", f"line {line}")
            yield f"{key} ["
            if (depth, key) == (1, "graph"):
                yield "directed 1 multigraph 1"
            elif depth == 2 and key in ("node", "edge"):
                yield f"{_PLACE} {line} {_PLACE} {order}"
            key = None
        else:
            if (depth, key) in ((1, "directed"), (1, "multigraph"), (2, "key")):
                key = f"stated_{key}"
            content = " ".join(token.strip('"').split())
            yield f'{key} "{content}"'
            line, key = line + token.count("\n"), None
    if depth or key:
        raise findings.error("the GML ends too early; the file seems cut off, or a quote is not closed", f"line {line}")
