"""Reads a worksheet's hidden rows, merged cells and formulas, which OpenPyXL skips when it streams the values."""

from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

CellAddress = tuple[int, int]  # a cell's row and column, from 1


@dataclass
class SheetLayout:
    """The hidden rows, merged cells and formulas of a worksheet."""

    hidden_rows: set[int] = field(default_factory=set)
    merged: list[tuple[CellAddress, int]] = field(
        default_factory=list
    )  # the first cell of each range, and its last row
    formulas: dict[CellAddress, str] = field(default_factory=dict)  # empty where it repeats another cell's


def read_layout(stream: IO[bytes]) -> SheetLayout:
    reader = _LayoutReader()
    parser = expat.ParserCreate(namespace_separator="}")
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    parser.ParseFile(stream)
    return reader.layout


class _LayoutReader:
    """The expat handlers that fill a `SheetLayout` from a worksheet's XML."""

    def __init__(self) -> None:
        self.layout = SheetLayout()
        self._row = self._column = 0
        self._open = [""]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, parent = tag.rpartition("}")[2], self._open[-1]
        self._open.append(name)
        if (parent, name) == ("row", "c"):
            self._column = coordinate_to_tuple(attributes["r"])[1] if "r" in attributes else self._column + 1
        elif (parent, name) == ("sheetData", "row"):
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), 0
            if attributes.get("hidden") in ("1", "true") or not float(attributes.get("ht") or 1):
                self.layout.hidden_rows.add(self._row)
        elif (parent, name) == ("c", "f"):
            self.layout.formulas[self._row, self._column] = ""
        elif name == "mergeCell":
            column, row, _, last_row = range_boundaries(attributes["ref"])
            self.layout.merged.append(((int(row), int(column)), int(last_row)))

    def text(self, text: str) -> None:
        if self._open[-2:] == ["c", "f"]:
            self.layout.formulas[self._row, self._column] += text

    def end(self, tag: str) -> None:
        self._open.pop()
