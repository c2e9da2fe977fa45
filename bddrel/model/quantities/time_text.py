"""A time as text that a user can paste into a model without changing its value."""

from decimal import Context, Decimal

from bddrel.model.quantities.units import SIZES
from bddrel.model.values import EXACT, decimal_of, is_rounded, number_text

_BEFORE_ROUNDING = Context(prec=36)  # a change of units rounds to 40 digits


def exact_time_text(time: Decimal, unit: str | None) -> str:
    """The time in its own unit, or else in the first in which it has few digits: 95 minutes for 1.58333… hours."""
    if unit is None:
        return number_text(time)
    for other in (unit, "hours", "minutes", "seconds"):
        number = _BEFORE_ROUNDING.normalize(EXACT.multiply(time, decimal_of(SIZES[unit] / SIZES[other])))
        if not is_rounded(number):
            return f"{number_text(number)} {other.removesuffix('s') if number == 1 else other}"
    return f"{number_text(time)} {unit}"
