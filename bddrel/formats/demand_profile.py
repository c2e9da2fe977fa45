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
from bddrel.formats.tables.cells import NumberNormalizer
from bddrel.formats.tables.delimited import read_headed_table
from bddrel.formats.tables.rows import ROWS_BEFORE_HEADER, NumberedRow, is_comment
from bddrel.formats.tables.side_table import RawTable
from bddrel.model import values
from bddrel.model.findings import Findings
from bddrel.model.networks.demand_values import HOURS_PER_YEAR
from bddrel.model.quantities.capacity_units import capacity_unit_of
from bddrel.model.values import BadValueError

_YEARS = (8736, 8784)  # the hours of 52 weeks, and of a leap year
_PERIODS_PER_HOUR = (1, 2, 4, 12)
_DEMAND = re.compile(r"(?i)(?<![a-z])(demand|load|flow|consumption)s?(?![a-z])")
_TIME = re.compile(
    r"(?i)(?<![a-z])(h|t|hour|time|timestamp|date|datetime|period|step|day|week|month|year|index)s?(?![a-z])"
)
_WEIGHT = re.compile(r"(?i)(?<![a-z])(hours|days|duration|probability|prob|weight|share|frequency|count)(?![a-z])")
_RELATIVE = re.compile(r"(?i)%|(?<![a-z])(p\.?u\.?|per ?cent|per unit|of (the )?peak|factor|normali[sz]ed)(?![a-z])")
_SUMMARY = re.compile(r"(?i)(total|sum|mean|average|max|min|peak)\b")


def profile_overrides(given: Any, options: ReadOptions, findings: Findings) -> dict[str, Any]:
    """The overrides `demand` and `hours_per_year`, from a profile: a path, a table, or a list of numbers."""
    if isinstance(given, str | os.PathLike):
        if "\0" in (path := os.fspath(given)):
            raise ModelError("demand_profile", f"expected a file's path, not {shown(path)}")
        own = Findings(printable(path), warnings=findings.warnings)
        table = _read_table(path, options, own)
    elif hasattr(given, "columns"):  # a data frame
        own = Findings("demand_profile", warnings=findings.warnings)
        table = RawTable(list(enumerate([list(given.columns), *map(list, given.itertuples(index=False))])), "row")
    elif isinstance(given, RawTable) or values.is_sequence(given):
        own = Findings("demand_profile", warnings=findings.warnings)
        table = (
            given if isinstance(given, RawTable) else RawTable([(n, [it]) for n, it in enumerate(given, 1)], "entry")
        )
    else:
        raise ModelError("demand_profile", f"expected a file's path or a list of numbers, not {shown(given)}")
    demands, unit = _demands(table, options, own)
    count = len(demands)
    hours = next((year for year in _YEARS for each in _PERIODS_PER_HOUR if year * each == count), HOURS_PER_YEAR)
    findings.note(
        f"The demand is that of {count:,} equally long periods, from {min(demands):f} to {max(demands):f}"
        f"{f' {unit}' if unit else ''}. A year is taken as {hours:,} hours."
    )
    shares = {values.number_text(demand): f"{times}/{count}" for demand, times in Counter(demands).items()}
    return {"demand": ProfileDemand.of(shares, unit), "hours_per_year": hours}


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
    rows, column, unit = [row for row in table.rows if not is_comment(row[1])], 0, None
    if (position := _header_position(rows)) is not None:
        headers, rows = [str(cell) for cell in rows[position][1]], rows[position + 1 :]
        column = _demand_column(headers, rows, findings)
        unit = _unit_of(headers[column], findings)
    elif not rows or any(len(cells) > 1 for _, cells in rows):
        raise findings.error("a profile needs a header with a column `demand`, unless it is one column of numbers")
    cells = [own[column] if column < len(own) else "" for _, own in rows]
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


def _demand_column(headers: list[str], rows: Sequence[NumberedRow], findings: Findings) -> int:
    for index, header in enumerate(headers):
        if (
            _WEIGHT.search(header)
            and not _DEMAND.search(header)
            and not _counts_up(row[index : index + 1] for _, row in rows)
        ):
            raise findings.error(
                f"the column {shown(header)} seems to weigh the rows, but a profile's periods are equally long; give "
                "the model a distribution, as in `demand: {90: 0.2, 60: 0.8}`"
            )
    others = [index for index, header in enumerate(headers) if header and not _TIME.search(header)]
    named = [index for index, header in enumerate(headers) if _DEMAND.search(header)]
    exact = [index for index in named if re.sub(r"\s*[(\[].*", "", headers[index]).lower() == "demand"]
    if len(choices := exact or named or others) != 1:
        raise findings.error(f"it is not clear which of {some_of(headers)} is the demand; name that column `demand`")
    return choices[0]


def _counts_up(cells: Iterable[Sequence[Any]]) -> bool:
    """Whether these cells are numbers that rise in equal steps."""
    try:
        numbers = [values.number(cell) for [cell] in cells]
    except (BadValueError, ValueError):
        return False
    steps = {values.EXACT.subtract(after, before) for before, after in pairwise(numbers)}
    return len(numbers) > 20 and len(steps) == 1 and min(steps) > 0


def _unit_of(header: str, findings: Findings) -> str | None:
    if _RELATIVE.search(header):
        raise findings.error(f"the column {shown(header)} seems to be a share of a peak; give the demands themselves")
    bracketed = re.search(r"[(\[](.+)[)\]]", header)
    rest = bracketed[1] if bracketed else re.sub(r"(?i)^[\W_]*in\b", "", _DEMAND.split(header)[-1])
    if unit := capacity_unit_of(rest) or (None if bracketed else capacity_unit_of(re.split("[ _]", header)[-1])):
        return unit.text
    if bracketed:
        findings.warn((), f"the unit of {shown(header)} is not known, so its numbers are taken as the capacities are")
    return None
