"""Reads Excel workbooks: chooses the sheets, and checks the archive against the size limits."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from openpyxl.reader.excel import ExcelReader

from bddrel.core.errors import ModelError
from bddrel.core.text import printable, shown, some_of
from bddrel.formats.merging import link_end_names, with_nodes
from bddrel.formats.names import comparable_name
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import NODE_WORDS, RISK_HEADER
from bddrel.formats.tables.header_units import words_of
from bddrel.formats.tables.link_table import read_table
from bddrel.formats.tables.name_column import mentions_subject
from bddrel.formats.tables.rows import ROWS_BEFORE_HEADER, TOO_LARGE, header_position
from bddrel.formats.tables.sheet import Sheet, read_sheet, table_rows
from bddrel.formats.tables.sheet_layout import read_layout
from bddrel.formats.tables.side_table import RawTable, read_side_table, side_header_position
from bddrel.formats.tables.unused_columns import resembles_law
from bddrel.formats.trees.headers import gates_header_position, tree_header_position
from bddrel.formats.xml_text import refuse_entities
from bddrel.model import limits
from bddrel.model.findings import Findings, suggestion
from bddrel.model.networks.coordinates import GLOBE_KEYS, PLANE_KEYS

_MAX_COMPRESSION = 100  # real sheets zip to a tenth or a twentieth
_ALWAYS_ALLOWED_BYTES = 2**22
_AWAITS_CALCULATION = re.compile(
    rb"""fullCalcOnLoad=["'](?:1|true)|calcMode=["']manual|calcCompleted=["'](?:0|false)"""
)
_STRIKE = re.compile(rb"""[<:]strike(?! val=["'](?:0|false))""")


def read_workbook(
    data: bytes, options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    """The model document of a workbook's sheet of links, with the nodes from a sheet named Nodes if it has one.

    A workbook with gates and no links is read as a fault tree.
    """
    sheets, skipped = _open_sheets(data, findings, options.sheet)
    if _holds_tree(sheets, options):
        from bddrel.formats.trees.workbook import read_tree_workbook

        if options.sheet:  # its events may be on another sheet
            visible, skipped = _open_sheets(data, findings)
            sheets += [sheet for sheet in visible if sheet.title != options.sheet]
        _warn_of_skipped_sheets(
            [title for title in skipped if title != options.sheet], replace(options, sheet=None), findings
        )
        return read_tree_workbook(sheets, options, overrides, findings)
    _warn_of_skipped_sheets(skipped, options, findings)
    nodes = next((s for s in sheets if _is_sheet_of(s, "nodes") and header_position(s.rows, options) is None), None)
    position = nodes and side_header_position(nodes.rows, "nodes", options)
    if nodes is None or position is None or len(sheets) == 1:
        return _link_document(_link_sheet(sheets, options, findings), options, overrides, findings)
    sheet = _link_sheet([sheet for sheet in sheets if sheet is not nodes], options, findings)
    if options.context.has_nodes:
        if not options.context.nodes_are_in_file:
            findings.warn((), f"the sheet {shown(nodes.title)} is not read, since --nodes gives another table of nodes")
        return _link_document(sheet, options, overrides, findings)
    context = replace(options.context, headers=(*options.context.headers, *map(str, nodes.rows[position][1])))
    document = _link_document(sheet, replace(options, context=context), overrides, findings)
    ends = link_end_names(document)
    listed = read_side_table(_rows_of(nodes, options, findings), "nodes", ends, options, findings)
    if not any(entry.keys() - {"id", *GLOBE_KEYS, *PLANE_KEYS} for entry in listed.entries):
        # A mere list of sites must not add nodes to the network.
        placed = {
            comparable_name(entry.get("id")): entry
            for entry in listed.entries
            if comparable_name(entry.get("id")) in ends
        }
        return {**document, "nodes": [*document["nodes"], *placed.values()]}
    findings.note(f"The nodes are read from the sheet {shown(nodes.title)}.")
    return with_nodes(document, listed, findings)


def read_side_sheet(data: bytes, subject: str, options: ReadOptions, findings: Findings) -> RawTable:
    """The table of nodes, risks or types: the sheet that is named after them, or else the only one without links."""
    sheets, hidden = _open_sheets(data, findings)
    fitting = [sheet for sheet in sheets if _is_sheet_of(sheet, subject)]
    fitting = fitting or [sheet for sheet in sheets if header_position(sheet.rows, options) is None]
    if len(fitting) != 1:
        raise findings.error(f"it is not clear which sheet lists the {subject}; rename that sheet to {subject.title()}")
    others = [s.title for s in sheets if s is not fitting[0] and header_position(s.rows, options) is None]
    if unread := [title for title in (*others, *hidden) if _is_about(title, subject)]:
        findings.warn(
            (), f"the {subject} are read from the sheet {shown(fitting[0].title)}, not from {some_of(unread)}"
        )
    return _rows_of(fitting[0], options, findings)


def _holds_tree(sheets: list[Sheet], options: ReadOptions) -> bool:
    """Whether a sheet is meant as a fault tree, and no other sheet has links."""
    others = [sheet for sheet in sheets if tree_header_position(sheet.rows, options) is None]
    if len(others) == len(sheets) or any(header_position(sheet.rows, options) is not None for sheet in others):
        return False
    # With no header, the links can only be on the first sheet.
    return sheets[0] not in others or any(gates_header_position(s.rows, options) is not None for s in sheets)


def _warn_of_skipped_sheets(titles: list[str], options: ReadOptions, findings: Findings) -> None:
    """Warn of the sheets that are hidden, or that `--sheet` leaves out."""
    if not options.sheet:
        if titles:
            findings.warn((), f"hidden sheets are not read: {some_of(titles)}")
        return
    context = options.context
    for subject, is_given in (("nodes", context.has_nodes), ("risks", context.has_risks), ("types", context.types)):
        if not is_given and (skipped := [title for title in titles if _is_about(title, subject)]):
            findings.warn(
                (),
                f"because of --sheet, the sheet {shown(skipped[0])} is not read; "
                f"to read it, give this workbook as --{subject} too",
            )


def _is_about(title: str, subject: str) -> bool:
    return any(mentions_subject(subject, word) for word in words_of(title))


def _is_sheet_of(sheet: Sheet, subject: str) -> bool:
    title = "".join(words_of(sheet.title))
    return title in (subject, subject[:-1]) or (subject == "risks" and bool(RISK_HEADER.fullmatch(title)))


def _rows_of(sheet: Sheet, options: ReadOptions, findings: Findings) -> RawTable:
    return RawTable(table_rows(sheet, options, findings), f"sheet {shown(sheet.title)}, row")


def _link_document(
    sheet: Sheet, options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    return read_table(*_rows_of(sheet, options, findings), options, overrides, findings)


def _open_sheets(data: bytes, findings: Findings, wanted: str | None = None) -> tuple[list[Sheet], list[str]]:
    """Like `_sheets`, but a workbook that is damaged or too large raises `ModelError`."""
    try:
        _check_archive(data, findings)
        with _openpyxl_silenced():
            return _sheets(data, wanted, findings)
    except ModelError:
        raise
    except Exception as error:  # openpyxl raises nearly anything on a damaged file
        cause = f"the file is cut off, damaged or not an xlsx workbook ({printable(str(error)[:100])})"
        raise findings.error(cause) from None


@contextlib.contextmanager
def _openpyxl_silenced() -> Iterator[None]:
    """Hide OpenPyXL's warnings, which are about styles and extensions that are not read.

    `catch_warnings` is not used: it swaps the whole process's list of filters, so with two threads it can put back the
    wrong one.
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
    """Refuse an archive that is too large when unzipped, or that declares XML entities.

    The stated sizes can be trusted, since `zipfile` reads no more of a part than its stated size.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        if size > min(limits.FILE_BYTES, max(_ALWAYS_ALLOWED_BYTES, _MAX_COMPRESSION * len(data))):
            limit = f"{limits.FILE_BYTES // 2**20} MiB or {_MAX_COMPRESSION} times its size"
            raise findings.error(f"the workbook unzips to more than the limit of {limit}; save the table as CSV")
        for part in archive.infolist():
            content = archive.read(part)
            refuse_entities(io.BytesIO(content), findings)
            if _end_tag_count(b"row", content) > limits.ENTRIES or _end_tag_count(b"c", content) > limits.VALUES:
                raise findings.error(TOO_LARGE)


def _end_tag_count(tag: bytes, xml: bytes) -> int:
    return xml.count(b"</%b>" % tag) + xml.count(b":%b>" % tag) // 2


def _sheets(data: bytes, wanted: str | None, findings: Findings) -> tuple[list[Sheet], list[str]]:
    """The `wanted` sheet or else all visible sheets, without empty ones; and the titles of the sheets not opened."""
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    titles = [worksheet.title for worksheet in reader.wb.worksheets]
    if wanted is not None and wanted not in titles:
        advice = suggestion(wanted, titles) or f"; the sheets are {some_of(titles)}"
        raise findings.error(f"there is no sheet {shown(wanted)}{advice}")
    parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    # OpenPyXL's own record of this is true unless the file denies it.
    awaits_calculation = bool(_AWAITS_CALCULATION.search(reader.archive.read(reader.parser.workbook_part_name)))
    styles = [reader.archive.read(name) for name in reader.archive.namelist() if name.endswith("styles.xml")]
    has_strikes = any(map(_STRIKE.search, styles))
    opened = [wanted] if wanted else [title for title in titles if reader.wb[title].sheet_state == "visible"]
    sheets = []
    for title in opened:
        with reader.archive.open(parts[title]) as stream:
            sheets.append(read_sheet(reader.wb[title], read_layout(stream), awaits_calculation, has_strikes, findings))
    return [sheet for sheet in sheets if sheet.rows], [title for title in titles if title not in opened]


def _link_sheet(sheets: list[Sheet], options: ReadOptions, findings: Findings) -> Sheet:
    """The one sheet that holds the links. Other sheets get a warning, or an error if they seem to hold nodes' laws."""
    if not sheets:
        raise findings.error("the workbook is empty")
    tables = [sheet for sheet in sheets if header_position(sheet.rows, options) is not None]
    if len(tables) > 1:
        titles = some_of([sheet.title for sheet in tables])
        raise findings.error(f"the sheets {titles} all hold link tables; choose one with --sheet")
    chosen = (tables or sheets)[0]
    others = [sheet for sheet in sheets if sheet is not chosen]
    for sheet in filter(_gives_node_laws, () if options.context.has_nodes else others):
        raise findings.error(
            f"the sheet {shown(sheet.title)} seems to give the nodes' failure models, but those are read only from a "
            "sheet named Nodes with a column `id`; "
            f"rename the sheet, or give --sheet {shown(chosen.title)} if the nodes never fail"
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
