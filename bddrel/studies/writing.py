"""What the studies' results share in text and JSON."""

import math
from collections.abc import Sequence

from bddrel.interval import Interval
from bddrel.text import printable


def interval_dict(interval: Interval) -> dict[str, float | str]:
    """JSON has no infinite number. Python's `float` and JavaScript's `Number` both read this text."""
    return {end: "Infinity" if value == math.inf else value for end, value in interval.to_dict().items()}


def interval_text(interval: Interval, digits: int) -> str:
    return "infinite" if interval.lower == math.inf else interval.text(digits)


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
