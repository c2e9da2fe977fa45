"""A link table: rows of cells, from text or from a workbook."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bddrel.formats.cells import Numbers, entry_of, usual_entries
from bddrel.formats.columns import (
    TEXT_KEYS,
    Column,
    check_named_columns,
    column_of,
    probability_key,
    select_columns,
    warn_of_unused,
)
from bddrel.formats.options import ReadOptions
from bddrel.model import limits
from bddrel.model.findings import Findings, KeyPath, path_text
from bddrel.model.values import BadValueError
from bddrel.text import shown, some_of

# A row's number, and its cells up to the last that is filled. Text is trimmed, and an empty cell is "".
Row = tuple[int, list[Any]]

ROWS_BEFORE_HEADER = 100
_PROBABILITY = re.compile(r"0|1|[01]?[.,]\d+|\d[\d.,]*(?:[eE]-\d+|\s*%)")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?\s*%?|nan", re.IGNORECASE)


def filled_rows(rows: Iterable[Row], findings: Findings) -> list[Row]:
    kept: list[Row] = []
    cell_count = 0
    for number, cells in rows:
        cell_count += len(cells)
        if len(kept) > limits.ENTRIES + ROWS_BEFORE_HEADER or cell_count > limits.VALUES or len(cells) > limits.COLUMNS:
            most = f"{limits.ENTRIES:,} rows, {limits.COLUMNS:,} columns or {limits.VALUES:,} cells"
            raise findings.error(f"the table is past the limit of {most}")
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def is_comment(cells: Sequence[Any]) -> bool:
    """A link's id may begin with # too."""
    first = cells[0]
    return type(first) is str and first.startswith("#") and (len(cells) == 1 or first[1:2] in ("", " ", "#"))


def is_weighted_edge(cells: Sequence[Any]) -> bool:
    return len(cells) == 3 and bool(_NUMBER.fullmatch(str(cells[2])))


def header_position(rows: Sequence[Row], options: ReadOptions) -> int | None:
    """The first row that names both ends of a link, unless links have begun before it."""
    for position, (_, cells) in enumerate(rows[:ROWS_BEFORE_HEADER]):
        if len(cells) == 3 and _PROBABILITY.fullmatch(str(cells[2])) and not is_comment(cells):
            return None
        keys = {column.key for header in _headers(cells) if (column := column_of(header, options))}
        if {"from", "to"} <= keys and not is_weighted_edge(cells):
            return position
    return None


def _headers(cells: Sequence[Any]) -> list[str]:
    headers = [str(cell) for cell in cells]
    # Alone, these could as well be a link between two nodes.
    if [header.lower() for header in headers[:2]] in (["u", "v"], ["i", "j"]) and len(headers) > 2:
        headers[:2] = "from", "to"
    return headers


def read_table(
    rows: list[Row], noun: str, semicolons: bool, options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    """`noun` is what a row is called in messages."""
    position = header_position(rows, options)
    if position is None:
        rows = [row for row in rows if not is_comment(row[1])]
        columns = _edge_list_columns(rows, noun, options, findings)
        width = len(columns)
    else:
        header_number, header = rows[position]
        rows = [row for row in rows[position + 1 :] if row[1] != header and not is_comment(row[1])]
        columns = _header_columns(_headers(header), rows, options, overrides, findings, f"{noun} {header_number}")
        width = len(header)

    def locate(path: KeyPath) -> str:
        if path[0] != "links" or len(path) == 1:
            return "" if path[0] == "links" else path_text(path)
        keys = path[2:][::-1]
        headers = [c.header for key in keys for c in columns.values() if key in (c.key, c.detail) and c.header]
        return f"{noun} {rows[int(path[1])][0]}" + (f", column {shown(headers[0])}" if headers else "")

    findings.locate = locate
    if links := usual_entries(columns, [cells for _, cells in rows]):
        return {"links": links}
    numeric = [index for index, column in columns.items() if column.key not in TEXT_KEYS]
    numbers = Numbers(
        options.decimal,
        lambda: (cells[index] for _, cells in rows for index in numeric if index < len(cells)),
        usually_point=not semicolons,
    )
    links = []
    for index, (_, cells) in enumerate(rows):
        try:
            if len(cells) > width:
                raise BadValueError(
                    f"the row has {len(cells)} cells, not {width}; put quotes round any cell that holds the separator, "
                    "such as a number with a decimal comma"
                )
            links.append(entry_of([(columns[i], c) for i, c in enumerate(cells) if c != "" and i in columns], numbers))
        except BadValueError as error:
            findings.reject(("links", index), error)
    findings.raise_faults()
    if example := numbers.taken_as_thousands:
        findings.warn((), f"{shown(example)} was read as {example[:-4]}{example[-3:]}; --decimal can say otherwise")
    return {"links": links}


def _header_columns(
    headers: list[str],
    rows: list[Row],
    options: ReadOptions,
    overrides: Mapping[str, Any],
    findings: Findings,
    where: str,
) -> dict[int, Column]:
    check_named_columns(headers, options, findings)
    columns = select_columns(headers, options, overrides, findings, where)
    for index, header in enumerate(headers):
        # Gephi's tables give the direction under this header.
        if header.lower() == "type" and all(column.key != "directed" for column in columns.values()):
            kinds = {str(cell).lower() for _, cells in rows for cell in cells[index : index + 1]}
            if kinds <= {"directed", "undirected"} and not column_of(header, options):
                columns[index] = Column(header, "directed")
    warn_of_unused("columns", filter(None, headers), columns.values(), options, findings)
    if options.probability_is and not any((c := column_of(h, options)) and c.key == "probability" for h in headers):
        findings.warn((), "--probability-is changes nothing: every header says what its column is")
    return columns


def _edge_list_columns(rows: list[Row], noun: str, options: ReadOptions, findings: Findings) -> dict[int, Column]:
    if not rows:
        raise findings.error("the table has no links")
    number, first = rows[0]
    headers = [column_of(cell, options) for cell in map(str, first) if len(cell) > 1 and cell.isalpha()]
    is_pair = len(first) == 2 and (len(headers) < 2 or not all(headers))
    if not (is_weighted_edge(first) or is_pair) or options.columns:
        widest = max((cells for _, cells in rows[:10]), key=len)
        raise findings.error(
            f"no header names the two ends of a link among {some_of(widest, 8)}; call them `from` and `to`, "
            "or give --column NAME=from --column NAME=to. A list with no header has rows `u v` or `u v p`",
            f"{noun} {number}",
        )
    columns = {0: Column("", "from"), 1: Column("", "to")}
    if any(is_weighted_edge(cells) for _, cells in rows):
        columns[2] = Column("", probability_key("the third value", options, findings, f"{noun} {number}"))
    others = {str(cell) for _, cells in itertools.islice(rows, 1, None) for cell in cells[:2]}
    if len(first) == 2 and others and others.isdisjoint(map(str, first)):
        findings.warn((), f"{noun} {number} was read as a link, {some_of(first)}; a header would say `from` and `to`")
    return columns
