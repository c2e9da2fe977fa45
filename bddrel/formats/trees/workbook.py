"""Reads a fault tree from a workbook's sheets of gates, of events and of settings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.cells import FormattedNumber
from bddrel.formats.tables.header_units import words_of
from bddrel.formats.tables.sheet import Sheet, table_rows
from bddrel.formats.tables.side_table import RawTable
from bddrel.formats.trees.headers import gates_header_position, gives_laws, header_rows, tree_header_position
from bddrel.formats.trees.table_columns import COMMON_CAUSE, COMMON_CAUSES_LEFT_OUT
from bddrel.formats.trees.tables import keys_in, read_tree_tables
from bddrel.model.circuits.trees import FaultTree
from bddrel.model.findings import Findings, KeyPath, unknown_key
from bddrel.model.values import BadValueError

LISTED_SETTINGS = ("common_causes", "shared_risks", "scenarios")  # each entry has a row
MAPPED_SETTINGS = ("defaults", "types")
_SETTINGS = [key for key in FaultTree.top_keys() if key not in ("gates", "events")]
_OTHER_SUBJECTS = {"type", "types", "risk", "risks"}


def read_tree_workbook(
    sheets: list[Sheet], options: ReadOptions, overrides: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    """The model document of all the sheets of gates, or the one that `--sheet` names, and the sheets of events."""
    tables, settings, unread = [], [], []
    for sheet in sheets:
        position = tree_header_position(sheet.rows, options)
        if options.sheet not in (None, sheet.title) and gates_header_position(sheet.rows, options) is not None:
            continue
        if words_of(sheet.title) == ["settings"]:
            settings.append(_table(sheet, 0, options, findings))
        elif position is not None or (position := _events_header_position(sheet, options)) is not None:
            tables.append((_table(sheet, position, options, findings), position))
        else:
            unread.append(sheet.title)
    for title in filter(COMMON_CAUSE.search, unread):
        findings.warn((), COMMON_CAUSES_LEFT_OUT.format(f"the sheet {shown(title)}"))
    if unread:
        findings.warn(
            (), f"these sheets are not read, since they list no gates or events: {some_of(unread)}", hint=True
        )
    document = read_tree_tables(tables, options, overrides, findings)
    for table in settings:
        document |= _read_settings(table, findings)
    return document


def _table(sheet: Sheet, position: int, options: ReadOptions, findings: Findings) -> RawTable:
    options = options if sheet.layout.hidden_rows else replace(options, hidden_rows=None)  # it may be for another
    return RawTable(table_rows(sheet, options, findings, position), f"sheet {shown(sheet.title)}, row")


def _events_header_position(sheet: Sheet, options: ReadOptions) -> int | None:
    """The position of the header of a sheet of events, or None. One that is called so needs no failure models."""
    words = words_of(sheet.title)
    if not _OTHER_SUBJECTS.isdisjoint(words) or COMMON_CAUSE.search(sheet.title):
        return None
    named = [(row, roles) for row, roles in header_rows(sheet.rows, options) if not roles.isdisjoint(("id", "name"))]
    with_laws = [row for row, _ in named if gives_laws(sheet.rows[row][1], options)]
    widest = sorted((row for row, _ in named), key=lambda row: len(sheet.rows[row][1]) == 1)
    return next(iter(with_laws or (widest if {"event", "events"} & {*words} else ())), None)


def _read_settings(table: RawTable, findings: Findings) -> dict[str, Any]:
    """The top-level keys of a model file that a sheet gives, each in a row with its value."""
    settings: dict[str, Any] = {}
    places: dict[KeyPath, str] = {}
    for number, cells in table.rows:
        key, where = "_".join(words_of(str(cells[0]))), f"{table.row_noun} {number}"
        is_header = key in ("key", "setting", "parameter")
        if is_header and any(words_of(str(cell)) not in (["value"], ["values"]) for cell in cells[1:2]):
            raise findings.error(f"the header {shown(cells[1])} must be Value; put each unit beside its number", where)
        if len(cells) == 1 or is_header:
            continue
        value = cells[1].for_key(key) if type(cells[1]) is FormattedNumber else cells[1]
        if key not in _SETTINGS:
            findings.warn((), f"{where} is not read: {unknown_key(cells[0], _SETTINGS).cause}", hint=True)
            continue
        if isinstance(value, BadValueError):
            raise findings.error(value.cause, where)
        if cells[2:] or (key in settings and key not in LISTED_SETTINGS):
            raise findings.error(f"`{key}` has more than one value; give one, with its unit in the same cell", where)
        if key in LISTED_SETTINGS:
            places[key, len(settings.setdefault(key, []))] = where
            settings[key].append(keys_in(value, where, findings))
        else:
            places[key,] = where
            settings[key] = keys_in(value, where, findings) if key in MAPPED_SETTINGS else value
    locate = findings.locate
    findings.locate = lambda path: places.get(path[:2]) or places.get(path[:1]) or locate(path)
    return settings
