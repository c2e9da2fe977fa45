"""Reads a side table: a table of nodes, risks or types, in which each row has a name and its law."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bddrel.core.text import some_of
from bddrel.formats.names import comparable_name
from bddrel.formats.node_coordinates import coordinates_in, is_coordinate_header
from bddrel.formats.number_patterns import is_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.column_choice import select_columns
from bddrel.formats.tables.columns import LAW_COLUMN_KEYS, InputColumn, column_of, is_user_mapped
from bddrel.formats.tables.descriptions import add_descriptions
from bddrel.formats.tables.header_units import split_camel_case, words_of
from bddrel.formats.tables.layout_warnings import warn_of_layout
from bddrel.formats.tables.link_table import cell_place, cells_under, occurrences_under, row_entries
from bddrel.formats.tables.name_column import is_name_header, is_row_number_header, name_column
from bddrel.formats.tables.rows import ROWS_BEFORE_HEADER, NumberedRow, is_comment
from bddrel.formats.tables.unused_columns import MISPLACED_RISKS, report_unused
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.values import BadValueError

# The columns that a subject has besides a law and a type: each header without spaces, and the key that it gives.
_SUBJECT_COLUMNS = {
    "nodes": dict.fromkeys(("customers", "numberofcustomers", "noofcustomers", "customersserved"), "customers"),
    "risks": dict.fromkeys(("members", "links", "components"), "members"),
    "types": {},
}
_LINK_KEYS = ("id", "label", "from", "to", "directed", "undirected", "risks")
_MEMBER_WORD = re.compile(r"\b(?:member|link|edge|node|site|component|line|cable|circuit|affect|affected)s?\d*\b")


class RawTable(NamedTuple):
    """A table as it came from text, a sheet or a data frame."""

    rows: list[NumberedRow]
    row_noun: str  # what a row is called in messages
    semicolons: bool = False  # they separate the cells, so the numbers may have decimal commas


class LocatedEntries(NamedTuple):
    """Entries with an `id`, as in a model file. `locate` finds a path that begins with an entry's index."""

    entries: list[dict[str, Any]]
    locate: Callable[[KeyPath], str]


def side_header_position(rows: list[NumberedRow], subject: str, options: ReadOptions) -> int | None:
    """The position of the first row that has a header for the names or for a law, or None."""
    for position, (_, cells) in enumerate(rows[:ROWS_BEFORE_HEADER]):
        if len(cells) > 1 and not any(map(is_number, cells)):
            keys = {column.key for cell in cells if (column := column_of(str(cell), options, of_nodes=True))}
            has_law = not keys.isdisjoint({*LAW_COLUMN_KEYS, "capacity", "probability"})
            if is_comment(cells):  # `#` may head a column of row numbers
                below = rows[position + 1 : position + 2]
                if cells[0] == "#" and has_law and any(str(row[0]).isdecimal() for _, row in below):
                    return position
            elif has_law or "id" in keys or any(is_name_header(subject, str(cell)) for cell in cells):
                return position
    return None


def read_side_table(
    table: RawTable, subject: str, known: Collection[str], options: ReadOptions, findings: Findings
) -> LocatedEntries:
    """The entries of a table of nodes, risks or types, as `subject` says.

    The `known` names, which the links use, help to tell which column holds the names.
    """
    position, headers, rows = _header_and_rows(table, subject, options, findings)
    where = f"{table.row_noun} {table.rows[position][0]}"
    try:
        name_index = _name_index(headers, rows, subject, known, options)
    except BadValueError as error:
        raise findings.error(error.cause, where) from None
    own = _subject_columns(headers, name_index, subject, options, findings, where)
    apart = {name_index, *own, *(index for index, header in enumerate(headers) if _is_link_column(header, options))}
    others = ["" if index in apart else header for index, header in enumerate(headers)]
    cells = partial(cells_under, headers, rows)
    laws = select_columns(others, options, {}, findings, where, of_nodes=True, cells=cells)
    columns = {**laws, **own, name_index: InputColumn(headers[name_index], "id")}
    occurrences = partial(occurrences_under, headers, rows, columns)
    unread = [header for header in others if not is_row_number_header(header)]
    report_unused("column", unread, columns.values(), occurrences, options, findings, of_nodes=True)
    if subject == "types" and not any(column.key in LAW_COLUMN_KEYS for column in laws.values()):
        numeric = [h for i, h in enumerate(others) if h and i not in columns and any(map(is_number, cells(h)))]
        hint = f"the table of types gives no failure rate, and does not use {some_of(numeric)}; give --column NAME=KEY"
        findings.hints += [hint] * bool(numeric)
    _warn_of_link_columns(
        [h for i, h in enumerate(headers) if i not in columns and any(cells(h))], subject, options, findings
    )
    warn_of_layout(table.rows[: position + 1], rows, table.row_noun, columns, findings)

    def locate(path: KeyPath) -> str:
        return cell_place(f"{table.row_noun} {rows[int(path[0])][0]}", columns, path[1:])

    own_findings = replace(findings, locate=lambda path: locate(path[1:]), _paths={})
    entries = row_entries(subject, rows, columns, len(headers), table.semicolons, options, own_findings)
    add_descriptions(entries, ["" if i == name_index else header for i, header in enumerate(headers)], rows, options)
    for entry, (_, row) in zip(entries, rows, strict=True) if subject == "nodes" else ():
        entry |= coordinates_in({h: _with_decimal_point(cell) for h, cell in zip(headers, row, strict=False)})
    return LocatedEntries(entries, locate)


def possible_names(table: RawTable, subject: str, options: ReadOptions, findings: Findings) -> set[str]:
    """The cells of each column that may hold the names."""
    _, headers, rows = _header_and_rows(table, subject, options, findings)
    indices = _usual_indices(headers, subject, options)
    return {comparable_name(cells[index]) for _, cells in rows for index in indices if index < len(cells)} - {""}


def _header_and_rows(
    table: RawTable, subject: str, options: ReadOptions, findings: Findings
) -> tuple[int, list[str], list[NumberedRow]]:
    """The header's position, its cells, and the rows under it."""
    position = side_header_position(table.rows, subject, options)
    if position is None:
        raise findings.error(
            f"the table of {subject} has no header that is understood; "
            "add one, with `id` for the names and a key such as `reliability` or `failure_rate` for the failure model"
        )
    header = table.rows[position][1]
    rows = [row for row in table.rows[position + 1 :] if row[1] != header and not is_comment(row[1])]
    return position, list(map(str, header)), rows


def _mapped_indices(headers: list[str], subject: str, options: ReadOptions) -> list[int]:
    """The columns that `--column` makes the names. `Duct=risks` and `Kind=type` apply to both tables."""
    keys = ("id", {"risks": "risks", "types": "type"}.get(subject))
    named = ((i, column_of(header, options)) for i, header in enumerate(headers) if is_user_mapped(header, options))
    return [index for index, column in named if column and column.key in keys]


def _usual_indices(headers: list[str], subject: str, options: ReadOptions) -> list[int]:
    """The columns that are likely to hold the names: those mapped, or else those with a usual header and the first."""
    usual = [
        i for i, header in enumerate(headers) if is_name_header(subject, header) and not is_user_mapped(header, options)
    ]
    first = [] if column_of(headers[0], options, of_nodes=True) else [0]
    return _mapped_indices(headers, subject, options) or [*usual, *first]


def _name_index(
    headers: list[str], rows: list[NumberedRow], subject: str, known: Collection[str], options: ReadOptions
) -> int:
    """The index of the column that holds the names. Raises `BadValueError` if there is no clear choice."""
    usual = _usual_indices(headers, subject, options)
    if not usual:
        raise BadValueError(f"no column names the {subject}; call that column `id`, or give --column NAME=id")
    indices = list(dict.fromkeys(usual))
    for index, header in enumerate([] if _mapped_indices(headers, subject, options) else headers):
        column = column_of(header, options, of_nodes=True)
        is_other = column and column.key not in ("id", "label")
        if index not in indices and not (is_other or is_coordinate_header(header) or _subject_key(subject, header)):
            indices.append(index)
    if len(indices) == 1:
        return indices[0]
    columns = [(headers[i], _names([cells[i] if i < len(cells) else "" for _, cells in rows])) for i in indices]
    return indices[name_column(subject, columns, range(len(set(usual))), known)]


def _names(cells: list[Any]) -> list[str]:
    return [cell if type(cell) is str and cell.isascii() else comparable_name(cell) for cell in cells]


def _subject_key(subject: str, header: str) -> str | None:
    return _SUBJECT_COLUMNS[subject].get("".join(words_of(header)))


def _subject_columns(
    headers: list[str], name_index: int, subject: str, options: ReadOptions, findings: Findings, where: str
) -> dict[int, InputColumn]:
    keys = {
        i: _subject_key(subject, h) for i, h in enumerate(headers) if i != name_index and not is_user_mapped(h, options)
    }
    own = {index: InputColumn(headers[index], key) for index, key in keys.items() if key}
    if subject == "nodes" and len(own) > 1:
        both = some_of([column.header for column in own.values()])
        raise findings.error(f"{both} each give `customers`; keep one, or give --column NAME=ignore", where)
    return own


def _is_link_column(header: str, options: ReadOptions) -> bool:
    return bool((column := column_of(header, options, of_nodes=True)) and column.key in _LINK_KEYS)


def _warn_of_link_columns(unread: list[str], subject: str, options: ReadOptions, findings: Findings) -> None:
    """Warn of unread columns that may give directions, or say which components share a risk."""
    keys = {header: column.key if (column := column_of(header, options)) else "" for header in unread}
    if risks := [header for header, key in keys.items() if key == "risks" and subject != "risks"]:
        findings.warn((), MISPLACED_RISKS.format(some_of(risks), "nodes" if subject == "nodes" else "links"))
    if ways := [header for header, key in keys.items() if key in ("directed", "undirected") and subject == "types"]:
        findings.warn((), f"the directions under {some_of(ways)} are left out; give them in the table of links")
    members = [
        header
        for header, key in keys.items()
        if key in ("from", "to")
        or (key != "ignore" and _MEMBER_WORD.search(" ".join(words_of(split_camel_case(header)))))
    ]
    if members and subject == "risks":
        findings.warn(
            (),
            f"{some_of(members)} may tell which links or nodes share a risk, but only a column called `members` is "
            "read for that",
        )


def _with_decimal_point(cell: Any) -> Any:
    return cell.replace(",", ".") if type(cell) is str and re.fullmatch(r"-?\d+,\d+", cell) else cell
