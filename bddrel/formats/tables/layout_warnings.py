"""Warnings about what stands above a table's header, or in a column that has no header."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bddrel.core.text import counted, shown
from bddrel.formats.number_patterns import is_number
from bddrel.formats.tables.columns import LAW_COLUMN_KEYS, InputColumn
from bddrel.formats.tables.header_units import is_percentage, names_scale, words_of
from bddrel.formats.tables.rows import NumberedRow, is_comment
from bddrel.model.findings import Findings

_ABOUT_NUMBERS = re.compile(r"rates?\b|reliab|availab|probab|failure|mtbf|mtt[fr]|lambda|λ|values|figures|numbers")
_YEAR = re.compile(r"(?:19|20)\d\d")
_DATE = re.compile(r"\b\d+/\d+/\d+|\b\d\d?/(?:19|20)\d\d\b|(?i:\b(?:rev|page|part|sheet)\.? ?\d+/\d+)")
_IN_UNIT = re.compile(r"(?:\bin|[(\[]) ?(?:%|(?i:per ?cent)|FITs?\b|FPMH\b)|(?:/|\bper )(?:km|mile)\b")


def warn_of_layout(
    heading: Sequence[NumberedRow],
    rows: Sequence[NumberedRow],
    row_noun: str,
    columns: Mapping[int, InputColumn],
    findings: Findings,
) -> None:
    """Warn of a title that gives a scale, of data above the header, and of a filled column with no header.

    `heading` is the rows up to and including the header, and `row_noun` is what messages call a row.
    """
    *titles, (_, header) = heading
    laws = {index: column for index, column in columns.items() if column.key in (*LAW_COLUMN_KEYS, "capacity")}
    if not all(column.unit or column.detail == "%" for column in laws.values()):
        warn_of_scale((cells for _, cells in titles), findings, [c.header for c in laws.values()])
    if above := [number for number, cells in titles if _is_data(cells, columns, laws)]:
        fact = f"{counted(len(above), 'row')} above the header, from {row_noun} {above[0]}, may be a part of the table"
        findings.warn((), f"{fact}; only what is under the header is read")
    for index in (index for index, cell in enumerate(header) if cell == "" and index not in columns):
        cells = [str(cells[index]) for _, cells in rows if index < len(cells) and cells[index] != ""]
        # Programs write the rows' numbers or names first, with no header.
        if any(is_number(cell) and not cell.isdecimal() for cell in cells) if index == 0 else cells:
            findings.warn((), f"column {index + 1} has no header, so it is not used; it begins with {shown(cells[0])}")


def warn_of_scale(titles: Iterable[Sequence[Any]], findings: Findings, headers: Sequence[str] = ()) -> None:
    """Warn of a title that seems to give the scale of the table's numbers, unless one of the `headers` gives one."""
    if any(names_scale(header) or is_percentage(header) for header in headers):
        return
    for cells in titles:
        text = _DATE.sub("", " ".join(str(cell) for cell in cells if cell != "")[:1000])
        is_bare_unit = all(len(words_of(str(cell))) <= 4 for cell in cells) and len(cells) > 1 and cells[0] == ""
        if (names_scale(text) or _IN_UNIT.search(text)) and (is_bare_unit or _ABOUT_NUMBERS.search(text.casefold())):
            findings.warn(
                (),
                f"the title {shown(text)} seems to give a unit or a scale, but titles are not read; "
                "give the unit in the header, or with --column 'NAME=KEY (UNIT)'",
            )
            return


def _is_data(cells: Sequence[Any], columns: Mapping[int, InputColumn], laws: Mapping[int, InputColumn]) -> bool:
    """Whether the row has the names that the table's rows have, and a number where they have a law."""
    filled = {index for index, cell in enumerate(cells) if cell != ""}
    names = {index for index, column in columns.items() if column.key in ("from", "to")}
    names = names or {index for index, column in columns.items() if column.key == "id"}
    has_law = any(is_number(cells[index]) and not _YEAR.fullmatch(str(cells[index])) for index in filled & laws.keys())
    return has_law and names <= filled and not is_comment(cells)
