"""GML. NetworkX's reader is not used: it takes `1e-7` for 1, rounds long numbers, and forgets the edges' order."""

import re
from typing import Any

from networkx.readwrite.gml import LIST_START_VALUE, unescape

from bddrel.core.text import shown
from bddrel.formats.graphs.raw_graph import RawEdge, RawGraph, RawNode, as_drawn
from bddrel.formats.size_limits import check_gml_size
from bddrel.model import limits, values
from bddrel.model.findings import Findings

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[][]|[^][\s"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")


class _GmlBlock(dict[str, Any]):
    """The keys and values between two brackets. A key that is repeated holds a list."""

    __slots__ = ("line",)
    line: int

    def add(self, key: str, value: Any) -> None:
        if key not in self:
            self[key] = [] if value == LIST_START_VALUE else value
        elif type(self[key]) is list:
            self[key].append(value)
        else:
            self[key] = [self[key], value]

    def take_blocks(self, key: str, findings: Findings) -> list["_GmlBlock"]:
        """Remove the key, and return the blocks that it holds."""
        found = self.pop(key, [])
        blocks = found if type(found) is list else [found]
        if not all(isinstance(block, _GmlBlock) for block in blocks):
            raise findings.error(f"this is not valid GML: each `{key}` must be followed by brackets")
        return blocks


def read_gml(text: str, findings: Findings) -> RawGraph:
    """The graph of a GML file. In a yEd drawing, the arrowheads give the edges' directions."""
    check_gml_size(text, findings)
    file = _parsed(text, findings)
    graphs = file.take_blocks("graph", findings)
    if len(graphs) != 1:
        raise findings.error(f"the file holds {len(graphs)} graphs, but it must hold exactly one")
    graph = graphs[0]
    directed = bool(findings.read(values.flag, graph.pop("directed", False), ("directed",)))
    nodes = [RawNode(node.pop("id", None), node, f"line {node.line}") for node in graph.take_blocks("node", findings)]
    edges = [
        RawEdge(edge.pop("source", None), edge.pop("target", None), edge, f"line {edge.line}")
        for edge in graph.take_blocks("edge", findings)
    ]
    if edges and not nodes:
        raise findings.error("the graph has edges, but no nodes; list each node as `node [ id … ]`")
    is_drawing = "yfiles" in str(file.get("Creator")).lower()
    drawn = [_with_arrows(edge) for edge in edges] if is_drawing and directed else edges
    return RawGraph(
        nodes, drawn, directed, graph, prefers_labels=True, follows_arrowheads=drawn != edges, y_is_down=is_drawing
    )


def _with_arrows(edge: RawEdge) -> RawEdge:
    """The edge with the direction that yEd's `graphics` block draws."""
    graphics = edge.attributes.get("graphics")
    if not isinstance(graphics, _GmlBlock):
        return edge
    at_tail = graphics.get("sourceArrow", "none") != "none" or graphics.get("arrow") in ("first", "both")
    at_head = graphics.get("targetArrow", "none") != "none" or graphics.get("arrow") in ("last", "both")
    return as_drawn(edge, at_tail, at_head)


def _parsed(text: str, findings: Findings) -> _GmlBlock:
    """The whole file as nested blocks. Values stay text, so that no digit is lost."""
    blocks, keys = [_GmlBlock()], dict[str, str]()
    line, key = 1, None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] in "\n#":
            line += token == "\n"
        elif key is None and token == "]" and len(blocks) > 1:
            blocks.pop()
        elif key is None:
            key = keys.get(token) or keys.setdefault(token, _key(token, line, findings))
        elif token == "]":
            raise findings.error(f"the key {shown(key)} has no value", f"line {line}")
        elif token == "[":
            if len(blocks) > limits.NESTING:
                raise findings.error(limits.TOO_DEEP, f"line {line}")
            blocks.append(_GmlBlock())
            blocks[-1].line = line
            blocks[-2].add(key, blocks[-1])
            key = None
        else:
            blocks[-1].add(key, _text(token) if token[0] == '"' else token)
            line, key = line + token.count("\n"), None
    if len(blocks) > 1 or key:
        raise findings.error(
            "the GML text ends too early; the file seems cut off, or a quote is not closed", f"line {line}"
        )
    return blocks[0]


def _key(token: str, line: int, findings: Findings) -> str:
    if not _KEY.fullmatch(token):
        raise findings.error(
            f"expected a key, not {shown(token)}; put a text of several words in double quotes", f"line {line}"
        )
    return re.sub("[^A-Za-z0-9_]", "_", token).lstrip("_0123456789") or "unnamed"


def _text(token: str) -> Any:
    text = " ".join(token.strip('"').split())
    if text in ("[]", "()"):  # how NetworkX writes an empty list
        return []
    try:
        return unescape(text)
    except ValueError:  # a character's number with thousands of digits
        return text
