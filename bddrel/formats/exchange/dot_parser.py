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
from bddrel.model.faults import Findings

GAP = r"\s++|//.*|\#.*|/\*(?s:.*?)\*/"
WORD = r"-?[\d.]++[eE][+-]\d++|-?[\w.\x80-\U0010ffff]++"
QUOTED = r'(?:[^"\\]++|\\(?s:.))*+'  # what stands between the quotes
KEYWORDS = frozenset(("strict", "graph", "digraph", "subgraph", "node", "edge"))
_TOKEN = re.compile(rf'(?:{GAP})*+(?:(?P<word>{WORD})|"(?P<text>{QUOTED})"|(?P<sign>--|->|.|\Z))')
_ANGLE = re.compile("[<>]")
_HYPHENATED = re.compile(r"(?:-[\w.]++)++")

Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str  # "id"; a keyword or a sign; or "" at the end
    text: str
    line: int


@dataclass
class _Scope:
    """A graph or subgraph. One that is opened again by its name goes on where it was."""

    defaults: dict[str, Attributes] = field(default_factory=lambda: {"graph": {}, "node": {}, "edge": {}})
    members: dict[str, None] = field(default_factory=dict)
    children: dict[str, "_Scope"] = field(default_factory=dict)


class DotParser:
    """Reads the one graph of a text. A default holds for the nodes and edges that are first named after it.

    `is_data` tells the attributes that are more than a part of the drawing. A warning names any of those that is lost.
    """

    def __init__(self, text: str, is_data: Callable[[str], bool], findings: Findings) -> None:
        self.nodes: dict[str, RawNode] = {}
        self.edges: list[RawEdge] = []
        self.root = _Scope()
        self._is_data, self._findings = is_data, findings
        self._losses: set[str] = set()
        self._unused_defaults: dict[str, dict[str, int]] = {"node": {}, "edge": {}}  # the line of each key
        self._tokens = _tokens(text, findings)
        self._next = next(self._tokens)
        self._merged: dict[tuple[str, ...], Attributes] = {}
        self._stated: dict[str | tuple[str, ...], Attributes] = {}  # for a node or a merged edge, without defaults
        self._value_count = 0
        self._is_strict = self._takes("strict")
        self.directed = self._takes("digraph")
        if not self.directed:
            self._expect("graph")
        self.name = self._id() if self._next.kind == "id" else ""
        self._block([self.root])
        if self._next.kind:
            raise self._unexpected("the end, after one graph")
        for kind, lines in self._unused_defaults.items():
            for key, line in lines.items():
                self._warn_of_loss([key], line, f"is a default for no {kind}, since none is first named after it")

    def _warn_of_loss(self, keys: Iterable[str], line: int, reason: str) -> None:
        """Warn once for each reason."""
        if reason not in self._losses and (key := next(filter(self._is_data, keys), None)):
            self._losses.add(reason)
            self._findings.warn((), f"line {line}: the attribute {shown(key)} {reason}")

    def _warn_of_changes(self, earlier: Attributes, later: Attributes, line: int) -> None:
        changed = (key for key, value in later.items() if earlier.get(key, value) != value)
        self._warn_of_loss(changed, line, "is given again with another value, and only the last one counts")

    def _takes(self, kind: str) -> bool:
        if found := self._next.kind == kind:
            self._next = next(self._tokens)
        return found

    def _expect(self, kind: str) -> str:
        text = self._next.text
        if not self._takes(kind):
            raise self._unexpected("a name or a value" if kind == "id" else f"`{kind}`")
        return text

    def _unexpected(self, wanted: str) -> ModelError:
        kind, text, line = self._next
        cause = f"DOT has {wanted} here, not {shown(text)}"
        if kind in ("", '"', "/"):
            cause = "the DOT ends too early; the file seems cut off, or a quote or a comment is not closed"
        return self._findings.error(cause, f"line {line}")

    def _id(self) -> str:
        parts = [self._expect("id")]
        while self._next.kind == "+":
            self._takes("+")
            parts.append(self._expect("id"))
        return "".join(parts)

    def _block(self, scopes: list[_Scope]) -> None:
        """`scopes` are those that it lies in, its own last."""
        if len(scopes) > limits.NESTING:
            raise self._findings.error(limits.TOO_DEEP, f"line {self._next.line}")
        self._expect("{")
        while not self._takes("}"):
            if not self._takes(";"):
                self._statement(scopes)

    def _statement(self, scopes: list[_Scope]) -> None:
        kind, _, line = self._next
        if kind in scopes[-1].defaults:
            self._takes(kind)
            self._set_defaults(kind, self._attributes(), line, scopes)
            return
        first = self._id() if kind == "id" else None
        if first is not None and self._takes("="):
            self._set_defaults("graph", {first: self._id()}, line, scopes)
            return
        groups = [self._group(first, line, scopes)]
        while self._next.kind in ("--", "->"):
            self._expect("->" if self.directed else "--")
            groups.append(self._group(self._id() if self._next.kind == "id" else None, line, scopes))
        own = self._attributes()
        if len(groups) == 1 and first is None:
            self._warn_of_loss(own, line, "stands after a subgraph, and so holds for none of its nodes")
        elif len(groups) == 1:
            for name in groups[0]:
                self._describe_node(name, own, line, scopes)
        for tails, heads in itertools.pairwise(groups):
            check_entries(len(self.edges) + len(tails) * len(heads), "edges", self._findings)
            for tail, head in itertools.product(tails, heads):
                self._add_edge(tail, head, own, line, scopes)

    def _set_defaults(self, kind: str, attributes: Attributes, line: int, scopes: list[_Scope]) -> None:
        scopes[-1].defaults[kind] |= attributes
        if kind != "graph":
            self._unused_defaults[kind] |= {key: line for key, value in attributes.items() if value}
        elif scopes[1:]:
            self._warn_of_loss(filter(resembles_law, attributes), line, "of a subgraph holds for none of its parts")

    def _inherited(self, kind: str, scopes: list[_Scope]) -> Attributes:
        """The defaults for a new node or edge."""
        attributes = _defaults(kind, scopes)
        if unused := self._unused_defaults[kind]:
            for key in unused.keys() & attributes.keys():
                del unused[key]
        return attributes

    def _describe_node(self, name: str, own: Attributes, line: int, scopes: list[_Scope]) -> None:
        node = self.nodes[name]
        if earlier := self._stated.get(name):
            self._warn_of_changes(earlier, own, line)
        self._stated[name] = (earlier | own) if earlier else own
        attributes = self._counted({**node.attributes, **own})
        self.nodes[name] = RawNode(name, attributes, node.place)
        missed = [key for key, value in _defaults("node", scopes).items() if value and key not in attributes]
        if missed:
            self._warn_of_loss(missed, line, "is a default, and does not hold for a node that was named before it")

    def _group(self, name: str | None, line: int, scopes: list[_Scope]) -> dict[str, None]:
        """The nodes at one end of an edge: a subgraph's, or `name` and those that follow it after commas."""
        if name is None:
            title = self._id() if self._takes("subgraph") and self._next.kind == "id" else None
            scope = _Scope() if title is None else scopes[-1].children.setdefault(title, _Scope())
            if title is None and self._next.kind != "{":
                raise self._unexpected("a node or a subgraph")
            self._block([*scopes, scope])
            return scope.members
        names = {name: None}
        while self._next.kind in (":", ","):
            if self._takes(":"):
                self._id()  # a port
            elif self._takes(","):
                names[self._id()] = None
        for name in names:
            if name not in self.nodes:
                self.nodes[name] = RawNode(name, self._counted(self._inherited("node", scopes)), f"line {line}")
                check_entries(len(self.nodes), "nodes", self._findings)
        for scope in scopes[1:]:
            scope.members |= names
        return names

    def _add_edge(self, tail: str, head: str, own: Attributes, line: int, scopes: list[_Scope]) -> None:
        """In a strict graph, or under the same `key`, an edge that is named again is the same edge."""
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
        while self._takes("["):
            while not self._takes("]"):
                key = self._id()
                self._expect("=")
                line, value = self._next.line, self._id()
                if key in attributes:
                    self._warn_of_changes(attributes, {key: value}, line)
                attributes[key] = value
                if not self._takes(","):
                    self._takes(";")
        return attributes

    def _counted(self, attributes: Attributes) -> Attributes:
        """Defaults and groups let a short text stand for very many values."""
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
                raise findings.error(f"write the name {shown(word + rest[0])} in double quotes", f"line {line}")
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
    depth = 1
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    return len(text)
