"""The side inputs: the nodes, risks and types that the user gives beside a model's own file."""

import os
import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.text import printable, shown, some_of
from bddrel.formats.detection import format_by_name, is_workbook
from bddrel.formats.file_text import decode_text, read_bytes
from bddrel.formats.merging import entries_under, link_end_names, positions_by_name, with_merged_entries, with_nodes
from bddrel.formats.names import comparable_name
from bddrel.formats.options import ENTRY_TABLES, ReadOptions
from bddrel.formats.tables.delimited import read_headed_table
from bddrel.formats.tables.side_table import (
    LocatedEntries,
    RawTable,
    possible_names,
    read_side_table,
    side_header_position,
)
from bddrel.model import values
from bddrel.model.findings import Findings, KeyPath

_DOCUMENT_KEYS = {"nodes": "nodes", "risks": "shared_risks", "types": "types"}  # the key of each side input
_NO_RISK = ("", "-", "–", "—", "none", "n/a", "na", "nan")


class _SideInput(NamedTuple):
    """One side input as it was read, with the `Findings` that place errors in its file."""

    content: Any  # `RawTable`, or lists and maps as in a model file
    findings: Findings


class SideInputs:
    """Reads the overrides `nodes`, `risks` and `types`, and adds their entries to a model document.

    Each override is a file's path, a `RawTable`, or what a model file has under that key.
    """

    def __init__(self, overrides: dict[str, Any], options: ReadOptions, findings: Findings) -> None:
        """Open the side inputs, and remove them from `overrides`. The links must then be read with `self.options`."""
        self._findings = findings
        self._inputs = {
            key: _open_input(overrides.pop(key), key, options, findings) for key in ENTRY_TABLES if key in overrides
        }
        tables = {key: content.rows for key, (content, _) in self._inputs.items() if isinstance(content, RawTable)}
        headers = [
            str(cell) for key, rows in tables.items() for cell in rows[side_header_position(rows, key, options) or 0][1]
        ]
        self._given_options = self.options = options
        types = self._possible_types() if "types" in self._inputs else {}
        context = replace(
            options.context,
            types=types,
            has_risks="risks" in self._inputs,
            has_nodes="nodes" in self._inputs,
            headers=tuple(headers),
        )
        self.options = replace(options, context=context)

    def added_to(self, document: Any) -> Any:
        """The document with the nodes, risks and types merged in."""
        if not self._inputs or not isinstance(document, Mapping):
            return document
        if "nodes" in self._inputs:
            document = with_nodes(document, self._entries("nodes", link_end_names(document)), self._findings)
        if "risks" in self._inputs:
            document = self._with_risks(document)
        if "types" in self._inputs:
            document = self._with_types(document, self._entries("types", _types_named_in(document)))
        return document

    def _possible_types(self) -> dict[str, Any]:
        """Each name that a type may have, with its entry where that is known.

        Which column of the table names the types is certain only once the links have been read.
        """
        content, findings = self._inputs["types"]
        entries = self._entries("types", (), replace(findings, warnings=[], hints=[])).entries
        names = possible_names(content, "types", self.options, findings) if isinstance(content, RawTable) else ()
        return {name: {} for name in names} | {comparable_name(entry.get("id")): entry for entry in entries}

    def _entries(self, subject: str, known: Collection[str], findings: Findings | None = None) -> LocatedEntries:
        """The entries of one side input. The `known` names help to tell which column holds the names."""
        content, own = self._inputs[subject]
        findings = findings or own
        if isinstance(content, RawTable):
            options = self._given_options if subject == "types" else self.options  # a type has no type
            entries, locate = read_side_table(content, subject, known, options, findings)
        else:
            entries, locate = _entries_of_document(content, subject, findings)
        if not entries:
            raise findings.error(f"no {subject} are listed here")
        return LocatedEntries(entries, lambda path: f"with {own.origin}, {locate(path)}")

    def _with_types(self, document: Mapping[str, Any], listed: LocatedEntries) -> Mapping[str, Any]:
        positions = positions_by_name(listed, self._findings)
        locate = self._findings.locate

        def locate_types(path: KeyPath) -> str:
            is_listed = path[0] == "types" and path[1:] and path[1] in positions
            return listed.locate((positions[str(path[1])], *path[2:])) if is_listed else locate(path)

        self._findings.locate = locate_types
        own = document.get("types")
        types = {name: {k: v for k, v in listed.entries[n].items() if k != "id"} for name, n in positions.items()}
        return {**document, "types": {**(own if isinstance(own, Mapping) else {}), **types}}

    def _with_risks(self, document: Mapping[str, Any]) -> Mapping[str, Any]:
        """The document with the risks merged in, and with each cell that lists risks or members split into names.

        A risk that no link names, and that has no members, is left out with a warning.
        """
        links = entries_under(document, "links")
        cells = [cell for link in links for cell in _as_list(link.get("risks"))]
        listed = self._entries(
            "risks", {name for cell in set(map(comparable_name, cells)) for name in _names_in(cell, ())}
        )
        parts = _component_names(document)
        if isinstance(self._inputs["risks"].content, RawTable):  # a cell of each column that lists members
            for entry in (entry for entry in listed.entries if "members" in entry):
                entry["members"] = [name for cell in entry["members"] for name in _names_in(_text_of(cell), parts)]
        document = with_merged_entries(document, "shared_risks", listed, self._findings)
        risks = document["shared_risks"]
        spellings = {comparable_name(risk.get("id")): risk.get("id") for risk in risks}
        split = {
            cell: [spellings.get(n, n) for n in _names_in(cell, spellings)] for cell in set(map(comparable_name, cells))
        }
        if cells:
            document["links"] = [
                {**link, "risks": [name for cell in _as_list(link["risks"]) for name in split[comparable_name(cell)]]}
                if isinstance(link, Mapping) and "risks" in link
                else link
                for link in document["links"]
            ]
        for risk in risks:
            if "members" in risk and not values.is_sequence(risk["members"]):
                risk["members"] = _names_in(_text_of(risk["members"]), parts)
        used = {comparable_name(name) for names in split.values() for name in names}
        kept = [n for n, risk in enumerate(risks) if "members" in risk or comparable_name(risk.get("id")) in used]
        if not kept and not used:
            raise self._findings.error(
                "no link names a risk, and no risk has `members`; "
                "say which column of the links names their risks with --column NAME=risks"
            )
        if unused := [risks[n].get("id") for n in sorted({*range(len(risks))} - {*kept})]:
            self._findings.warn((), f"no link has these risks, so they are left out: {some_of(unused)}", hint=True)
        return _keep_only(document, "shared_risks", kept, self._findings)


def _component_names(document: Mapping[str, Any]) -> set[str]:
    entries = (entry for key in ("links", "components", "events") for entry in entries_under(document, key))
    return {*link_end_names(document), *(comparable_name(entry.get("id")) for entry in entries)}


def _text_of(cell: Any) -> str:
    """A cell's text in comparable form. It may list many names, so the limit on a name's length does not apply."""
    return values.as_typed(cell) if isinstance(cell, str) else comparable_name(cell)


def _types_named_in(document: Mapping[str, Any]) -> set[str]:
    keys = ("links", "nodes", "components", "events", "shared_risks")
    cells = (entry["type"] for key in keys for entry in entries_under(document, key) if "type" in entry)
    return set(map(comparable_name, {cell for cell in cells if isinstance(cell, Hashable)}))


def _open_input(given: Any, subject: str, options: ReadOptions, findings: Findings) -> _SideInput:
    """Read a side input from its file, or wrap it as it is if it is not a path."""
    if not isinstance(given, str | os.PathLike):
        return _SideInput(
            given, Findings(subject, warnings=findings.warnings, hints=findings.hints, frozen_laws=findings.frozen_laws)
        )
    path = os.fspath(given)
    if "\0" in path:
        raise ModelError(subject, f"expected a file's path, not {shown(path)}")
    own = Findings(printable(path), warnings=findings.warnings, hints=findings.hints, frozen_laws=findings.frozen_laws)
    data = read_bytes(path, own)
    if is_workbook(data, own):
        from bddrel.formats.tables.workbook import read_side_sheet

        return _SideInput(read_side_sheet(data, subject, options, own), own)
    text, by_name = decode_text(data, options.encoding, own), format_by_name(path)
    if by_name == "json":
        from bddrel.formats.json_text import read_json

        return _SideInput(read_json(text, own), own)
    if by_name == "yaml":
        from bddrel.formats.yaml_text import read_yaml

        return _SideInput(read_yaml(text, own), own)
    rows, separator = read_headed_table(text, lambda sample: side_header_position(sample, subject, options), own)
    if not rows:
        raise own.error("the table is empty")
    return _SideInput(RawTable(rows, "line", separator == ";"), own)


def _entries_of_document(content: Any, subject: str, findings: Findings) -> LocatedEntries:
    """The entries of a side input that is a list of entries, or a map from names to laws.

    Either form may stand under its own key, as in a model file.
    """
    start: KeyPath = ()
    if isinstance(content, Mapping) and (
        key := next((k for k in (_DOCUMENT_KEYS[subject], subject) if k in content), None)
    ):
        if others := [other for other in content if other not in (key, "format", "name", "description")]:
            raise findings.error(f"only `{key}` is read from this input, so move or remove {some_of(others)}")
        start, content = (key,), content[key]
    keys: list[Any]
    if isinstance(content, Mapping):
        keys = list(map(str, content))
        laws_by_name = {name: findings.read(values.mapping, law, (*start, str(name))) for name, law in content.items()}
        entries = [{**(law or {}), "id": name} for name, law in laws_by_name.items()]
    else:
        entries = [dict(entry) for _, entry in findings.entries(content, start)]
        keys = list(range(len(entries)))
    findings.raise_errors()
    locate = findings.locate
    return LocatedEntries(entries, lambda path: locate((*start, keys[int(path[0])], *path[1:])))


def _keep_only(document: Mapping[str, Any], key: str, kept: list[int], findings: Findings) -> dict[str, Any]:
    """The document with only the `kept` entries under `key`. Errors still name each entry's original place."""
    locate = findings.locate
    findings.locate = lambda path: locate((key, kept[int(path[1])], *path[2:]) if path[0] == key and path[1:] else path)
    return {**document, key: [document[key][position] for position in kept]}


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def _names_in(cell: str, known: Collection[str]) -> list[str]:
    """The names that a cell lists.

    Names may contain spaces and slashes, so those separate names only if every piece is then a `known` name.
    """
    names = []
    for piece in [cell] if cell in known else [p.strip(" '\"") for p in re.split(r"[;,|\n]", cell.strip("[]{}"))]:
        words = re.split(r"[\s/+&]+", piece)
        if piece in known or piece.casefold() not in _NO_RISK:
            names += words if piece not in known and all(word in known for word in words) else [piece]
    return names
