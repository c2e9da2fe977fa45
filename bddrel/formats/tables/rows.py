"""The rows of a table, from text or from a workbook, and the search for its header."""

from collections.abc import Iterable, Sequence
from typing import Any

from bddrel.formats.number_patterns import is_number, may_be_probability
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import column_of
from bddrel.model import limits
from bddrel.model.findings import Findings

# A row's number, and its cells up to the last that is filled. Text is trimmed, and an empty cell is "".
NumberedRow = tuple[int, list[Any]]

ROWS_BEFORE_HEADER = 100  # at most
TOO_LARGE = (
    f"the table is larger than the limit of {limits.ENTRIES:,} rows, {limits.COLUMNS:,} columns or {limits.VALUES:,} "
    "cells"
)


def filled_rows(rows: Iterable[NumberedRow], findings: Findings) -> list[NumberedRow]:
    """The rows that are not empty, without their trailing empty cells. A table past the size limits is refused."""
    kept: list[NumberedRow] = []
    cell_count = 0
    for number, cells in rows:
        cell_count += len(cells)
        if len(kept) > limits.ENTRIES + ROWS_BEFORE_HEADER or cell_count > limits.VALUES or len(cells) > limits.COLUMNS:
            raise findings.error(TOO_LARGE)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept


def is_comment(cells: Sequence[Any]) -> bool:
    """Whether the row is a `#` comment. A row that begins with a link's id such as `#12` is not one."""
    first = cells[0]
    return type(first) is str and first.startswith("#") and (len(cells) == 1 or first[1:2] in ("", " ", "#"))


def is_weighted_edge(cells: Sequence[Any]) -> bool:
    """Whether the row has the form `u v p` of an edge list."""
    return len(cells) == 3 and is_number(cells[2])


def header_position(rows: Sequence[NumberedRow], options: ReadOptions) -> int | None:
    """The position of the first row that names both ends of a link. None if there is none, or links come before it."""
    for position, (_, cells) in enumerate(rows[:ROWS_BEFORE_HEADER]):
        if len(cells) == 3 and may_be_probability(cells[2]) and not is_comment(cells):
            return None
        if _names_ends(headers_of(cells, options), options) and not is_weighted_edge(cells):
            return position
    return None


def headers_of(cells: Sequence[Any], options: ReadOptions) -> list[str]:
    """The cells as headers. `u` and `v`, or `i` and `j`, become `from` and `to` unless other headers name the ends."""
    headers = [str(cell) for cell in cells]
    lowered = [header.lower() for header in headers]
    for pair in (("u", "v"), ("i", "j")):
        # Alone, these could as well be a link between two nodes.
        if len(headers) > 2 and set(pair) <= set(lowered) and not _names_ends(headers, options):
            headers[lowered.index(pair[0])], headers[lowered.index(pair[1])] = "from", "to"
    return headers


def _names_ends(headers: Sequence[str], options: ReadOptions) -> bool:
    return {"from", "to"} <= {column.key for header in headers if (column := column_of(header, options))}
