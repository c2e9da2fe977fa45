"""Turns the cells of a row, or the attributes of an edge, into an entry of a model document."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from operator import itemgetter
from typing import Any, Self

from bddrel.core.text import shown
from bddrel.formats.tables.columns import PROBABILITY_KEYS, TEXT_KEYS, InputColumn
from bddrel.formats.tables.header_units import ending_unit
from bddrel.model import values
from bddrel.model.quantities.capacity_units import CAPACITY_UNIT, capacity_with_unit
from bddrel.model.quantities.durations import duration_measurement, is_duration
from bddrel.model.quantities.units import QUANTITIES, TIME, Measurement, Unit, measurement_of, share_of
from bddrel.model.values import BadValueError

_PARENT_KEYS = {  # the columns that together make one map of a model file
    **dict.fromkeys(("shape", "scale"), "weibull"),
    **dict.fromkeys(("optimistic", "likely", "pessimistic", "thresholds"), "lead_time"),
}
_SINGLE_NUMBER_KEYS = (
    *("reliability", "unreliability", "failure_rate", "failure_rate_per_length"),
    *("repair_rate", "mttf", "mttr", "length", "capacity"),
)
_DIRECTIONS = {
    **dict.fromkeys(("directed", "one-way", "one way", "oneway", "unidirectional", "forward", "->"), True),
    **dict.fromkeys(("undirected", "two-way", "two way", "both", "bidirectional", "<->"), False),
}
_OTHER_FLAGS = {"wahr": True, "falsch": False}
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # in 1.234 and 1,234, the mark may be for decimals or thousands
_WITH_THOUSANDS = {  # by the decimal mark that each implies
    ".": re.compile(r"[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_WITH_DECIMALS = re.compile(r"[+-]?[\d\s']*([.,])(?:\d{3}\s)*\d+(?:[eE][+-]?\d+)?\s*%?")
_WITH_SHARE = re.compile(r"([\d.,eE+-]++) ?(pp[mb]|‰)")
_SPACED_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:\s\d{3})+(?:[.,]\d+)?")


class FormattedNumber(Decimal):
    """A workbook's number, with the unit that its cell format shows. Used as a name, it is the number alone."""

    unit: str

    def __new__(cls, text: str, unit: str) -> Self:
        number = super().__new__(cls, text)
        number.unit = unit
        return number

    def for_key(self, key: str) -> Decimal | str:
        """The number with its unit, as text, if a value of this key can have such a unit. Otherwise the bare number."""
        if not (key in (*QUANTITIES, "capacity", "level") or (key in PROBABILITY_KEYS and share_of(self.unit))):
            return self
        return f"{self}{'0' if _AMBIGUOUS.fullmatch(str(self)) else ''} {self.unit}"


class NumberNormalizer:
    """Rewrites a file's numbers with a decimal point and no thousands marks.

    Whether `1,234` is above a thousand depends on the option `decimal`, or else on the file's other numbers. If those
    do not tell, `usually_point` lets `1.234` be read as it stands.
    """

    def __init__(self, decimal: str | None, all_cells: Callable[[], Iterable[Any]], *, usually_point: bool) -> None:
        self._stated = decimal and ("," if decimal == "comma" else ".")
        self._all_cells = all_cells
        self._usually_point = usually_point
        self.taken_as_thousands: str | None = None  # an example, for a warning

    @cached_property
    def _marks(self) -> set[str | None]:
        """The decimal marks that the file certainly uses."""
        texts = (cell for cell in self._all_cells() if isinstance(cell, str) and not _AMBIGUOUS.fullmatch(cell))
        return set(map(_decimal_mark, texts)) - {None}

    def normalized(self, text: str, *, is_probability: bool = False) -> str:
        """The text with a decimal point. In a probability, an ambiguous mark is always the decimal mark."""
        if text.count("/") == 1:
            return "/".join(self.normalized(part.strip()) for part in text.split("/"))
        if _AMBIGUOUS.fullmatch(text):
            mark = text[-4] if is_probability else self._stated or self._implied_mark(text)
        elif "," not in text and text.count(".") < 2:
            return text
        else:
            mark = _decimal_mark(text) or ""
        if not mark:
            return text
        return text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", ".")

    def _implied_mark(self, text: str) -> str:
        """The decimal mark that the file's other numbers imply for this text. If none, raise `BadValueError`."""
        marks = self._marks or ({"."} if self._usually_point and "." in text else set())
        if len(marks) != 1:
            raise BadValueError(
                f"{shown(text)} could be {text[:-4]}{text[-3:]} or {text[:-4]}.{text[-3:]}; "
                "say which mark is the decimal one with --decimal point or --decimal comma"
            )
        if text[-4] not in marks:
            self.taken_as_thousands = text
        return "." if "." in marks else ","


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that a number's own spelling shows, or None."""
    if plain := _WITH_DECIMALS.fullmatch(text):
        return plain[1]
    return next((mark for mark, grouped in _WITH_THOUSANDS.items() if grouped.fullmatch(text)), None)


def plain_entries(
    columns: Mapping[int, InputColumn], rows: Sequence[Sequence[Any]], *, usually_point: bool
) -> list[dict[str, Any]] | None:
    """A fast path for `entry_of`: the entries of a table whose cells are all filled and plain, or else None."""
    if any(c.key not in ("id", "from", "to", "type", *_SINGLE_NUMBER_KEYS) for c in columns.values()):
        return None
    if any(c.detail == "%" or (c.unit and c.key in PROBABILITY_KEYS) for c in columns.values()):
        return None
    if min(map(len, rows), default=0) <= max(columns):
        return None
    by_column: list[Iterable[Any]] = []
    for index, (_, key, _, unit, _, _) in columns.items():
        cells = list(map(itemgetter(index), rows))
        if set(map(type, cells)) != {str} or not all(cells):
            return None
        if key in _SINGLE_NUMBER_KEYS and not _are_normalized(cells):
            return None
        if key in _SINGLE_NUMBER_KEYS and not usually_point and any(map(_AMBIGUOUS.fullmatch, cells)):
            return None
        by_column.append(map(tuple.__new__, repeat(Measurement), zip(cells, repeat(unit))) if unit else cells)
    entries: list[dict[str, Any]] = [{} for _ in rows]
    for key, column in zip((column.key for column in columns.values()), by_column, strict=True):
        for entry, cell in zip(entries, column, strict=True):
            entry[key] = cell
    for capacity_unit in filter(None, (column.capacity_unit for column in columns.values())):
        for entry in entries:
            entry[CAPACITY_UNIT] = capacity_unit
    return entries


def _are_normalized(cells: list[str]) -> bool:
    """Whether each cell has only digits, an exponent and at most one point. Invalid numbers are reported later."""
    signs = "\n".join(cells).encode(errors="replace").translate(None, b"0123456789eE+-")
    return b".." not in signs and not signs.translate(None, b".\n")


def entry_of(cells: Iterable[tuple[InputColumn, Any]], numbers: NumberNormalizer) -> dict[str, Any]:
    """The entry of a model document for one row. `cells` pairs each filled cell with its column."""
    entry: dict[str, Any] = {}
    states: dict[str, dict[str, Any]] = {}
    for (_, key, detail, unit, capacity_unit, _), cell in cells:
        if isinstance(cell, BadValueError):
            raise BadValueError(cell.cause, key)
        if key in ("directed", "undirected"):
            entry["directed"] = _direction(key, cell)
            continue
        if key in ("risks", "members"):
            entry.setdefault(key, []).extend(cell if isinstance(cell, list | tuple) else [cell])
            continue
        if key in TEXT_KEYS:
            entry[key] = cell
            continue
        try:
            if type(cell) is FormattedNumber:
                cell = cell.for_key(key)
            if type(cell) is str and not cell[-1].isdigit():  # it may end in a unit of its own
                if key in ("capacity", "level") and (own := capacity_with_unit(cell)):
                    cell, capacity_unit = own
                elif key == "unreliability" and (share := _WITH_SHARE.fullmatch(cell)):
                    cell, unit, detail = share[1], ending_unit(key, share[2]), ""
            if unit and key in PROBABILITY_KEYS:
                value = _scaled(cell, unit.multiple, numbers)
            else:
                value = _from_text(key, cell, numbers) if type(cell) is str else _from_python(key, cell)
                value = _in_unit(value, unit) if unit else value
        except BadValueError as error:
            raise BadValueError(error.cause, key) from None
        if capacity_unit:
            first = entry.setdefault(CAPACITY_UNIT, capacity_unit)
            if first is not capacity_unit and first[1:] != capacity_unit[1:]:
                raise BadValueError("the capacities of one row are in different units; give them all in one", key)
        if detail == "%" and not str(value).endswith("%"):
            value = f"{value}%"
        if key in _PARENT_KEYS or "." in key:
            group, part = (_PARENT_KEYS[key], key) if key in _PARENT_KEYS else key.split(".")
            if not isinstance(entry.setdefault(group, {}), dict):
                raise BadValueError(f"`{group}` is given twice", key)
            entry[group] = {**entry[group], part: value}
        elif key in ("state", "level"):
            states.setdefault(detail, {})[key] = value
        else:
            entry[key] = value
    if states:
        if "capacity" in entry:
            raise BadValueError(
                "a capacity and the probabilities of states are two different failure models; keep one", "capacity"
            )
        entry["capacity"] = _distribution((s.get("level", number), s.get("state")) for number, s in states.items())
    return entry


def _direction(key: str, cell: Any) -> Any:
    """Whether the link is one-way. A cell that is not understood is returned as it is, to be reported later."""
    if type(cell) is str and cell.lower() in _DIRECTIONS:
        return _DIRECTIONS[cell.lower()]
    try:
        is_true = values.flag(_OTHER_FLAGS.get(cell.lower(), cell) if type(cell) is str else cell)
    except BadValueError:
        return cell
    return is_true == (key == "directed")


def _scaled(cell: Any, multiple: Fraction, numbers: NumberNormalizer) -> Any:
    """A probability times the scale of a header such as `Q (ppm)`. A percentage is not scaled."""
    if isinstance(cell, Mapping):
        return {end: _scaled(number, multiple, numbers) for end, number in cell.items()}
    if isinstance(cell, str) and cell.endswith(("%", "％")):
        return numbers.normalized(cell, is_probability=True)
    number = values.ratio(numbers.normalized(cell) if isinstance(cell, str) else cell)
    return str(values.EXACT.multiply(number, values.decimal_of(multiple)))


def _from_python(key: str, value: Any) -> Any:
    """A cell that is not text, in the form that a model file would have. A duration gets its unit."""
    if type(value) in (float, int) or not is_duration(value):
        return value
    if QUANTITIES.get(key) is not TIME:
        raise BadValueError(f"{shown(value)} is a time, but `{key}` cannot be a time")
    return duration_measurement(value)


def _in_unit(value: Any, unit: Unit) -> Any:
    """The value with the header's unit.

    A cell's own unit is kept. If it lacks a time or a length that the header names, that part is added.
    """
    if isinstance(value, Mapping):
        return {end: _in_unit(number, unit) for end, number in value.items()}
    if type(value) is list:
        return [_in_unit(item, unit) for item in value]
    if type(value) is not Measurement:
        return Measurement(value, unit)
    whole = value.unit._replace(time=value.unit.time or unit.time, length=value.unit.length or unit.length)
    if whole != value.unit and unit.multiple != 1:
        raise BadValueError(
            f"{shown(value)} gives only a part of the header's unit; give the cell a complete unit, or no unit"
        )
    return value if whole == value.unit else Measurement(value.number, whole)


def _from_text(key: str, text: str, numbers: NumberNormalizer) -> Any:
    """The value of a text cell under this key: a number, a number with a unit, a list or a distribution."""
    if key in QUANTITIES and key != "thresholds" and (measurement := measurement_of(text, QUANTITIES[key])):
        return Measurement(numbers.normalized(measurement.number), measurement.unit)
    if key == "thresholds":
        return [numbers.normalized(item) for item in _list_items(text)]
    if key == "capacity" and not _SPACED_THOUSANDS.fullmatch(text):
        items = _list_items(re.sub(r" ?[:=] ?", ":", " ".join(text.split())))
        if ":" in text or "=" in text:
            pairs = (item.replace('"', "").replace("'", "").partition(":") for item in items)
            return _distribution(
                (numbers.normalized(c), numbers.normalized(p, is_probability=True)) for c, _, p in pairs
            )
        if len(items) > 1 or text.startswith("["):
            return [numbers.normalized(item, is_probability=True) for item in items]
    return numbers.normalized(text, is_probability=key in PROBABILITY_KEYS)


def _list_items(text: str) -> list[str]:
    """The items of a cell that lists several. A comma between digits separates items only if it cannot be decimal."""
    inner = text.strip("[]{}() ")
    items = [item for item in re.split(r"[;|\s]+|,\s+", inner) if item]
    if len(items) == 1 and not _decimal_mark(inner.rpartition(":")[2] if inner.count(":") == 1 else inner):
        return inner.split(",")
    return inner.split(",") if len(items) == 1 and text.startswith("[") else items


def _distribution(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    states: dict[str, Any] = {}
    for capacity, probability in pairs:
        if str(capacity) in states:
            raise BadValueError(f"the capacity {shown(capacity)} is given twice; keep one")
        states[str(capacity)] = probability
    return states
