"""One table of a fault tree: which column holds what, and the failure models in its rows."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.text import shown, some_of
from bddrel.formats.names import comparable_name
from bddrel.formats.number_patterns import is_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.column_choice import select_columns
from bddrel.formats.tables.columns import TEXT_KEYS, InputColumn, column_of, is_user_mapped
from bddrel.formats.tables.header_units import words_of
from bddrel.formats.tables.layout_warnings import warn_of_layout
from bddrel.formats.tables.link_table import cell_place, cells_under, occurrences_under, row_entries
from bddrel.formats.tables.name_column import is_row_number_header
from bddrel.formats.tables.rows import NumberedRow, filled_rows, is_comment
from bddrel.formats.tables.side_table import RawTable
from bddrel.formats.tables.unused_columns import report_unused
from bddrel.formats.trees.gate_types import gate_type, is_operator
from bddrel.formats.trees.headers import law_header, may_give_types, role_of
from bddrel.model.findings import Findings, KeyPath

COMMON_CAUSE = re.compile(r"(?i)ccf|common.?(?:cause|mode)|beta|β")
COMMON_CAUSES_LEFT_OUT = (
    "{} is not read, so any common causes in it are left out and the answer may be far too optimistic; "
    "give them under `common_causes`, in a model file or in a workbook's sheet Settings"
)
_NOTHING = re.compile(r"(?i):?[-–—]+:?|n/a")
_NEGATED = re.compile(r"(?i)negat|inver[st]|complement|^not\W*$")
_TIMES = ("test_interval", "exposure_time")
_LOGIC_KEYS = {"and", "or", "xor", "not", "of"}


class TreeTable:
    """A table of gates, of events or of both. `roles` has the role of each column that gives no failure model."""

    def __init__(self, raw: RawTable, position: int, options: ReadOptions, findings: Findings) -> None:
        self._raw, self._options, self._findings = raw, options, findings
        self._heading = raw.rows[: position + 1]
        number, header = raw.rows[position]
        self.where = f"{raw.row_noun} {number}"
        body = (row for row in raw.rows[position + 1 :] if row[1] != header and not is_comment(row[1]))
        for line, cells in raw.rows[position + 1 :]:
            if is_comment(cells) and any(is_number(cell) or gate_type(cell) for cell in cells[1:]):
                findings.warn((), f"{raw.row_noun} {line} begins with #, so it is left out as a comment")
        self.rows = filled_rows(((row, list(map(_blanked, cells))) for row, cells in body), findings)
        self.headers = list(map(str, header))
        self.roles = {index: role for index, cell in enumerate(header) if (role := role_of(cell, options))}
        for index in range(1, max((len(cells) for _, cells in self.rows), default=0)):
            if self.roles.get(index - 1) == "inputs" and not "".join(self.headers[index : index + 1]):
                self.headers[index : index + 1], self.roles[index] = [self.headers[index - 1]], "inputs"
        self._choose_type_columns()
        for index in self.indices("at_least", "at_most", "count") if not self.indices("inputs", "parent") else ():
            del self.roles[index]  # only gates have votes
        self.laws: dict[int, InputColumn] = {}
        self.has_names_beside_ids = False  # and those serve as descriptions

    def indices(self, *roles: str) -> list[int]:
        return sorted(index for index, role in self.roles.items() if role in roles)

    def cells(self, row: NumberedRow, *roles: str) -> list[Any]:
        """The row's filled cells in the columns with these roles."""
        return [row[1][index] for index in self.indices(*roles) if index < len(row[1]) and row[1][index] != ""]

    def column(self, index: int) -> list[Any]:
        """The filled cells of a column."""
        return [cells[index] for _, cells in self.rows if index < len(cells) and cells[index] != ""]

    def place(self, row: NumberedRow, keys: KeyPath = ()) -> str:
        """Where a row is, with the column for one of the `keys`, which are roles or keys of a model file."""
        keys = tuple("inputs" if key in _LOGIC_KEYS else key for key in keys)
        own = {i: InputColumn(self.headers[i], role) for i, role in self.roles.items() if len(self.indices(role)) == 1}
        return cell_place(f"{self._raw.row_noun} {row[0]}", own | self.laws, keys)

    def _choose_type_columns(self) -> None:
        """Keep as types the columns that hold such words. Others called `type` may name the types of `--types`."""
        candidates = [index for index, header in enumerate(self.headers) if may_give_types(header, self._options)]
        if len(self.indices("id", "name")) < 2 and not (self.indices("inputs") and self.indices("parent")):
            candidates = self.indices("gate")  # a column `Gate` must hold the names
        candidates.sort(key=lambda index: self.roles[index] != "gate")
        for index in candidates:
            cells = self.column(index)
            if self.roles[index] != "gate":
                self.roles[index] = "gate" if sum(map(bool, map(gate_type, cells))) > len(cells) / 2 else "id"
            elif not any(map(gate_type, cells)) and not is_user_mapped(self.headers[index], self._options):
                del self.roles[index]
        if candidates and self.indices("inputs", "parent") and not self.indices("gate", "at_least"):
            self.roles[candidates[0]] = "gate"  # its unknown words are reported row by row

    def choose_names(self, mentioned: Collection[str]) -> None:
        """Choose the column of ids: the one with most of the names that are `mentioned` as inputs or parents."""
        if not self.indices("id", "name") and len(self.indices("parent")) == len(self.indices("inputs")) == 1:
            # In a row `parent, child, type`, the type is the parent's only if no row is left for an event.
            is_parents = all(any(map(is_operator, self.cells(row, "gate"))) for row in self.rows)
            self.roles[self.indices("parent" if is_parents else "inputs")[0]] = "id"
        if not (candidates := self.indices("id", "name")):
            raise self.lacks("the names of its gates and events", "id")
        chosen = max(
            candidates,
            key=lambda index: (
                is_user_mapped(self.headers[index], self._options),
                sum(name in mentioned for name in set(map(comparable_name, self.column(index)))),
                self.roles[index] == "id",
            ),
        )
        for index in sorted(candidates, key=lambda index: self.roles[index] == "id"):
            is_text = self.roles.pop(index) == "name" or words_of(self.headers[index]) == ["event"]
            if index != chosen and is_text and not self.indices("description"):
                self.roles[index], self.has_names_beside_ids = "description", True
        self.roles[chosen] = "id"

    def lacks(self, what: str, key: str) -> ModelError:
        return self._findings.error(
            f"the table seems to be a fault tree, but none of {some_of(list(filter(None, self.headers)), 8)} gives "
            f"{what}; call such a column `{key}`, or give --column NAME={key}. "
            "If it is a table of links, call two columns `from` and `to`",
            self.where,
        )

    def read_laws(self, rows: list[NumberedRow], overrides: Mapping[str, Any]) -> list[dict[str, Any]]:
        """The failure model's keys in each of these rows, which are events. Columns that are not read are reported."""
        options, findings = self._options, self._findings
        spelled = ["" if i in self.roles else law_header(header, options) for i, header in enumerate(self.headers)]
        plain = ["" if _is_for_links(header, options) else header for header in spelled]
        if not (options.probability_is or any(words_of(header)[:1] == ["r"] for header in plain)):
            options = replace(options, probability_is="unreliability")  # that the event occurs
        # A list of events has no other use for these, as an asset register may have, so they are always read.
        times = {h: known.key for h in plain if (known := column_of(h, options)) and known.key in _TIMES}
        options = replace(
            options,
            columns={h: key for h, key in times.items() if not is_user_mapped(h, options)} | {**options.columns},
        )
        chosen = select_columns(
            plain, options, overrides, findings, self.where, cells=partial(cells_under, plain, rows)
        )
        self.laws = {index: column._replace(header=self.headers[index]) for index, column in chosen.items()}
        unread = [
            header
            for index, header in enumerate(self.headers)
            if index not in self.roles and self.column(index) and header and not is_row_number_header(header)
        ]
        occurrences = partial(occurrences_under, self.headers, rows, self.laws)
        for header in (header for header in unread if not column_of(header, options)):
            if _NEGATED.search(header):
                raise findings.error(
                    f"the column {shown(header)} seems to negate inputs, but is not read; "
                    "use NOT gates, or give --column NAME=ignore",
                    self.where,
                )
            if COMMON_CAUSE.search(header):
                findings.warn((), COMMON_CAUSES_LEFT_OUT.format(f"the column {shown(header)}"))
        report_unused("column", unread, self.laws.values(), occurrences, options, findings)
        columns = {index: InputColumn(self.headers[index], role) for index, role in self.roles.items()} | self.laws
        warn_of_layout(self._heading, self.rows, self._raw.row_noun, columns, findings)
        if not self.laws:
            return [{} for _ in rows]
        own = replace(findings, locate=lambda path: self.place(rows[int(path[1])], path[2:]), _paths={})
        entries = row_entries("events", rows, self.laws, len(self.headers), self._raw.semicolons, options, own)
        for entry in (entry for entry in entries if "unreliability" in entry or "reliability" in entry):
            entry.pop("exposure_time", None)  # the time for which the probability holds
        return entries


def _blanked(cell: Any) -> Any:
    return "" if type(cell) is str and _NOTHING.fullmatch(cell) else cell


def _is_for_links(header: str, options: ReadOptions) -> bool:
    column = column_of(header, options)
    return bool(column and column.key in (*TEXT_KEYS, "state", "level", "capacity") and column.key != "type")
