"""Finds the cells of a TNTP file's rows. White space separates them, so an empty cell could shift the cells after it.

A row with a value for every column is simply split. Any other row is compared with a template, which is a full row or
else the header. Each value belongs to the column that has as many separators before it, or that it is lined up with.
"""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.text import shown, some_of
from bddrel.formats.tables.unused_columns import resembles_law
from bddrel.model.findings import Findings

_HEADER = re.compile(r"^[ \t]*~.*(?:capacity|length|\b(?:cap|len|dist|distance)\b).*", re.MULTILINE)
_VALUE = re.compile(r"[^\s;]+")
_NAME_BETWEEN_TABS = re.compile(r"[^\s;~](?:[^\t;]*[^\s;])?")
_NAME = re.compile(r"(?:\w+ node\b|free flow time|speed limit|link type|[^\s;~]+)(?: [(\[][^])]*[])])?")
_QUANTITY = re.compile(r"capacity|length|time|speed|toll")
_USUAL_COLUMNS = {"from": 0, "to": 1, "capacity": 2, "length": 3}
_USUAL_WIDTH = 10
_SHORT_NAMES = {"cap": "capacity", "len": "length", "dist": "length", "distance": "length"}
_MAY_MATTER = re.compile(r"[pqr]|status|state|open|closed|active|enabled|in.?service")


class _TextCell(NamedTuple):
    """A value or a column's name, with its position in its line."""

    text: str
    separators: int  # before it in its line
    start: int  # as it is displayed
    end: int


class TntpColumns:
    """Reads the two ends and the `wanted` values of each of the `rows`, which keep their white space."""

    def __init__(self, text: str, rows: Sequence[str], wanted: Sequence[str], findings: Findings) -> None:
        self._findings, self._row_count = findings, len(rows)
        counts = [len(row.replace(";", " ").split()) for row in rows]
        self._fullest_row = rows[counts.index(max(counts))]
        self._separator = "\t" if "\t" in self._fullest_row.strip(" \t;") else " "
        self._headers = _HEADER.findall(text[: 2**16].lower())
        header = self._fitting_header({*counts})
        self._names = [_SHORT_NAMES.get(cell.text, cell.text) for cell in header]
        self._indices = {"from": 0, "to": 1} | {key: self._index(key) for key in wanted}
        self._template = self._template_of(header, is_ragged=min(counts) < max(counts))
        self._width = min(len(self._template), len(header) or _USUAL_WIDTH)
        self._capacity_index = (
            self._names.index("capacity") if "capacity" in self._names else _USUAL_COLUMNS["capacity"]
        )
        self._short_lines: list[int] = []
        self._zero_capacity_lines: list[int] = []

    def values(self, row: str, line: int) -> dict[str, str]:
        """The texts under `from`, `to` and each wanted key, in one row."""
        cells = row.rstrip("; \t").split()
        if ";" in row.rstrip("; \t") or len(self._template) < len(_USUAL_COLUMNS):
            raise self._error(
                f"there must be exactly one TNTP arc, with at least {len(_USUAL_COLUMNS)} values", row, line
            )
        if len(cells) < self._width:
            cells = self._aligned_cells(row, line) or self._cells_in_order(cells, row, line)
        for key, index in self._indices.items():
            if index >= len(cells) or not cells[index]:
                raise self._error(f"the arc's `{key}` is empty, but it is needed", row, line)
        if (capacity := "".join(cells[self._capacity_index : self._capacity_index + 1])) and not capacity.strip("0."):
            self._zero_capacity_lines.append(line)
        return {key: cells[index] for key, index in self._indices.items()}

    def report(self) -> None:
        """Warn of what the rows hold that is not read."""
        # A whole column of zeros says only that no capacity is known.
        if "capacity" not in self._indices and 0 < len(lines := self._zero_capacity_lines) < self._row_count:
            fact = (
                f"an arc with the capacity 0 ({len(lines):,} in all) counts as open, because the question is only "
                "about connection"
            )
            self._findings.warn((), f"line {lines[0]}: {fact}; to use the capacities, give --demand")
        if laws := [name for name in self._names if resembles_law(name) or _MAY_MATTER.fullmatch(name)]:
            self._findings.warn((), f"these columns are not read: {some_of(laws)}; to use them, save the arcs as CSV")
        if lines := self._short_lines:
            fact = f"a row has too few values ({len(lines):,} in all), so its last columns are taken to be empty"
            self._findings.warn((), f"line {lines[0]}: {fact}")

    def _error(self, cause: str, row: str, line: int) -> ModelError:
        return self._findings.error(f"in the row {shown(' '.join(row.split()))}, {cause}", f"line {line}")

    def _cells(self, line: str, pattern: re.Pattern[str] = _VALUE) -> list[_TextCell]:
        cells, separators, start, position = [], 0, 0, 0
        for match in pattern.finditer(line):
            between = line[position : match.start()]
            separators += between.count(self._separator)
            start += len((" " * (start % 8) + between).expandtabs()) - start % 8
            cells.append(_TextCell(match[0], separators, start, start + len(match[0])))
            start, position = cells[-1].end, match.end()
        return cells

    def _fitting_header(self, counts: set[int]) -> list[_TextCell]:
        """The names in the header, or an empty list. `counts` are the numbers of values that the rows have.

        The header is only a comment, so it is trusted only if it has a name for each value.
        """
        for line in reversed(self._headers):
            cells = self._cells(line, _NAME_BETWEEN_TABS if "\t" in line.strip("~; \t") else _NAME)
            names = [cell.text for cell in cells]
            is_usual = len(names) > max(counts) and ("\t" in line or len(names) == _USUAL_WIDTH)
            if (len(names) in counts or is_usual) and names[1:] and not _QUANTITY.search(" ".join(names[:2])):
                return cells
        return []

    def _index(self, key: str) -> int:
        """The index of the column for `capacity` or `length`: as the header names it, or else the usual one."""
        names, usual = self._names, _USUAL_COLUMNS[key]
        named = [index for index, name in enumerate(names) if name == key]
        named = named or [index for index, name in enumerate(names) if key in name]
        if len(named) > 1 or (not named and _QUANTITY.search("".join(names[usual : usual + 1]))):
            raise self._findings.error(f"the header must name one column `{key}`, but it has {some_of(names, 12)}")
        if not names and any(re.search("node.*length.*capacity", header) for header in self._headers):
            cause = "the header has the length before the capacity, but does not fit the rows"
            raise self._findings.error(f"{cause}; give it one name for each column, with tabs between them")
        return named[0] if named else usual

    def _template_of(self, header: list[_TextCell], *, is_ragged: bool) -> list[_TextCell]:
        """The position of every column in a line. `is_ragged` tells that some rows have fewer values than others."""
        row = self._cells(self._fullest_row)
        first = row[0].separators
        if len(row) >= (len(header) or _USUAL_WIDTH):
            return row
        steps = [after.separators - before.separators for before, after in itertools.pairwise(row)]
        slots = self._fullest_row.lstrip().count(self._separator) + (";" not in self._fullest_row)
        if steps[:1] == [1] and (slots == (len(header) or _USUAL_WIDTH) or (is_ragged and self._separator == "\t")):
            return [_TextCell("", first + index, -1, -1) for index in range(max(slots, 1 + sum(steps)))]
        if header and steps[:1] == [header[1].separators - header[0].separators]:
            return [cell._replace(separators=cell.separators - header[0].separators + first) for cell in header]
        if header and self._separator == " ":
            return [cell._replace(separators=-1) for cell in header]  # only lining up can tell
        if self._separator == "\t" and max(steps[: max(self._indices.values())], default=0) > min(steps[:1], default=0):
            raise self._findings.error(
                f"in {shown(' '.join(self._fullest_row.split()))}, it is not clear whether two tabs in a row enclose "
                "an empty cell; name the columns in a line that begins with `~`, or put one tab between values"
            )
        return row

    def _aligned_cells(self, row: str, line: int) -> list[str] | None:
        """A text for each column, or None if the row does not show where its values belong."""
        if ";" in self._fullest_row and ";" not in row:
            raise self._error("some values and the closing `;` are missing, so the file seems cut off", row, line)
        cells, separator = self._cells(row), self._separator
        has_all_separators = row.count(separator) == self._fullest_row.count(separator)
        has_same_length = len(row.expandtabs()) == len(self._fullest_row.expandtabs())
        for measure, is_comparable in (
            ("separators", has_all_separators),
            ("end", has_same_length),
            ("start", has_same_length),
            ("separators", separator == "\t"),
        ):
            texts = {getattr(cell, measure): cell.text for cell in cells} if is_comparable else {}
            placed = [texts.pop(getattr(column, measure), "") for column in self._template]
            if is_comparable and not texts:
                self._short_lines += [line] * (not has_all_separators and not has_same_length)
                return placed
        return None

    def _cells_in_order(self, cells: list[str], row: str, line: int) -> list[str]:
        """The values as they come. This is refused if another row has more values, and more than the ends is needed."""
        if len(self._indices) > 2 and len(cells) < len(_VALUE.findall(self._fullest_row)):
            raise self._error("it is not clear which cells are empty; write 0 in the empty cells", row, line)
        self._short_lines.append(line)
        return cells
