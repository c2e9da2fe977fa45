"""The syntax of DOT. pydot is not used: it is slow, and leaves defaults, subgraphs and `strict` to its caller."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.formats.graphs.raw_graph import RawEdge, RawNode
from bddrel.formats.size_limits import check_entries, check_values
from bddrel.formats.tables.unused_columns import resembles_law
from bddrel.model import limits
from bddrel.model.findings import Findings

SPACE_OR_COMMENT = r"\s++|//.*|\#.*|/\*(?s:.*?)\*/"
WORD = r"-?[\d.]++[eE][+-]\d++|-?[\w.\x80-\U0010ffff]++"
QUOTED = r'(?:[^"\\]++|\\(?s:.))*+'  # what stands between the quotes
KEYWORDS = frozenset(("strict", "graph", "digraph", "subgraph", "node", "edge"))
_TOKEN = re.compile(rf'(?:{SPACE_OR_COMMENT})*+(?:(?P<word>{WORD})|"(?P<text>{QUOTED})"|(?P<sign>--|->|.|\Z))')
_ANGLE = re.compile("[<>]")
_HYPHENATED = re.compile(r"(?:-[\w.]++)++")

Attributes = dict[str, str]


class _Token(NamedTuple):
    """A name, keyword or sign of the text, with its line."""

    kind: str  # "id"; a keyword or a sign; or "" at the end
    text: str
    line: int


@dataclass
class _Scope:
    """A graph or subgraph, with its defaults and its nodes. A subgraph that is opened again by name keeps them."""

    defaults: dict[str, Attributes] = field(default_factory=lambda: {"graph": {}, "node": {}, "edge": {}})
    members: dict[str, None] = field(default_factory=dict)
    children: dict[str, "_Scope"] = field(default_factory=dict)


class DotParser:
    """Parses the one graph of a DOT text into `nodes` and `edges`.

    A default attribute applies to the nodes and edges that are first named after it. `is_data` tells which attributes
    are more than a part of the drawing. A warning names any such attribute that the rules of DOT make ineffective.
    """

    def __init__(self, text: str, is_data: Callable[[str], bool], findings: Findings) -> None:
        self.nodes: dict[str, RawNode] = {}
        self.edges: list[RawEdge] = []
        self.root = _Scope()
        self._is_data, self._findings = is_data, findings
        self._warned_reasons: set[str] = set()
        self._unused_defaults: dict[str, dict[str, int]] = {"node": {}, "edge": {}}  # the line of each key
        self._tokens = _tokens(text, findings)
        self._next = next(self._tokens)
        self._merged: dict[tuple[str, ...], Attributes] = {}
        self._stated: dict[str | tuple[str, ...], Attributes] = {}  # for a node or a merged edge, without defaults
        self._value_count = 0
        self._is_strict = self._accept("strict")
        self.directed = self._accept("digraph")
        if not self.directed:
            self._expect("graph")
        self.name = self._id() if self._next.kind == "id" else ""
        self._block([self.root])
        if self._next.kind:
            raise self._unexpected("the end of the file after its one graph")
        for kind, lines in self._unused_defaults.items():
            for key, line in lines.items():
                self._warn_of_loss(
                    [key],
                    line,
                    f"is a default that applies to no {kind}, because no new {kind} follows it; "
                    f"put it before the {kind}s",
                )

    def _warn_of_loss(self, keys: Iterable[str], line: int, reason: str) -> None:
        """Warn that the first data attribute among `keys` has no effect. Each reason is given only once."""
        if reason not in self._warned_reasons and (key := next(filter(self._is_data, keys), None)):
            self._warned_reasons.add(reason)
            self._findings.warn((), f"line {line}: the attribute {shown(key)} {reason}")

    def _warn_of_changes(self, earlier: Attributes, later: Attributes, line: int) -> None:
        changed = (key for key, value in later.items() if earlier.get(key, value) != value)
        self._warn_of_loss(changed, line, "is given again with another value, and only the last one counts")

    def _accept(self, kind: str) -> bool:
        """Move past the next token if it is of this kind, and return whether it was."""
        if found := self._next.kind == kind:
            self._next = next(self._tokens)
        return found

    def _expect(self, kind: str) -> str:
        text = self._next.text
        if not self._accept(kind):
            raise self._unexpected("a name or a value" if kind == "id" else f"`{kind}`")
        return text

    def _unexpected(self, wanted: str) -> ModelError:
        kind, text, line = self._next
        cause = f"this is not valid DOT: expected {wanted}, but found {shown(text)}"
        if kind in ("", '"', "/"):
            cause = "the DOT text ends too early; the file seems cut off, or a quote or a comment is not closed"
        return self._findings.error(cause, f"line {line}")

    def _id(self) -> str:
        """Read a name or a value. DOT lets `+` join several parts into one."""
        parts = [self._expect("id")]
        while self._next.kind == "+":
            self._accept("+")
            parts.append(self._expect("id"))
        return "".join(parts)

    def _block(self, scopes: list[_Scope]) -> None:
        """Read the statements between two braces. `scopes` are the graphs that enclose them, the innermost last."""
        if len(scopes) > limits.NESTING:
            raise self._findings.error(limits.TOO_DEEP, f"line {self._next.line}")
        self._expect("{")
        while not self._accept("}"):
            if not self._accept(";"):
                self._statement(scopes)

    def _statement(self, scopes: list[_Scope]) -> None:
        """Read one statement: defaults, a setting of the graph, nodes, a subgraph, or a chain of edges."""
        kind, _, line = self._next
        if kind in scopes[-1].defaults:
            self._accept(kind)
            self._set_defaults(kind, self._attributes(), line, scopes)
            return
        first = self._id() if kind == "id" else None
        if first is not None and self._accept("="):
            self._set_defaults("graph", {first: self._id()}, line, scopes)
            return
        groups = [self._end_nodes(first, line, scopes)]
        while self._next.kind in ("--", "->"):
            self._expect("->" if self.directed else "--")
            groups.append(self._end_nodes(self._id() if self._next.kind == "id" else None, line, scopes))
        own = self._attributes()
        if len(groups) == 1 and first is None:
            self._warn_of_loss(
                own, line, "comes after a subgraph, so it applies to none of the subgraph's nodes; give it to each node"
            )
        elif len(groups) == 1:
            for name in groups[0]:
                self._update_node(name, own, line, scopes)
        for tails, heads in itertools.pairwise(groups):
            check_entries(len(self.edges) + len(tails) * len(heads), "edges", self._findings)
            for tail, head in itertools.product(tails, heads):
                self._add_edge(tail, head, own, line, scopes)

    def _set_defaults(self, kind: str, attributes: Attributes, line: int, scopes: list[_Scope]) -> None:
        scopes[-1].defaults[kind] |= attributes
        if kind != "graph":
            self._unused_defaults[kind] |= {key: line for key, value in attributes.items() if value}
        elif scopes[1:]:
            self._warn_of_loss(
                filter(resembles_law, attributes),
                line,
                "belongs to a subgraph, so it applies to none of its nodes and edges; give it to each of them",
            )

    def _inherited(self, kind: str, scopes: list[_Scope]) -> Attributes:
        """The defaults for a new node or edge."""
        attributes = _defaults(kind, scopes)
        if unused := self._unused_defaults[kind]:
            for key in unused.keys() & attributes.keys():
                del unused[key]
        return attributes

    def _update_node(self, name: str, own: Attributes, line: int, scopes: list[_Scope]) -> None:
        """Add the attributes of a node statement to the node, and warn of values and defaults that are lost."""
        node = self.nodes[name]
        if earlier := self._stated.get(name):
            self._warn_of_changes(earlier, own, line)
        self._stated[name] = (earlier | own) if earlier else own
        attributes = self._counted({**node.attributes, **own})
        self.nodes[name] = RawNode(name, attributes, node.place)
        missed = [key for key, value in _defaults("node", scopes).items() if value and key not in attributes]
        if missed:
            self._warn_of_loss(
                missed,
                line,
                "is a default, so it does not apply to a node that was named before it; put it before the nodes",
            )

    def _end_nodes(self, name: str | None, line: int, scopes: list[_Scope]) -> dict[str, None]:
        """The nodes at one end of an edge: a subgraph's, or `name` and those that follow it after commas."""
        if name is None:
            title = self._id() if self._accept("subgraph") and self._next.kind == "id" else None
            scope = _Scope() if title is None else scopes[-1].children.setdefault(title, _Scope())
            if title is None and self._next.kind != "{":
                raise self._unexpected("a node or a subgraph")
            self._block([*scopes, scope])
            return scope.members
        names = {name: None}
        while self._next.kind in (":", ","):
            if self._accept(":"):
                self._id()  # a port
            elif self._accept(","):
                names[self._id()] = None
        for name in names:
            if name not in self.nodes:
                self.nodes[name] = RawNode(name, self._counted(self._inherited("node", scopes)), f"line {line}")
                check_entries(len(self.nodes), "nodes", self._findings)
        for scope in scopes[1:]:
            scope.members |= names
        return names

    def _add_edge(self, tail: str, head: str, own: Attributes, line: int, scopes: list[_Scope]) -> None:
        """Add an edge. In a strict graph, or with the same `key`, an edge that is named again updates the first one."""
        identity = None
        if self._is_strict or own.get("key"):
            ends = (tail, head) if self.directed else sorted((tail, head))
            identity = (*ends, "" if self._is_strict else own["key"])
        if identity and identity in self._merged:
            self._warn_of_changes(self._stated[identity], own, line)
            self._stated[identity] = self._stated[identity] | own
            self._merged[identity] |= self._counted(own)
            return
        attributes = self._counted(self._inherited("edge", scopes) | own)
        self.edges.append(RawEdge(tail, head, attributes, f"line {line}"))
        if identity:
            self._merged[identity], self._stated[identity] = attributes, own

    def _attributes(self) -> Attributes:
        attributes: Attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._id()
                self._expect("=")
                line, value = self._next.line, self._id()
                if key in attributes:
                    self._warn_of_changes(attributes, {key: value}, line)
                attributes[key] = value
                if not self._accept(","):
                    self._accept(";")
        return attributes

    def _counted(self, attributes: Attributes) -> Attributes:
        """Count the attributes against the limit on values, and return them.

        Defaults and groups let a short text stand for very many values.
        """
        self._value_count += 1 + len(attributes)
        check_values(self._value_count, self._findings)
        return attributes


def _defaults(kind: str, scopes: list[_Scope]) -> Attributes:
    attributes: Attributes = {}
    for scope in scopes:
        attributes |= scope.defaults[kind]
    return attributes


def _tokens(text: str, findings: Findings) -> Iterator[_Token]:
    position, line = 0, 1
    while match := _TOKEN.match(text, position):
        line += text.count("\n", position, match.start(match.lastgroup or 0))
        position = match.end()
        if word := match["word"]:
            if rest := _HYPHENATED.match(text, position):  # it would become several nodes
                raise findings.error(
                    f"write the name {shown(word + rest[0])} in double quotes, because DOT reads a hyphen as the "
                    "start of another name",
                    f"line {line}",
                )
            yield _Token(word.lower() if word.lower() in KEYWORDS else "id", word, line)
        elif match["sign"] == "<":
            position = _html_end(text, position)
            html = text[match.end() - 1 : position]
            yield _Token("id", html, line)
            line += html.count("\n")
        elif (quoted := match["text"]) is not None:
            yield _Token("id", quoted.replace('\\"', '"').replace("\\\n", ""), line)
            line += quoted.count("\n")
        else:
            yield _Token(match["sign"], match["sign"], line)


def _html_end(text: str, start: int) -> int:
    """The position after the `>` that closes an HTML label, or the end of the text if there is none."""
    depth = 1
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    return len(text)
