"""Tables as CSV that a spreadsheet opens without taking a user's name for a formula."""

import csv
import io
from collections.abc import Iterable
from itertools import chain

_FORMULA_SIGNS = ("=", "+", "-", "@")


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """Pass numbers as numbers, since a string that starts like a formula gets an apostrophe. None is an empty cell."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_cell, row) for row in chain([header], rows))
    return buffer.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str) and (value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(_FORMULA_SIGNS)):
        return "'" + value
    return value
