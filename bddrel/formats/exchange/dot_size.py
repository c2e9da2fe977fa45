"""A quick count of a DOT file's nodes, edges and values, so that one past a limit is refused before it is parsed.

It passes over attributes, and stops at what it does not understand. So it may count too few, and the parser counts
again.
"""

import itertools
import re
from collections.abc import Collection

from bddrel.formats.exchange.dot_parser import KEYWORDS, QUOTED, SPACE_OR_COMMENT, WORD
from bddrel.formats.size_limits import check_entries, check_values
from bddrel.model import limits
from bddrel.model.findings import Findings

_HTML = r"<(?:[^<>]++|<[^<>]*+>)*+>"
_ID = rf'(?>{WORD}|"{QUOTED}"|{_HTML})'
_ATTRIBUTE_LIST = rf'\[(?:[^]"<#/]++|"{QUOTED}"|{SPACE_OR_COMMENT}|{_HTML})*+\]'
_SKIPPED = rf"[\s;]*+(?:(?=[\[/#:])(?:{_ATTRIBUTE_LIST}|{SPACE_OR_COMMENT}|:\s*+{_ID})[\s;]*+)*+"
# A name with the sign that joins it to what came before, or else a setting of the graph, or a sign alone.
_STEP = re.compile(rf"{_SKIPPED}(?:(--|->|,){_SKIPPED})?(?:({_ID})(\s*+=\s*+{_ID})?|(.|\Z))")
_STRING_OR_COMMENT = re.compile(rf'"{QUOTED}"|{_HTML}|//.*|\#.*|/\*(?s:.*?)\*/')
_DEFAULTS, _DEFAULT_KEY = re.compile(rf"\s*+{_ATTRIBUTE_LIST}"), re.compile(r"(\w++)\s*+=")
_KEY = re.compile(r'key"?\s*=')


def check_dot_size(text: str, findings: Findings) -> None:
    """Raise `ModelError` if the DOT text has more nodes, edges or values than the limits allow."""
    counter = _DotCounter(text, findings)
    # Counting signs is quicker still. Each `=` is a value, and each `--` or `->` is at least one edge.
    if text.count("=") > limits.VALUES or (not counter.may_merge and _edge_sign_count(text) > limits.ENTRIES):
        bare = _STRING_OR_COMMENT.sub(" ", text)
        check_values(bare.count("="), findings)
        check_entries(0 if counter.may_merge else _edge_sign_count(bare), "edges", findings)
    counter.count()


def _edge_sign_count(text: str) -> int:
    return text.count("--") + text.count("->")


class _DotCounter:
    """Counts the nodes and edges of a DOT text, by following the groups that `--` and `->` join. It builds nothing."""

    def __init__(self, text: str, findings: Findings) -> None:
        self._text, self._findings = text, findings
        heading = [(step[2] or "").lower() for step in itertools.islice(_STEP.finditer(text), 2)]
        self.may_merge, self._is_directed = "strict" in heading or bool(_KEY.search(text)), "digraph" in heading
        self._defaults: dict[str, set[str]] = {"node": set(), "edge": set()}  # the keys of those outside subgraphs
        self._nodes: set[str] = set()
        self._pairs: set[tuple[str, str]] = set()  # only where an edge that is named again may be the same edge
        self._edge_count = self._value_count = 0

    def count(self) -> None:
        """Count the whole text, and raise `ModelError` as soon as a limit is passed.

        A subgraph that is opened again counts only with its new part.
        """
        nodes = members = self._nodes
        outer: list[tuple[Collection[str], set[str]]] = []  # for each open brace: the tails and the members before it
        tails: Collection[str] = ()
        group: list[str] = []
        is_title = True
        for step in _STEP.finditer(self._text):
            edge_sign, name, setting, sign = step.groups()
            if edge_sign != "," and not is_title:
                heads = {*group} if len(group) > 1 else group
                if tails:
                    self._add_edges(tails, heads)
                tails, group = heads if edge_sign else (), []
            if sign == "{" and len(outer) < limits.NESTING:
                outer.append((tails, members))
                tails, members, is_title = (), set() if outer[1:] else nodes, False
            elif sign == "}" and outer[1:]:
                group = [*members]
                tails, members = outer.pop()
                members.update(group)
            elif sign is not None:
                return
            elif (word := name.lower()) in KEYWORDS:
                is_title = is_title or word == "subgraph"
                if word in self._defaults and not outer[1:] and (listed := _DEFAULTS.match(self._text, step.end())):
                    self._defaults[word].update(_DEFAULT_KEY.findall(_STRING_OR_COMMENT.sub("", listed[0])))
            elif not (setting or is_title):
                group.append(name := name[1:-1] if name[0] == '"' else name)
                if name not in nodes:
                    self._add_node(name)
                members.add(name)

    def _add_node(self, name: str) -> None:
        self._nodes.add(name)
        self._value_count += 1 + len(self._defaults["node"])
        if len(self._nodes) > limits.ENTRIES or self._value_count > limits.VALUES:
            self._refuse()

    def _add_edges(self, tails: Collection[str], heads: Collection[str]) -> None:
        new = named = len(tails) * len(heads)
        if self.may_merge and named <= limits.ENTRIES:
            for tail in tails:
                for head in heads:
                    self._pairs.add((tail, head) if self._is_directed or tail < head else (head, tail))
            new = len(self._pairs) - self._edge_count
        self._edge_count += new
        self._value_count += named + new * len(self._defaults["edge"])
        if self._edge_count > limits.ENTRIES or self._value_count > limits.VALUES:
            self._refuse()

    def _refuse(self) -> None:
        check_entries(len(self._nodes), "nodes", self._findings)
        check_entries(self._edge_count, "edges", self._findings)
        check_values(self._value_count, self._findings)
