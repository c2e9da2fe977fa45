"""Utilities: functions of the flow whose expectations are wanted. Each can bound itself on a run of flows."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.text import shown
from bddrel.model import values

Function = Callable[[float], float | Interval]
Utilities = str | Function | Iterable[str | Function] | Mapping[str, str | Function]

MOST_CALLS = 1_000_000  # of a user's function

_LOGARITHMS = Context(prec=40)


class FractionInterval(NamedTuple):
    """An interval in exact fractions."""

    lower: Fraction
    upper: Fraction


# Encloses a function's values on some flows: ascending whole multiples of a unit.
Utility = Callable[[Sequence[int], Fraction], FractionInterval]


def read_utilities(given: Utilities) -> dict[str, Utility]:
    """The utilities by name, which is a map's key, a text such as `log:10`, or a function's own name."""
    if isinstance(given, Mapping):
        return {str(name): _utility(str(name), utility) for name, utility in given.items()}
    named: dict[str, str | Function] = {}
    for utility in [given] if isinstance(given, str) or not isinstance(given, Iterable) else given:
        name = utility if isinstance(utility, str) else getattr(utility, "__name__", "utility")
        if named.setdefault(name, utility) != utility:
            raise ModelError("utilities", f"two functions are called {shown(name)}; give a map from names to functions")
    return read_utilities(named)


def polynomial(constant: Fraction, linear: Fraction, square: Fraction) -> Utility:
    """The utility constant + linear × flow + square × flow²."""

    def span(flows: Sequence[int], unit: Fraction) -> FractionInterval:
        points = [flows[0] * unit, flows[-1] * unit]
        if square and points[0] < (vertex := -linear / (2 * square)) < points[1]:
            points.append(vertex)
        heights = [constant + x * (linear + x * square) for x in points]
        return FractionInterval(min(heights), max(heights))

    return span


def _utility(name: str, given: str | Function) -> Utility:
    if callable(given):
        return _tabulated(name, given)
    kind, colon, text = str(given).partition(":")
    kind = kind.strip().lower()
    if not colon or kind not in ("quadratic", "log"):
        raise ModelError("utility", f"{shown(given)} is neither quadratic:B, for x - B x^2, nor log:B, for ln(x + B)")
    try:
        parameter = values.number(text)
    except values.BadValueError as error:
        raise ModelError(f"utility {shown(name)}", error.cause) from None
    if kind == "log":
        return _logarithm(name, parameter)
    return polynomial(Fraction(0), Fraction(1), -Fraction(parameter))


def _logarithm(name: str, shift: Decimal) -> Utility:
    """The utility ln(flow + shift)."""

    def at(flow: Fraction, step: Callable[[Decimal], Decimal]) -> Fraction:
        argument = values.EXACT.add(values.number(flow), shift)
        if not argument:
            raise ModelError(f"utility {shown(name)}", "the flow may be 0, which has no logarithm; give a B above 0")
        # `ln` rounds correctly, so the truth is within one step.
        return Fraction(0 if argument == 1 else step(_LOGARITHMS.ln(argument)))

    return lambda flows, unit: FractionInterval(
        at(flows[0] * unit, _LOGARITHMS.next_minus), at(flows[-1] * unit, _LOGARITHMS.next_plus)
    )


def _tabulated(name: str, function: Function) -> Utility:
    """A user's function as a utility. Nothing is known about it, so it is called on every flow that may occur."""
    place = f"utility {shown(name)}"
    table: dict[Fraction, FractionInterval] = {}

    def at(flow: Fraction) -> FractionInterval:
        if flow not in table:
            argument = int(flow) if flow.denominator == 1 else float(flow)
            try:
                value = function(argument)
            except (ArithmeticError, LookupError, ValueError) as error:
                raise ModelError(place, f"at the flow {argument} it raised {error!r}") from error
            ends = (value.lower, value.upper) if isinstance(value, Interval) else (value, value)
            if not all(isinstance(end, Real | Decimal) and math.isfinite(end) for end in ends):
                raise ModelError(place, f"at the flow {argument} it gave {shown(value)}, which is not a finite number")
            table[flow] = FractionInterval(*sorted(map(_fraction, ends)))
        return table[flow]

    def span(flows: Sequence[int], unit: Fraction) -> FractionInterval:
        if flows[MOST_CALLS:]:
            raise ModelError(place, f"over {MOST_CALLS:,} flows may occur, too many to try; round the capacities")
        spans = [at(flow * unit) for flow in flows]
        return FractionInterval(min(span.lower for span in spans), max(span.upper for span in spans))

    return span


def _fraction(number: Real | Decimal | float) -> Fraction:
    """Any real number as a fraction. `Fraction` overflows on NumPy's integers, and refuses its short floats."""
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    return Fraction(number if isinstance(number, Decimal) else float(number))
