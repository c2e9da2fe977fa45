"""A result as a program reads it: plain values for JSON, and named columns for CSV or a data frame."""

import math
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from bddrel.core.csv_text import csv_text
from bddrel.core.interval import Interval

Named = TypeVar("Named", bound=Any)  # a row with an `id` and a `node`
Columns = list[tuple[str, Sequence[Any]]]  # not a map, since a component may be called "probability"


def value_columns(rows: Sequence[object], *keys: str) -> Columns:
    """One column for each of the rows' attributes that `keys` names."""
    return [(key, [plain_number(getattr(row, key)) for row in rows]) for key in keys]


def interval_columns(rows: Sequence[object], *keys: str) -> Columns:
    """The columns `KEY_lower` and `KEY_upper` for each attribute in `keys`, which holds an interval or None."""
    return [
        (f"{key}_{end}", [(interval := getattr(row, key)) and getattr(interval.checked(), end) for row in rows])
        for key in keys
        for end in ("lower", "upper")
    ]


def node_column(rows: Sequence[Any]) -> Columns:
    """The column `node`, if some row's node is another object than its id."""
    differs = any(row.node is not None and row.node != row.id for row in rows)
    return [("node", [row.node for row in rows])] if differs else []


def row_of(rows: Sequence[Named], key: Hashable) -> Named:
    """The row that has this id or this node. Raises KeyError if there is none."""
    for row in rows:
        if key is not None and key in {row.id, row.node}:
            return row
    raise KeyError(key)


def plain_number(value: Any) -> Any:
    """A Decimal as an int or a float, and anything else as it is."""
    if not isinstance(value, Decimal):
        return value
    return int(value) if value.is_finite() and value == int(value) else float(value)


def json_value(value: Any) -> Any:
    """A value as data that `json.dumps` accepts.

    JSON has no infinite number, so an infinite bound becomes "Infinity". Python's `float` and JavaScript's `Number`
    both read that text.
    """
    if isinstance(value, str | float | int):  # first, since a list of points can hold millions
        return value
    if isinstance(value, Interval):
        return {end: "Infinity" if bound == math.inf else bound for end, bound in value.to_dict().items()}
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if hasattr(value, "to_dict"):
        return value.to_dict()
    return list(map(json_value, value)) if isinstance(value, tuple | list) else plain_number(value)


def as_csv(columns: Columns) -> str:
    names, values = zip(*columns, strict=True)
    return csv_text(names, zip(*values, strict=True))


def as_data_frame(columns: Columns, nodes: Columns) -> Any:
    """A pandas data frame of the columns, and of the `nodes` as they are. Raises ModuleNotFoundError without pandas."""
    try:
        import pandas
    except ModuleNotFoundError as error:
        cause = "to_pandas() needs pandas, which is an optional extra: pip install pandas. to_csv() does not need it"
        raise ModuleNotFoundError(cause, name="pandas") from error

    def series(values: Sequence[Any]) -> Any:
        values = list(map(plain_number, values))
        is_huge = any(isinstance(value, int) and value.bit_length() > 63 for value in values)
        return pandas.Series(values, dtype=object if is_huge else None)

    frame = pandas.DataFrame({place: series(values) for place, (_, values) in enumerate(columns)})
    frame = frame.set_axis([name for name, _ in columns], axis="columns")
    return frame.assign(**{name: pandas.Series(objects, dtype=object) for name, objects in nodes})
