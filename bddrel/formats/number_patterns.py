"""Tests of whether a cell looks like a number or a probability. They guide a reader's choices, and read no value."""

import re
from typing import Any

# The two spellings that mark a number as a share of a whole, with a decimal point or a decimal comma.
BELOW_ONE = r"0?[.,]\d+"  # 0.9 or ,9
PERCENT_OR_POWER = r"[.,]?\d[\d.,]*(?:\s*%|[eE]-\d+)"  # 99.5% or 1e-4

_CLEAR_PROBABILITY = re.compile(f"{BELOW_ONE}|{PERCENT_OR_POWER}")
_OTHER_PROBABILITY = re.compile(r"[01]|1[.,]\d+|\d[\d.,]*/\d+")  # 0, 1.0 or 2/3
_NUMBER_START = re.compile(r"\s*[+-]?[.,]?\d")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,\s]*+(?:[eE][+-]?\d+)?(?:[/⁄] ?\d[\d.,eE]*)?\s*%?|nan", re.IGNORECASE)


def is_number(cell: Any) -> bool:
    """Whether the whole cell is a number in a usual spelling, such as `-1,5`, `1 000`, `2/3`, `90%` or `NaN`."""
    return bool(_NUMBER.fullmatch(str(cell)))


def starts_with_number(cell: Any) -> bool:
    """Whether the cell begins with a number, whatever follows it, as `5 years` does."""
    return bool(_NUMBER_START.match(str(cell)))


def looks_like_probability(cell: Any) -> bool:
    """Whether the cell by itself suggests a probability, as `0.9`, `99.5%` and `1e-4` do.

    This is for a cell that could hold anything. `1`, `1.2` and `2/3` do not count, since they are usual as names.
    """
    return bool(_CLEAR_PROBABILITY.fullmatch(str(cell)))


def may_be_probability(cell: Any) -> bool:
    """Whether the cell is spelled as a probability can be: it `looks_like_probability`, or is like `0`, `1.0` or `2/3`.

    This is for a cell whose header or position already suggests a probability.
    """
    return looks_like_probability(cell) or bool(_OTHER_PROBABILITY.fullmatch(str(cell)))
