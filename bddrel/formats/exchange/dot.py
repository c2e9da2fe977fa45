"""Graphviz's DOT files. Each visible edge is a link, and its attributes may give a law."""

import re
from collections.abc import Iterable, Mapping
from functools import cache

from bddrel.core.text import counted, shown
from bddrel.formats.exchange.dot_parser import Attributes, DotParser
from bddrel.formats.exchange.dot_size import check_dot_size
from bddrel.formats.graphs.raw_graph import RawEdge, RawGraph, RawNode
from bddrel.formats.number_patterns import BELOW_ONE, PERCENT_OR_POWER
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import LAW_COLUMN_KEYS, column_of
from bddrel.formats.tables.unused_columns import resembles_law
from bddrel.model.findings import Findings

_LABEL_BREAK = re.compile(r"\\[nlr]|\s+")
_DRAWING_ATTRIBUTE = re.compile(
    r"\w*color|font\w+|label\w+|arrow\w+|(?:head|tail|same)\w+|\w+_?lp|l(?:p|head|tail|en|ayer)|xlabel|dir|style|shape"
    r"|penwidth|constraint|minlen|width|height|fixedsize|margin|peripheries|rects|tooltip|URL|href|image|group"
)
_CAPTIONS = ("label", "xlabel", "headlabel", "taillabel", "tooltip")
# Like `looks_like_probability`, but for a part of a caption, so it must pass over `v1.2` and `0.5 km`.
_PROBABILITY_IN_TEXT = re.compile(rf"(?:(?<![\w.,])|\\[nlr])(?:{BELOW_ONE}(?![\d.,]*\s*[A-Za-z])|{PERCENT_OR_POWER})")
_LAW_AND_NUMBER = re.compile(r"(?i)(?:\b|\\[nlr])(?:mt[bt][fr]|fit|lambda|λ|fail\w*|(?:un)?(?:reliab|availab)\w*)\W*\d")
_NAMED_LAW = re.compile(rf"{_LAW_AND_NUMBER.pattern}|\b[pqr] ?[=:] ?[\d.]")


def read_dot(text: str, options: ReadOptions, findings: Findings) -> RawGraph:
    """The graph of a DOT file, without its invisible edges and the attributes that only affect the drawing."""
    mapped = {str(name).casefold() for name in options.columns}

    @cache
    def is_data(key: str) -> bool:
        return not _DRAWING_ATTRIBUTE.fullmatch(key) or key.casefold() in mapped or resembles_law(key)

    def data_attributes(attributes: Mapping[str, str], *, of_edge: bool) -> Attributes:
        found = {key: text for key, text in attributes.items() if text and is_data(key)}
        if attributes.get("shape", "")[:1].isdigit():  # a Weibull shape, since no drawn shape is a number
            found["shape"] = attributes["shape"]
        if of_edge and "pos" not in mapped:
            found.pop("pos", None)
        return found

    def may_matter(key: str) -> bool:
        return resembles_law(key) or (is_data(key) and key != "pos" and bool(column_of(key, options)))

    check_dot_size(text, findings)
    graph = DotParser(text, cache(may_matter), findings)
    visible = [edge for edge in graph.edges if "invis" not in edge.attributes.get("style", "")]
    if hidden := len(graph.edges) - len(visible):
        findings.warn(
            (),
            f"{counted(hidden, 'invisible edge is', 'invisible edges are')} left out, because `style=invis` only "
            "serves the layout",
        )
    edges = [
        _with_arrows(edge, data_attributes(edge.attributes, of_edge=True), graph.directed, findings) for edge in visible
    ]
    nodes = [
        node._replace(attributes=data_attributes({**node.attributes, "label": _plain_label(node)}, of_edge=False))
        for node in graph.nodes.values()
    ]
    _warn_of_captions("edge", visible, options, findings)
    _warn_of_captions("node", graph.nodes.values(), options, findings)
    findings.note(
        "Each edge of the DOT file is a link. "
        "It is one-way if it is drawn with one arrowhead. Subgraphs, ports and the rest of the drawing are ignored."
    )
    return RawGraph(
        nodes, edges, graph.directed, {"name": graph.name} | graph.root.defaults["graph"] | {"label": graph.name}
    )


def _warn_of_captions(noun: str, items: Iterable[RawNode | RawEdge], options: ReadOptions, findings: Findings) -> None:
    """Warn of the first label that seems to state a law, on a node or an edge that has no law with that number."""
    mapped = {str(name).casefold() for name in options.columns}
    is_law = cache(
        lambda key: (column := column_of(key, options, of_nodes=noun == "node")) and column.key in LAW_COLUMN_KEYS
    )
    seems_law = cache(lambda caption: _PROBABILITY_IN_TEXT.search(caption) or _LAW_AND_NUMBER.search(caption))
    keys = [key for key in _CAPTIONS if key not in mapped]

    def is_also_an_attribute(caption: str, attributes: Mapping[str, str]) -> bool:
        laws = [value for key, value in attributes.items() if is_law(key)]
        return bool(laws) and (not _NAMED_LAW.search(caption) or any(value in caption for value in laws))

    for item in items:
        for key in keys if item.attributes else ():
            if (
                (caption := item.attributes.get(key))
                and seems_law(caption)
                and not is_also_an_attribute(caption, item.attributes)
            ):
                fact = f"{item.place}: the {noun}'s {key} {shown(caption)} is not read as a failure model"
                findings.warn(
                    (), f"{fact}; say what it means with --column {key}=KEY, or give --column {key}=ignore", hint=True
                )
                return


def _plain_label(node: RawNode) -> str:
    """The node's label as one line of text. It is empty for an HTML table or a record, which is not a name."""
    label = node.attributes.get("label", "")
    if label.startswith("<") or "record" in node.attributes.get("shape", ""):
        return ""
    return _LABEL_BREAK.sub(" ", label.replace("\\N", node.id)).strip()


def _with_arrows(edge: RawEdge, data: Attributes, in_digraph: bool, findings: Findings) -> RawEdge:
    """The edge with the attributes `data`, and with the direction that its arrowheads show."""
    direction = edge.attributes.get("dir") or ("forward" if in_digraph else "none")
    if direction not in ("forward", "back", "both", "none"):
        raise findings.error(f"`dir` must be forward, back, both or none, not {shown(direction)}", str(edge.place))
    at_tail = direction in ("back", "both") and edge.attributes.get("arrowtail") != "none"
    at_head = direction in ("forward", "both") and edge.attributes.get("arrowhead") != "none"
    is_arc = at_tail != at_head
    ends = (edge.head, edge.tail) if is_arc and at_tail else (edge.tail, edge.head)
    return RawEdge(*ends, ({} if is_arc == in_digraph else {"directed": is_arc}) | data, edge.place)
