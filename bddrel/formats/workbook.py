"""Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import openpyxl

from bddrel.errors import ModelError
from bddrel.formats.options import ReadOptions
from bddrel.formats.table import Row, filled_rows, header_position, read_table
from bddrel.formats.xml_text import refuse_entities
from bddrel.model import limits
from bddrel.model.findings import Findings, suggestion
from bddrel.model.values import EXACT, BadValueError
from bddrel.text import printable, shown, some_of

_MOST_SHRINKAGE = 100  # real sheets zip to a tenth or a twentieth
_SMALL = 2**22
_PERCENT_FORMAT = re.compile(r"[0#] ?%")
# A cell that cannot be read holds its fault, which is raised only if its column is used.
_FORMULA = BadValueError("the formula has no saved result; open the workbook in a spreadsheet program and save it")


def read_workbook(
    data: bytes, options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    try:
        _check_archive(data, findings)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            sheets = _sheets(data, options.sheet, findings)
    except ModelError:
        raise
    except Exception as error:  # openpyxl raises nearly anything on a damaged file
        cause = f"the file is cut off, damaged or not an xlsx workbook ({printable(str(error)[:100])})"
        raise findings.error(cause) from None
    tables = [title for title, rows in sheets.items() if header_position(rows, options) is not None]
    if len(tables) > 1:
        raise findings.error(f"the sheets {some_of(tables)} all hold link tables; choose one with --sheet")
    if not sheets:
        raise findings.error("the workbook is empty")
    title = tables[0] if tables else next(iter(sheets))
    if others := [other for other in sheets if other != title]:
        findings.warn((), f"only the sheet {shown(title)} is read, not {some_of(others)}")
    return read_table(sheets[title], f"sheet {shown(title)}, row", False, options, overrides, findings)


def _check_archive(data: bytes, findings: Findings) -> None:
    """`zipfile` reads no more of a part than its stated size."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        if size > min(limits.FILE_BYTES, max(_SMALL, _MOST_SHRINKAGE * len(data))):
            limit = f"{limits.FILE_BYTES // 2**20} MiB or {_MOST_SHRINKAGE} times its size"
            raise findings.error(f"the workbook unzips to more than the limit of {limit}; save the table as CSV")
        for part in archive.infolist():
            with archive.open(part) as stream:
                refuse_entities(stream, findings)


def _sheets(data: bytes, wanted: str | None, findings: Findings) -> dict[str, list[Row]]:
    """The rows of the wanted sheet, or of each visible one that has any."""
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    titles = [sheet.title for sheet in formulas.worksheets]
    if wanted is not None and wanted not in titles:
        mend = suggestion(wanted, titles) or f"; the sheets are {some_of(titles)}"
        raise findings.error(f"there is no sheet {shown(wanted)}{mend}")
    sheets = {}
    for title in [wanted] if wanted else [title for title in titles if formulas[title].sheet_state == "visible"]:
        rows = filled_rows(_rows(formulas[title]), findings)
        if any(cell is _FORMULA for _, cells in rows for cell in cells):
            results = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = filled_rows(_with_results(_rows(formulas[title]), results[title]), findings)
        if rows:
            sheets[title] = rows
    return sheets


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the stated ones may be wrong
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > limits.ENTRIES:
            raise ValueError(f"a row is numbered above {limits.ENTRIES:,}")
        yield number, [_content(cell) for cell in cells]


def _with_results(rows: Iterator[Row], results: Any) -> Iterator[Row]:
    results.reset_dimensions()
    for (number, cells), saved in zip(rows, results.iter_rows(), strict=True):
        known = [cell.value is not None or cell.data_type != "n" for cell in saved]
        yield number, [_content(saved[i]) if cell is _FORMULA and known[i] else cell for i, cell in enumerate(cells)]


def _content(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return _FORMULA
    if cell.data_type == "e":
        return BadValueError(f"the cell holds the error {shown(value)}")
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return BadValueError(
            f"the cell holds a date or time, {value}; format it as text or a number, and type it again"
        )
    if cell.data_type == "n" and _PERCENT_FORMAT.search(cell.number_format):  # as text, lest a % header scale it again
        return f"{EXACT.scaleb(EXACT.create_decimal(str(value)), 2):f}%"
    return value
