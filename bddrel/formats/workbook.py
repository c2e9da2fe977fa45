"""Excel workbooks."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

from openpyxl.reader.excel import ExcelReader

from bddrel.core.errors import ModelError
from bddrel.core.text import printable, shown, some_of
from bddrel.formats.columns import NODE_WORDS
from bddrel.formats.options import ReadOptions
from bddrel.formats.rows import ROWS_BEFORE_HEADER, TOO_LARGE, header_position
from bddrel.formats.sheet import Sheet, read_sheet, table_rows
from bddrel.formats.sheet_layout import read_layout
from bddrel.formats.table import read_table
from bddrel.formats.units import words_of
from bddrel.formats.unused import resembles_law
from bddrel.formats.xml_text import refuse_entities
from bddrel.model import limits
from bddrel.model.faults import Findings, suggestion

_MOST_SHRINKAGE = 100  # real sheets zip to a tenth or a twentieth
_SMALL = 2**22
_AWAITS_CALCULATION = re.compile(
    rb"""fullCalcOnLoad=["'](?:1|true)|calcMode=["']manual|calcCompleted=["'](?:0|false)"""
)


def read_workbook(
    data: bytes, options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    try:
        _check_archive(data, findings)
        with _openpyxl_silenced():
            sheets = _sheets(data, options.sheet, findings)
    except ModelError:
        raise
    except Exception as error:  # openpyxl raises nearly anything on a damaged file
        cause = f"the file is cut off, damaged or not an xlsx workbook ({printable(str(error)[:100])})"
        raise findings.error(cause) from None
    sheet = _link_sheet(sheets, options, findings)
    rows = table_rows(sheet, options, findings)
    return read_table(rows, f"sheet {shown(sheet.title)}, row", False, options, overrides, findings)


@contextlib.contextmanager
def _openpyxl_silenced() -> Iterator[None]:
    """It warns of styles and extensions, which are not read.

    `catch_warnings` swaps the whole process's list of filters, so with two threads it can put back the wrong one.
    """
    filters: Any = warnings.filters
    silence = ("ignore", None, Warning, re.compile(r"openpyxl\b"), 0)
    filters.insert(0, silence)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # the filters were reset meanwhile
            filters.remove(silence)


def _check_archive(data: bytes, findings: Findings) -> None:
    """`zipfile` reads no more of a part than its stated size."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        if size > min(limits.FILE_BYTES, max(_SMALL, _MOST_SHRINKAGE * len(data))):
            limit = f"{limits.FILE_BYTES // 2**20} MiB or {_MOST_SHRINKAGE} times its size"
            raise findings.error(f"the workbook unzips to more than the limit of {limit}; save the table as CSV")
        for part in archive.infolist():
            content = archive.read(part)
            refuse_entities(io.BytesIO(content), findings)
            if _closed(b"row", content) > limits.ENTRIES or _closed(b"c", content) > limits.VALUES:
                raise findings.error(TOO_LARGE)


def _closed(tag: bytes, xml: bytes) -> int:
    return xml.count(b"</%b>" % tag) + xml.count(b":%b>" % tag) // 2


def _sheets(data: bytes, wanted: str | None, findings: Findings) -> list[Sheet]:
    """The wanted sheet, or each visible one; but none that is empty."""
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    titles = [worksheet.title for worksheet in reader.wb.worksheets]
    if wanted is not None and wanted not in titles:
        mend = suggestion(wanted, titles) or f"; the sheets are {some_of(titles)}"
        raise findings.error(f"there is no sheet {shown(wanted)}{mend}")
    parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    # OpenPyXL's own record of this is true unless the file denies it.
    awaits_calculation = bool(_AWAITS_CALCULATION.search(reader.archive.read(reader.parser.workbook_part_name)))
    sheets = []
    for title in [wanted] if wanted else [title for title in titles if reader.wb[title].sheet_state == "visible"]:
        with reader.archive.open(parts[title]) as stream:
            sheets.append(read_sheet(reader.wb[title], read_layout(stream), awaits_calculation, findings))
    return [sheet for sheet in sheets if sheet.rows]


def _link_sheet(sheets: list[Sheet], options: ReadOptions, findings: Findings) -> Sheet:
    if not sheets:
        raise findings.error("the workbook is empty")
    tables = [sheet for sheet in sheets if header_position(sheet.rows, options) is not None]
    if len(tables) > 1:
        titles = some_of([sheet.title for sheet in tables])
        raise findings.error(f"the sheets {titles} all hold link tables; choose one with --sheet")
    chosen = (tables or sheets)[0]
    others = [sheet for sheet in sheets if sheet is not chosen]
    for sheet in filter(_gives_node_laws, others):
        raise findings.error(
            f"the sheet {shown(sheet.title)} seems to give the nodes' laws, which are read only from a model file or "
            f"a graph file; for nodes that never fail, give --sheet {shown(chosen.title)}"
        )
    if others:
        findings.warn((), f"only the sheet {shown(chosen.title)} is read, not {some_of([s.title for s in others])}")
    return chosen


def _gives_node_laws(sheet: Sheet) -> bool:
    for _, cells in sheet.rows[:ROWS_BEFORE_HEADER]:
        headers = [cell for cell in cells if isinstance(cell, str) and len(cell) < 40]
        first_words = {word for text in (sheet.title, *headers) for word in words_of(text)[:1]}
        if len(headers) > 1 and any(map(resembles_law, headers)) and not first_words.isdisjoint(NODE_WORDS):
            return True
    return False
