"""Reads the attributes of a graph's edges, or of its nodes, as if they were the columns of a table."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.graphs.node_names import LABELS
from bddrel.formats.number_patterns import looks_like_probability, starts_with_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.cells import NumberNormalizer, entry_of
from bddrel.formats.tables.column_choice import select_columns
from bddrel.formats.tables.columns import LAW_COLUMN_KEYS, TEXT_KEYS, InputColumn, column_of, is_user_mapped
from bddrel.formats.tables.unused_columns import MISPLACED_RISKS, report_unused
from bddrel.model import limits, values
from bddrel.model.findings import Findings
from bddrel.model.laws import LAW_KEYS
from bddrel.model.values import BadValueError

_NOT_DATA = (*LABELS, "key", "graphics", "edgegraphics", "LabelGraphics")
_MAX_DEPTH = 4  # of maps within maps


class AttributeTable:
    """The attributes of all edges, or of all nodes, as a table with one row for each.

    An attribute that holds a map becomes several columns, named like `data.reliability`, unless the map is a law.
    """

    def __init__(
        self, rows: Sequence[Mapping[Any, Any]], defaults: Any, options: ReadOptions, findings: Findings
    ) -> None:
        self._options, self._findings = options, findings
        # No column gives these keys of a law, so they are taken as a model file has them.
        verbatim = [name for name, key in LAW_KEYS.items() if not key.in_tables]
        self._is_group = cache(
            lambda key: isinstance(key, str) and key not in (*_NOT_DATA, *verbatim) and not column_of(key, options)
        )
        if isinstance(defaults, Mapping) and defaults:
            rows = [{**defaults, **row} for row in rows]
        self._rows = [self._flattened(row) for row in rows]
        self.names = list(dict.fromkeys(key for row in self._rows for key in row if isinstance(key, str)))
        self._verbatim = [name for name in self.names if name in verbatim and name not in options.columns]
        apart = (*_NOT_DATA, *self._verbatim)
        self._headers = [name for name in self.names if name not in apart or name in options.columns]
        if len(self._headers) > limits.COLUMNS:
            raise findings.error(f"the graph has more than the limit of {limits.COLUMNS:,} different attributes")
        self.columns: dict[str, InputColumn] = {}

    def _flattened(self, row: Mapping[Any, Any], depth: int = _MAX_DEPTH) -> Mapping[Any, Any]:
        groups = [key for key, value in row.items() if isinstance(value, dict) and self._is_group(key)]
        if not (groups and depth):
            return row
        inner = {f"{group}.{key}": value for group in groups for key, value in row[group].items()}
        return {**{key: value for key, value in row.items() if key not in groups}, **self._flattened(inner, depth - 1)}

    def link_entries(self, settings: Mapping[str, Any]) -> list[dict[str, Any]]:
        """An entry of the model document for each edge, still without its two ends."""
        selected = select_columns(
            self._headers, self._options, settings, self._findings, "", cells=self._cells
        ).values()
        self.columns = {column.header: column for column in selected if column.key not in ("from", "to")}
        report_unused(
            "edge attribute", self._headers, self.columns.values(), self._occurrences, self._options, self._findings
        )
        if not any(column.key in LAW_COLUMN_KEYS for column in self.columns.values()):
            self._warn_of_labels()
        return self._entries("links")

    def _warn_of_labels(self) -> None:
        """Warn of edge labels that look like probabilities, since labels are not read as laws."""
        for name in (name for name in LABELS if name in self.names and not is_user_mapped(name, self._options)):
            if label := next((c for c in self._cells(name) if looks_like_probability(str(c).strip())), None):
                fact = f"the edges' labels, such as {shown(label)}, are not read as failure models"
                self._findings.warn((), f"{fact}; say what they mean with --column {name}=KEY", hint=True)

    def node_entries(self, edges: "AttributeTable") -> list[dict[str, Any]]:
        """An entry of the model document for each node, still without its id. `edges` must have been read first."""
        headers = [header for header in self._headers if not self._describes_drawing(header, edges)]
        selected = select_columns(
            headers, self._options, {}, self._findings, "", of_nodes=True, cells=self._cells
        ).values()
        self.columns = {
            column.header: column for column in selected if column.key not in TEXT_KEYS or column.key == "type"
        }
        if risks := [column.header for column in selected if column.key == "risks"]:
            self._findings.warn((), MISPLACED_RISKS.format(some_of(risks), "nodes"))
        explained = [
            column.header
            for column in selected
            if column.key == "risks" or is_user_mapped(column.header, self._options)
        ]
        report_unused(
            "node attribute",
            [header for header in headers if header not in explained],
            self.columns.values(),
            self._occurrences,
            self._options,
            self._findings,
            of_nodes=True,
        )
        return self._entries("nodes")

    def _describes_drawing(self, header: str, edges: "AttributeTable") -> bool:
        """Whether a node attribute such as `shape` or `r`, which could be part of a law, only describes the drawing."""
        name = header.lower()
        if name not in ("x1", "x2", "shape", "scale", "r") or name in (str(n).lower() for n in self._options.columns):
            return False
        by_name = {other.lower(): other for other in self._headers}
        if name in ("shape", "scale"):
            pair = [by_name.get(key) for key in ("shape", "scale")]
            return not any(all(starts_with_number(row.get(key)) for key in pair) for row in self._rows)
        if name != "r" or {"g", "b"} <= by_name.keys():
            return True
        if not self._all_readable(values.probability, header):
            return not (header in edges.columns and any(map(looks_like_probability, self._cells(header))))
        if "x" in by_name and header not in edges.columns:
            cause = f"the nodes' attribute {shown(header)} could be a radius or a probability"
            raise self._findings.error(f"{cause}; say which with --column r=ignore or --column r=reliability")
        return False

    def _all_readable(self, reader: Any, header: str) -> bool:
        try:
            return all(reader(row[header]) is not None for row in self._rows if _is_filled(row.get(header)))
        except BadValueError:
            return False

    def _cells(self, header: str) -> Iterator[Any]:
        return (row.get(header) for row in self._rows)

    def _occurrences(self, header: str) -> Iterator[tuple[Any, set[str]]]:
        """Each value of an attribute, with the model keys that the same edge or node gives."""
        for row in self._rows:
            if header in row:
                yield row[header], {column.key for name, column in self.columns.items() if _is_filled(row.get(name))}

    def _entries(self, kind: str) -> list[dict[str, Any]]:
        columns = self.columns
        numbers = NumberNormalizer(
            self._options.decimal,
            lambda: (row.get(name) for row in self._rows for name, column in columns.items() if column.key != "id"),
            usually_point=True,
        )
        entries = []
        for index, row in enumerate(self._rows):
            filled = [(columns[k], v) for k, v in row.items() if k in columns and _is_filled(v)]
            try:
                entries.append(entry_of([(c, v.strip() if isinstance(v, str) else v) for c, v in filled], numbers))
            except BadValueError as error:
                self._findings.reject((kind, index), error)
                entries.append({})
            for key in self._verbatim:
                entries[-1] |= {key: row[key]} if _is_filled(row.get(key)) else {}
        return entries


def _is_filled(value: Any) -> bool:
    return bool(value.strip()) if isinstance(value, str) else value is not None
