"""Writes a fault tree as a workbook, with a sheet each for its gates, its events and its settings."""

import io
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any, cast

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font

from bddrel.core.errors import ModelError
from bddrel.core.text import shown, some_of
from bddrel.formats.loading import build_model
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.workbook import read_workbook
from bddrel.formats.trees.workbook import LISTED_SETTINGS, MAPPED_SETTINGS
from bddrel.model.base import Model
from bddrel.model.circuits.gates import Gate
from bddrel.model.circuits.trees import FaultTree
from bddrel.model.document import sha256, to_dict
from bddrel.model.findings import Findings

# The failure models that go in columns. Any other goes in one cell, as a model file has it.
_PLAIN_LAWS = [
    {"unreliability"},
    {"reliability"},
    *({rate, other} for rate in ("failure_rate", "mttf") for other in ("mttr", "repair_rate")),
    *({"failure_rate", other} for other in ("test_interval", "exposure_time")),
]
_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 60
_INSTEAD = "save it as .yaml or .json instead"


def workbook_bytes(model: Model, document: Mapping[str, Any], inline: Callable[[Any], str]) -> tuple[bytes, list[str]]:
    """The workbook of a model's document, and warnings of what it loses. `inline` writes a list or a map as text.

    The workbook is read back, and refused unless it gives the same model.
    """
    if model.KEY != FaultTree.KEY:
        raise ModelError("model", f"a workbook can hold only a fault tree, and this is {model.NOUN}; {_INSTEAD}")
    tree = cast(FaultTree, model)
    book, stream = Workbook(), io.BytesIO()
    book.remove(book.active)
    described = model.metadata.by_id()
    # Where a name could be taken for several, each input has a cell of its own.
    is_across = any(re.search(r"""[;,|'"\[\]{}]""", name) for gate in tree.gates for name in gate.inputs)
    is_across = is_across or any(len(", ".join(gate.inputs)) > _LONGEST_CELL for gate in tree.gates)
    gates = [_gate_row(gate, described.get(gate.id), is_across) for gate in tree.gates]
    _add_sheet(book, "Gates", ["Gate", "Type", "At most", "Description"], gates)
    _add_sheet(book, "Events", ["Event", "Description"], [_event_row(event, inline) for event in document["events"]])
    _add_sheet(book, "Settings", [], list(_setting_rows(document, inline)))
    book.save(stream)
    options, findings = ReadOptions(), Findings()
    try:
        again = build_model(read_workbook(stream.getvalue(), options, {}, findings), options, {}, {}, findings)
    except ModelError as error:
        raise ModelError(
            "model", f"a workbook cannot hold this tree; {_INSTEAD}. Read back, it gives: {error}"
        ) from None
    if sha256(again) != sha256(model):
        back = to_dict(again)
        lost = [entry["id"] for key in ("gates", "events") for entry in to_dict(model)[key] if entry not in back[key]]
        raise ModelError("model", f"a workbook cannot hold {some_of(lost) if lost else 'the settings'}; {_INSTEAD}")
    kept = again.metadata.by_id()
    changed = [name for name, text in described.items() if kept.get(name) != text]
    return stream.getvalue(), [f"a workbook cannot hold the whole descriptions of {some_of(changed)}"] * bool(changed)


def _gate_row(gate: Gate, description: str | None, is_across: bool) -> dict[str, Any]:
    kind = {
        "at_least": f"{gate.least}of{len(gate.inputs)}",
        "constant": "HOUSE TRUE" if gate.least else "HOUSE FALSE",
        "xor": "XOR" if len(gate.inputs) < 3 else "PARITY",
    }.get(gate.operator, gate.operator.upper())
    across = {f"Input {number}": name for number, name in enumerate(gate.inputs, 1)}
    inputs = across if is_across else {"Inputs": ", ".join(gate.inputs)}
    return {"Gate": gate.id, "Type": kind, "At most": gate.most, "Description": description, **inputs}


def _event_row(event: Mapping[str, Any], inline: Callable[[Any], str]) -> dict[str, Any]:
    law = {key: value for key, value in event.items() if key not in ("id", "description")}
    is_plain = any(law.keys() <= keys for keys in _PLAIN_LAWS) and all(
        isinstance(v, Decimal | str) for v in law.values()
    )
    cells = {key.replace("_", " ").capitalize(): law[key] for key in law} if is_plain else {"Model keys": inline(law)}
    return {"Event": event["id"], "Description": event.get("description"), **cells}


def _setting_rows(document: Mapping[str, Any], inline: Callable[[Any], str]) -> Iterable[dict[str, Any]]:
    for key, value in document.items():
        if key in LISTED_SETTINGS:
            yield from ({"Setting": key, "Value": inline(entry)} for entry in value)
        elif key not in ("format", "gates", "events"):
            yield {"Setting": key, "Value": inline(value) if key in MAPPED_SETTINGS else value}


def _add_sheet(book: Workbook, title: str, first_headers: list[str], rows: list[dict[str, Any]]) -> None:
    """Add a sheet with a column for each key that has a value in some row."""
    used = {header: None for row in rows for header, value in row.items() if value is not None}
    headers = list(dict.fromkeys(header for header in (*first_headers, *used) if header in used))
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for column, header in enumerate(headers, 1):
        top = sheet.cell(1, column, header)
        top.font = Font(bold=True)
        cells = {number: row[header] for number, row in enumerate(rows, 2) if row.get(header) not in (None, "")}
        width = max(len(str(value)) for value in (header, *cells.values()))
        sheet.column_dimensions[top.column_letter].width = min(width + 3, _WIDEST_COLUMN)
        for number, value in cells.items():
            if header != "Description" and len(str(value)) > _LONGEST_CELL:
                raise ModelError("model", f"{shown(value)} is too long for a workbook's cell; {_INSTEAD}")
            _set_cell(sheet.cell(number, column), value)


def _set_cell(cell: Any, value: Any) -> None:
    """A number with more digits than a spreadsheet keeps is written as text. Text never becomes a formula."""
    if isinstance(value, Decimal | int) and Decimal(f"{float(value):.15g}") == value:
        cell.value = float(value)
    else:
        cell.value = re.sub("[\ud800-\udfff\ufffe\uffff]", " ", ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        cell.data_type, cell.number_format, cell.quotePrefix = "s", "@", True
