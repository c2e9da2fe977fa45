"""Reads the rows of one worksheet as its owner sees them."""

import bisect
import datetime
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from bddrel.core.text import counted, shown
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.cells import FormattedNumber
from bddrel.formats.tables.rows import NumberedRow, filled_rows, header_position, is_comment
from bddrel.formats.tables.sheet_formulas import comes_to_zero
from bddrel.formats.tables.sheet_layout import CellAddress, SheetLayout
from bddrel.model import limits
from bddrel.model.findings import Findings
from bddrel.model.quantities.capacity_units import capacity_unit_of
from bddrel.model.quantities.units import QUANTITIES, share_of, unit_of
from bddrel.model.values import EXACT, BadValueError

_FORMAT_PART = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|.', re.DOTALL)
_RECALCULATE = "open the workbook in a spreadsheet program, recalculate it and save it, or paste the values"
# A cell that cannot be read holds its error, which is raised only if its column is used.
_NO_RESULT = BadValueError(f"the formula has no saved result; {_RECALCULATE}")
_NOT_CALCULATED = BadValueError(f"the formula's saved result is 0 or empty, as if never calculated; {_RECALCULATE}")


class Sheet(NamedTuple):
    """The filled rows of a worksheet, and what its formatting says about them."""

    title: str
    rows: list[NumberedRow]
    layout: SheetLayout
    struck_rows: set[int]  # the rows with a cell that is struck through


def read_sheet(
    worksheet: Any, layout: SheetLayout, awaits_calculation: bool, has_strikes: bool, findings: Findings
) -> Sheet:
    """Read an OpenPyXL worksheet that was opened with the saved results of its formulas.

    `awaits_calculation` is true if the workbook asks to be recalculated, and `has_strikes` if any of its fonts is
    struck through.
    """
    numbers: dict[CellAddress, float] = {}
    struck_rows: set[int] = set()
    blank_results: list[tuple[CellAddress, list[Any]]] = []  # each with the cells of its row

    def rows() -> Iterator[NumberedRow]:
        worksheet.reset_dimensions()  # the stated ones may be wrong
        for row, cells in enumerate(worksheet.iter_rows(), 1):
            if row > limits.ENTRIES:
                raise ValueError(f"a row is numbered above {limits.ENTRIES:,}")
            contents = [_content(cell) for cell in cells]
            if has_strikes and any(cell.value is not None and cell.font.strike for cell in cells):
                struck_rows.add(row)
            for column, cell in enumerate(cells if layout.formulas else (), 1):
                is_formula, is_number = (row, column) in layout.formulas, type(cell.value) in (int, float)
                if is_formula and cell.value is None and (cell.data_type == "n" or awaits_calculation):
                    contents[column - 1] = _NO_RESULT
                elif is_formula and (cell.value == "0" or (is_number and not cell.value)):
                    blank_results.append(((row, column), contents))
                elif is_number:
                    numbers[row, column] = cell.value
            yield row, contents

    filled = filled_rows(rows(), findings)
    # Programs that cannot calculate save 0 for every formula, and most ask for the workbook to be calculated.
    is_doubtful = awaits_calculation or len(blank_results) == len(layout.formulas) > 1
    for place, contents in blank_results:
        is_zero = comes_to_zero(layout.formulas[place], numbers.__getitem__)
        if is_zero:
            numbers[place] = 0
        elif is_doubtful or is_zero is False:
            contents[place[1] - 1] = _NOT_CALCULATED
    return Sheet(worksheet.title, filled, layout, struck_rows)


def _content(cell: Any) -> Any:
    """The cell's value as it is shown, or a `BadValueError` if it holds an error, a date or a time."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return BadValueError(f"the cell holds the error {shown(value)}; correct it in the spreadsheet")
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return BadValueError(
            f"the cell holds a date or time, {value}; format it as text or a number, and type it again"
        )
    if cell.data_type == "n" and (shift := _percent_shift(cell.number_format)) is not None:
        return f"{EXACT.scaleb(EXACT.create_decimal(str(value)), shift):f}%"  # as text, so a % header cannot rescale it
    if cell.data_type == "n" and (unit := _unit_shown(cell.number_format)):
        return FormattedNumber(str(value), unit)
    return value


def _format_parts(number_format: str) -> list[str]:
    """The tokens of the part of a number format that is for positive numbers."""
    parts = _FORMAT_PART.findall(number_format)
    return parts[: parts.index(";")] if ";" in parts else parts  # the rest is for negative numbers, 0 and text


@lru_cache
def _unit_shown(number_format: str) -> str:
    """The unit that a format such as `0 "kW"` shows after the number, if any."""
    parts = _format_parts(number_format)
    last = max((index for index, part in enumerate(parts) if part in "0#?"), default=-1)
    if "," in parts[last + 1 :] or any(part[:2] in ("[<", "[>", "[=") for part in parts):
        return ""  # the number that is shown, or its unit, is not simply the cell's
    text = "".join(part.strip('"\\') for part in parts[last + 1 :] if part[0] in '"\\ /').strip()
    is_unit = capacity_unit_of(text) or share_of(text) or any(unit_of(text, each) for each in QUANTITIES.values())
    return text if is_unit else ""


@lru_cache
def _percent_shift(number_format: str) -> int | None:
    """The power of 10 that turns a value into the percentage shown, or None if the format shows no percent sign.

    A quoted or escaped sign does not multiply the value.
    """
    parts = _format_parts(number_format)
    if "%" in parts:
        return 2
    return 0 if any(part[0] not in "_*" and ("%" in part or "％" in part) for part in parts) else None


def table_rows(
    sheet: Sheet, options: ReadOptions, findings: Findings, position: int | None = None
) -> list[NumberedRow]:
    """The sheet's rows, with merged cells written out, and without the hidden rows if the user chose to skip them.

    `position` is that of the header, unless it is a header of links.
    """
    position = header_position(sheet.rows, options) if position is None else position
    start = 0 if position is None else position + 1
    heading, body = sheet.rows[:start], sheet.rows[start:]
    _fill_merged(body, sheet.layout)
    hidden = [number for number, cells in body if number in sheet.layout.hidden_rows and not is_comment(cells)]
    if hidden and not options.hidden_rows:
        raise findings.error(
            f"{counted(len(hidden), 'row is', 'rows are')} hidden or filtered out; "
            "say whether to read such rows with --hidden-rows use or --hidden-rows skip",
            f"sheet {shown(sheet.title)}, row {hidden[0]}",
        )
    if options.hidden_rows and not hidden:
        findings.warn((), "--hidden-rows changes nothing: no link's row is hidden")
    skipped = sheet.layout.hidden_rows if options.hidden_rows == "skip" else set()
    body = [row for row in body if row[0] not in skipped]
    if struck := [number for number, cells in body if number in sheet.struck_rows and not is_comment(cells)]:
        findings.warn(
            (),
            f"in the sheet {shown(sheet.title)}, {counted(len(struck), 'row has', 'rows have')} text that is struck "
            f"through, starting at row {struck[0]}; "
            "such text is read like any other, so delete what is no longer valid",
        )
    return heading + body


def _fill_merged(rows: list[NumberedRow], layout: SheetLayout) -> None:
    """Copy each merged cell into every row that it spans.

    A row with no cell of its own is not among `rows`, so it does not become a link.
    """
    numbers = [number for number, _ in rows]
    for (first_row, column), last_row in layout.merged:
        spanned = rows[bisect.bisect_left(numbers, first_row) : bisect.bisect_right(numbers, last_row)]
        if spanned and spanned[0][0] == first_row and column <= len(spanned[0][1]):
            for _, cells in spanned[1:]:
                cells += [""] * (column - len(cells))
                cells[column - 1] = spanned[0][1][column - 1]
