"""What the readers of fixed formats share: they list links and nodes, each with its line."""

import io
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from bddrel.core.text import some_of
from bddrel.formats.link_directions import with_directions
from bddrel.formats.options import ReadOptions
from bddrel.formats.size_limits import check_entries
from bddrel.model import values
from bddrel.model.faults import Findings, KeyPath, path_text
from bddrel.model.values import BadValueError

# The overrides that replace each part of a file's own question.
SOURCE_OVERRIDES = ("source", "sources", "terminals")
TARGET_OVERRIDES = ("target", "targets", "terminals")


class DocumentBuilder:
    """The entries of a network's document. A fault in one of them is placed at its line."""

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

    def document(self, options: ReadOptions, *, pairs_are_two_links: bool = True, **heading: Any) -> dict[str, Any]:
        """With `pairs_are_two_links`, the format leaves no doubt that two opposite entries are two links."""
        links = self.links
        if options.two_way or options.directed is not None or not pairs_are_two_links:
            links = with_directions(links, False, options, self._findings, streets=False)
        return {key: value for key, value in heading.items() if value} | {"links": links, "nodes": self.nodes}

    def _locate(self, path: KeyPath) -> str:
        if path[0] in self._lines and path[1:]:
            return f"line {self._lines[path[0]][int(path[1])]}"
        return "" if path[0] in self._lines else path_text(path)


def numbered_lines(text: str, comment: str) -> Iterator[tuple[int, str]]:
    """Those that hold something before the `comment` sign, trimmed."""
    for number, line in enumerate(io.StringIO(text), 1):
        if content := line.partition(comment)[0].strip():
            yield number, content


def signed_number(text: str, what: str, line: int, findings: Findings) -> Decimal:
    try:
        size = values.number(text.removeprefix("-"))
    except BadValueError as error:
        raise findings.error(f"{what}: {error.cause}", f"line {line}") from None
    return size.copy_negate() if text.startswith("-") else size


def note_terminals(
    side: str, count: int, each: str, remark: str, settings: Mapping[str, Any], findings: Findings
) -> None:
    """Tell which nodes the file makes its `sources` or its `targets`, or else explain why they must be given."""
    overrides = SOURCE_OVERRIDES if side == "sources" else TARGET_OVERRIDES
    if count:
        findings.note(f"The {side} are each {each}, {count:,} in all{remark}.", until=overrides)
    elif settings.keys().isdisjoint(overrides):
        findings.hints.append(f"the file has no {each}")


def asks_lengths(options: ReadOptions, settings: Mapping[str, Any]) -> bool:
    laws = settings, settings.get("defaults"), *options.context.types.values()
    return any(isinstance(law, Mapping) and "failure_rate_per_length" in law for law in laws)


def type_keys(kinds: Sequence[str], options: ReadOptions, findings: Findings) -> dict[str, dict[str, str]]:
    """For each of a format's kinds of link, the keys that give it its law from the user's types, if they have one."""
    listed = {str(name).casefold().removesuffix("s"): name for name in options.context.types}
    if listed and listed.keys().isdisjoint(kinds):
        findings.warn((), f"no link has one of the types given; theirs are {some_of(kinds)}", hint=True)
    return {kind: {"type": listed[kind]} if kind in listed else {} for kind in kinds}
