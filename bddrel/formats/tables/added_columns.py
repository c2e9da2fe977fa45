"""Columns that add to a failure model, such as `test_interval`. An asset register may have them for another purpose."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import InputColumn, is_user_mapped
from bddrel.formats.tables.header_units import words_of

_CHANNEL_RATES = ("dangerous_undetected", "dangerous_rate")
_RATES = ("failure_rate", "failure_rate_per_length", "mttf")
_FOR_CHANNELS = ("dangerous_detected", "diagnostic_coverage", "test_coverage")
_FOR_RATES = ("test_interval", "exposure_time")
_CLASHING = ("mttr", "repair_rate", "reliability", "unreliability")


def unfitting_columns(
    columns: Collection[InputColumn],
    known_keys: Collection[str],
    options: ReadOptions,
    cells: Callable[[str], Iterable[Any]],
) -> list[InputColumn]:
    """Those of these columns that go with no failure model of the table, and are left unread.

    `known_keys` are the keys of the columns, the overrides, the defaults and the types. Beside a plain failure rate, a
    loose header such as "inspection interval" is read only for flights, where leaving it out would be optimistic.
    """

    def filled(column: InputColumn) -> set[int]:
        return {row for row, cell in enumerate(cells(column.header)) if cell not in ("", None)}

    def fits(column: InputColumn) -> bool:
        if any(key in known_keys for key in _CHANNEL_RATES):
            return True
        is_named = "".join(words_of(column.header)).startswith(column.key.replace("_", ""))
        clashes = any(filled(column) & filled(other) for other in columns if other.key in _CLASHING)
        has_rate = any(key in known_keys for key in _RATES)
        return column.key in _FOR_RATES and has_rate and ("flight_time" in known_keys or (is_named and not clashes))

    added = (
        own for own in columns if own.key in (*_FOR_CHANNELS, *_FOR_RATES) and not is_user_mapped(own.header, options)
    )
    return [column for column in added if not fits(column)]
