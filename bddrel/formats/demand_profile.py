"""Reads a load profile: a table with a row for each of some equally long periods, and the demand in it."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.text import printable, shown, some_of
from bddrel.formats.capacities import ProfileDemand
from bddrel.formats.detection import is_workbook
from bddrel.formats.file_text import decode_text, read_bytes
from bddrel.formats.number_patterns import is_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.cells import FormattedNumber, NumberNormalizer
from bddrel.formats.tables.delimited import read_headed_table
from bddrel.formats.tables.header_units import split_camel_case
from bddrel.formats.tables.rows import ROWS_BEFORE_HEADER, NumberedRow, is_comment
from bddrel.formats.tables.side_table import RawTable
from bddrel.model import values
from bddrel.model.findings import Findings
from bddrel.model.networks.demand_values import HOURS_PER_YEAR
from bddrel.model.quantities.capacity_units import CapacityUnit, capacity_unit_of
from bddrel.model.values import BadValueError

_YEARS = (8736, 8784)  # the hours of 52 weeks, and of a leap year
_PERIODS_PER_HOUR = (1, 2, 4, 12)
_LEAST_DISTINCT = 0.99  # of the rows' times; an hour comes twice when summer time ends
_DEMAND = re.compile(r"(?i)(?<![a-z])(demand|load|flow|consumption)s?(?![a-z])")
_TIME = re.compile(
    r"(?i)(?<![a-z])(h|t|hour|time|timestamp|date|datetime|period|step|day|week|month|year|index)s?(?![a-z])"
)
_WEIGHT = re.compile(
    r"(?i)%|(?<![a-z])(hours|hrs|days|duration|p|prob|probability|weight|share|fraction|frequency|count)(?![a-z])"
)
_UNIT_COLUMN = re.compile(r"(?i)units?")
_SCALED = re.compile(r"(?i)[kmgt]?wh(?![a-z])|[x×*] ?10|10\^|000|thousand|million")
_RELATIVE = re.compile(r"(?i)%|(?<![a-z])(p\.?u\.?|per ?cent|per unit|of (the )?peak|factor|normali[sz]ed)(?![a-z])")
_SUMMARY = re.compile(r"(?i)(total|sum|mean|average|max|min|peak)\b")


def profile_demand(given: Any, options: ReadOptions, findings: Findings) -> ProfileDemand:
    """The distribution of the demand in a profile, which is a path, a table or a list of numbers."""
    is_path = isinstance(given, str | os.PathLike)
    if is_path and "\0" in os.fspath(given):
        raise ModelError("demand_profile", f"expected a file's path, not {shown(given)}")
    own = Findings(printable(os.fspath(given)) if is_path else "demand_profile", warnings=findings.warnings)
    demands, unit = _demands(_read_table(os.fspath(given), options, own) if is_path else _as_table(given), options, own)
    count = len(demands)
    findings.note(
        f"The demand is that of {count:,} equally long periods, from {min(demands):f} to {max(demands):f}"
        f"{f' {unit}' if unit else ''}."
    )
    hours = next((year for year in _YEARS for each in _PERIODS_PER_HOUR if year * each == count), HOURS_PER_YEAR)
    shares = {values.number_text(demand): f"{times}/{count}" for demand, times in Counter(demands).items()}
    return ProfileDemand.of(shares, unit, hours)


def _as_table(given: Any) -> RawTable:
    """A data frame, a series or a list as a table. Labels that are not text make no header."""
    if isinstance(given, RawTable):
        return given
    if hasattr(given, "columns"):
        labels, rows = list(given.columns), list(map(list, given.itertuples(index=False)))
    elif values.is_sequence(given) and getattr(given, "ndim", 1) == 1:
        labels, rows = [getattr(given, "name", None)], [[demand] for demand in given]
    else:
        raise ModelError("demand_profile", "expected a file's path, a data frame or a list of numbers")
    header = [(0, labels)] if all(isinstance(label, str) for label in labels) else []
    return RawTable([*header, *enumerate(rows, 1)], "row")


def _read_table(path: str, options: ReadOptions, findings: Findings) -> RawTable:
    data = read_bytes(path, findings)
    if is_workbook(data, findings):
        from bddrel.formats.tables.workbook import read_side_sheet

        return read_side_sheet(data, "demand", options, findings)
    rows, separator = read_headed_table(decode_text(data, options.encoding, findings), _header_position, findings)
    return RawTable(rows, "line", separator == ";")


def _header_position(rows: Sequence[NumberedRow]) -> int | None:
    """The position of the last row of text before the numbers begin, if no row of numbers has more cells."""
    for position, ((_, cells), (_, below)) in enumerate(pairwise(rows[:ROWS_BEFORE_HEADER])):
        if any(map(is_number, cells)):
            return None
        is_split = len(cells) > 1 or not re.search("[,;\t]", str(cells[0]))
        if any(map(is_number, below)):
            return position if is_split and all(len(own) <= len(cells) for _, own in rows[position:]) else None
    return None


def _demands(table: RawTable, options: ReadOptions, findings: Findings) -> tuple[list[Decimal], str | None]:
    """The demand in each period, and the unit that the header names."""
    rows, column, header = [row for row in table.rows if not is_comment(row[1])], 0, ""
    if (position := _header_position(rows)) is not None:
        headers, rows = [str(cell) for cell in rows[position][1]], rows[position + 1 :]
        column = _demand_column(headers, findings)
        header = headers[column]
        _check_other_columns(headers, column, rows, findings)
    elif not rows or any(len(cells) > 1 for _, cells in rows):
        raise findings.error("a profile needs a header with a column `demand`, unless it is one column of numbers")
    cells = [own[column] if column < len(own) else "" for _, own in rows]
    formats = {cell.unit for cell in cells if isinstance(cell, FormattedNumber)}
    above = [str(cell) for number, own in table.rows if rows and number < rows[0][0] for cell in own]
    unit = _unit_of([header, *formats], findings)
    if not unit and (elsewhere := next(filter(_units_in, above), None)):
        raise findings.error(f"{shown(elsewhere)} names a unit; put it in the demand's header, as in `demand (MW)`")
    numbers = NumberNormalizer(options.decimal, lambda: cells, usually_point=not table.semicolons)
    demands = []
    for (number, row), cell in zip(rows, cells, strict=True):
        try:
            if any(isinstance(other, str) and _SUMMARY.match(other) for other in row[:1]):
                raise BadValueError("this row seems to sum up the others, and is no period; remove it")
            if cell == "":
                raise BadValueError("the demand is missing; every period needs one")
            demands.append(values.amount(numbers.normalized(cell) if isinstance(cell, str) else cell))
        except BadValueError as error:
            raise findings.error(error.cause, f"{table.row_noun} {number}") from None
    return demands, unit


def _demand_column(headers: list[str], findings: Findings) -> int:
    words = list(map(split_camel_case, headers))
    others = [index for index, header in enumerate(words) if header and not _TIME.search(header)]
    named = [index for index, header in enumerate(words) if _DEMAND.search(header)]
    exact = [index for index in named if re.sub(r"\s*[(\[].*", "", headers[index]).lower() == "demand"]
    if len(choices := exact or named or others) != 1:
        raise findings.error(f"it is not clear which of {some_of(headers)} is the demand; name that column `demand`")
    return choices[0]


def _check_other_columns(headers: list[str], column: int, rows: Sequence[NumberedRow], findings: Findings) -> None:
    """Refuse a column which shows that the rows are not equal periods, or not in one unit. Warn of any other."""
    others = {index: header for index, header in enumerate(headers) if header and index != column}
    times = []
    for index, header in others.items():
        if _UNIT_COLUMN.fullmatch(header):
            raise findings.error(
                f"the column {shown(header)} is not read; put the unit in the header, as in `demand (MW)`"
            )
        if _WEIGHT.search(header) and not _counts_up(row[index : index + 1] for _, row in rows):
            raise findings.error(
                f"the column {shown(header)} seems to weigh the rows, but a profile's periods are equally long; remove "
                "it, or give the model a distribution, as in `demand: {90: 0.2, 60: 0.8}`"
            )
        times += [index] if _TIME.search(split_camel_case(header)) or _WEIGHT.search(header) else []
    unread = [header for index, header in others.items() if index not in times]
    stamps = [[str(cell) for index in times for cell in row[index : index + 1]] for _, row in rows]
    if unread and times and len(set(map(tuple, stamps))) < _LEAST_DISTINCT * len(stamps):
        raise findings.error(
            f"several rows have the same time, perhaps one for each of {some_of(unread)}; give one row for each "
            "period, with the total demand"
        )
    if unread:
        findings.warn((), f"the demand is read from {shown(headers[column])}, and not from {some_of(unread)}")


def _counts_up(cells: Iterable[Sequence[Any]]) -> bool:
    """Whether these cells are numbers that rise in equal steps."""
    try:
        numbers = [values.number(cell) for [cell] in cells]
    except (BadValueError, ValueError):
        return False
    steps = {values.EXACT.subtract(after, before) for before, after in pairwise(numbers)}
    return len(numbers) > 20 and len(steps) == 1 and min(steps) > 0


def _unit_of(texts: Sequence[str], findings: Findings) -> str | None:
    """The one unit that the demand's header and the formats of its cells name, if any."""
    for text in texts:
        if _RELATIVE.search(text):
            raise findings.error(f"{shown(text)} seems to be a share of a peak; give the demands themselves")
        if _SCALED.search(text) or (re.search(r"[(\[]", text) and not _units_in(text)):
            raise findings.error(
                f"{shown(text)} is not a known unit of flow; give the demands in one such as MW, or in that of the "
                "capacities with no unit in the header"
            )
    units = [unit for text in texts for unit in _units_in(text)]
    if len({(unit.kind, unit.size) for unit in units}) > 1:
        raise findings.error(f"the demand names several units, {some_of([unit.text for unit in units])}; keep one")
    return units[0].text if units else None


def _units_in(text: str) -> list[CapacityUnit]:
    """The units of flow that a text names: in brackets, after the word for the demand, or as words of their own."""
    bracketed = re.search(r"[(\[](.+)[)\]]", text)
    rest = bracketed[1] if bracketed else re.sub(r"(?i)^[\W_]*(in\b)?", "", re.split("(?i)demand|load|flow", text)[-1])
    words = [word for word in re.split(r"[\s_,:]+", text) if len(word) > 1]
    return [whole] if (whole := capacity_unit_of(rest)) else list(filter(None, map(capacity_unit_of, words)))
