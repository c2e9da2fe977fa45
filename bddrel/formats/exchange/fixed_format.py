"""What the readers of formats with fixed columns share: EPANET, MATPOWER, RelNet, SNDlib and TNTP."""

import io
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from bddrel.core.text import some_of
from bddrel.formats.link_directions import with_directions
from bddrel.formats.options import ReadOptions
from bddrel.formats.size_limits import check_entries
from bddrel.model import values
from bddrel.model.findings import Findings, KeyPath, path_text
from bddrel.model.values import BadValueError

# The overrides that replace each part of a file's own question.
SOURCE_OVERRIDES = ("source", "sources", "terminals")
TARGET_OVERRIDES = ("target", "targets", "terminals")


class DocumentBuilder:
    """Collects a network's links and nodes with their line numbers, so that an error in one names its line."""

    def __init__(self, findings: Findings) -> None:
        self.links: list[dict[str, Any]] = []
        self.nodes: list[dict[str, Any]] = []
        self._lines: dict[str | int, list[int]] = {"links": [], "nodes": []}
        self._findings = findings
        findings.locate = self._locate

    def add_link(self, line: int, tail: str, head: str, **keys: Any) -> None:
        self.links.append({"from": tail, "to": head, **keys})
        self._lines["links"].append(line)
        check_entries(len(self.links), "links", self._findings)

    def add_node(self, line: int, name: str, **keys: Any) -> None:
        self.nodes.append({"id": name, **keys})
        self._lines["nodes"].append(line)
        check_entries(len(self.nodes), "nodes", self._findings)

    def document(self, options: ReadOptions, *, pairs_are_two_links: bool = True, **top_keys: Any) -> dict[str, Any]:
        """The model document, with those of the `top_keys` that are not empty.

        `pairs_are_two_links` is true if the format leaves no doubt that `a b` and `b a` are two different links.
        """
        links = self.links
        if options.two_way or options.directed is not None or not pairs_are_two_links:
            links = with_directions(links, False, options, self._findings, streets=False)
        return {key: value for key, value in top_keys.items() if value} | {"links": links, "nodes": self.nodes}

    def _locate(self, path: KeyPath) -> str:
        if path[0] in self._lines and path[1:]:
            return f"line {self._lines[path[0]][int(path[1])]}"
        return "" if path[0] in self._lines else path_text(path)


def numbered_lines(text: str, comment: str) -> Iterator[tuple[int, str]]:
    """The number and the trimmed text of each line that holds something before the `comment` sign."""
    for number, line in enumerate(io.StringIO(text), 1):
        if content := line.partition(comment)[0].strip():
            yield number, content


def signed_number(text: str, what: str, line: int, findings: Findings) -> Decimal:
    """The number in the text, which may be negative. `what` names the value in an error message."""
    try:
        magnitude = values.number(text.removeprefix("-"))
    except BadValueError as error:
        raise findings.error(f"{what} cannot be read: {error.cause}", f"line {line}") from None
    return magnitude.copy_negate() if text.startswith("-") else magnitude


def note_terminals(
    side: str, count: int, kinds: str, remark: str, settings: Mapping[str, Any], findings: Findings
) -> None:
    """Add a note that says which nodes the file makes the `side`, which is "sources" or "targets".

    `kinds` describes such nodes, in the plural. If there are none, add a hint that explains why the user must name
    them.
    """
    overrides = SOURCE_OVERRIDES if side == "sources" else TARGET_OVERRIDES
    if count:
        findings.note(f"The {side} are the {kinds} ({count:,} in all){remark}.", until=overrides)
    elif settings.keys().isdisjoint(overrides):
        findings.hints.append(f"the file has no {kinds}")


def asks_lengths(options: ReadOptions, settings: Mapping[str, Any]) -> bool:
    """Whether the user gave a failure rate per length, so that the links' lengths must be read."""
    laws = settings, settings.get("defaults"), *options.context.types.values()
    return any(isinstance(law, Mapping) and "failure_rate_per_length" in law for law in laws)


def type_keys(kinds: Sequence[str], options: ReadOptions, findings: Findings) -> dict[str, dict[str, str]]:
    """For each kind of link that a format has, `{"type": name}` if the user gave a type of that name, or else `{}`."""
    type_names = {str(name).casefold().removesuffix("s"): name for name in options.context.types}
    if type_names and type_names.keys().isdisjoint(kinds):
        findings.warn(
            (), f"no link has any of the types that you gave; the types in this format are {some_of(kinds)}", hint=True
        )
    return {kind: {"type": type_names[kind]} if kind in type_names else {} for kind in kinds}
