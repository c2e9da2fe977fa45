"""Arithmetic with directed rounding, so that a rounding error can only widen a bound.

The whole check runs inside `rounding_down`, where every plain operation on Decimals gives a lower bound on its exact
result. An upper bound is computed explicitly, with `upward()`. An `Enclosure` carries both.
"""

import math
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, getcontext, localcontext
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple

ZERO, ONE = Decimal(0), Decimal(1)
STATED_DIGITS = 12


@cache
def _context(digits: int, rounding: str) -> Context:
    return Context(prec=digits, rounding=rounding, Emin=-99_999, Emax=99_999, clamp=0, traps=[])


def rounding_down(digits: int) -> AbstractContextManager[Context]:
    """A context in which Decimals have this many digits, and are rounded toward minus infinity."""
    return localcontext(_context(digits, ROUND_FLOOR))


def upward() -> Context:
    """The context for upper bounds: it has as many digits as the current one, and rounds toward plus infinity."""
    return _context(getcontext().prec, ROUND_CEILING)


def outward(low: Decimal, high: Decimal) -> tuple[float, float]:
    """An interval of doubles that contains [low, high].

    The ends are first rounded outward to `STATED_DIGITS`. That is few enough digits for checkers with different
    rounding errors to arrive at the same interval.
    """
    low, high = _context(STATED_DIGITS, ROUND_FLOOR).plus(low), _context(STATED_DIGITS, ROUND_CEILING).plus(high)
    return _double_below(low), double_above(high)


def above(x: float) -> float:
    """The next double after `x`. It is at least any exact result that was rounded to `x`."""
    return math.nextafter(x, math.inf)


def _double_below(x: Decimal) -> float:
    """The greatest double that is at most `x`, and whose shortest decimal text is too."""
    double = float(x) + 0.0  # never −0
    while max(Decimal(double), Decimal(repr(double))) > x:
        double = math.nextafter(double, -math.inf)
    return double


def double_above(x: Decimal) -> float:
    """The least double that is at least `x`, and whose shortest decimal text is too."""
    return 0.0 - _double_below(x.copy_negate())


@dataclass(frozen=True, slots=True)
class Enclosure:
    """An interval from `low` to `high` that contains a real number. Products and quotients need numbers ≥ 0."""

    low: Decimal
    high: Decimal

    @staticmethod
    def of(exact: Fraction | int) -> "Enclosure":
        top, bottom = Decimal(exact.numerator), Decimal(exact.denominator)
        return Enclosure(top / bottom, upward().divide(top, bottom))

    def __add__(self, other: "Enclosure") -> "Enclosure":
        return Enclosure(self.low + other.low, upward().add(self.high, other.high))

    def __neg__(self) -> "Enclosure":
        return Enclosure(self.high.copy_negate(), self.low.copy_negate())

    def __mul__(self, other: "Enclosure") -> "Enclosure":
        return Enclosure(self.low * other.low, upward().multiply(self.high, other.high))

    def __truediv__(self, other: "Enclosure") -> "Enclosure":
        return Enclosure(self.low / other.high, upward().divide(self.high, other.low))

    def less(self, other: "Enclosure") -> "Enclosure":
        """This number minus `other`, where the exact difference is known not to be negative."""
        difference = self + -other
        return Enclosure(max(ZERO, difference.low), difference.high)

    # Decimal's exp and ln are correctly rounded to nearest, so the neighbours of a result enclose the exact value.

    def exp(self) -> "Enclosure":
        return Enclosure(max(ZERO, self.low.exp().next_minus()), self.high.exp().next_plus())

    def ln(self) -> "Enclosure":
        return Enclosure(self.low.ln().next_minus(), self.high.ln().next_plus())

    def power(self, exponent: Fraction) -> "Enclosure":
        """This number raised to `exponent`. Both must be above 0."""
        logarithm, times = self.ln(), Enclosure.of(exponent)
        least, most = logarithm.low, logarithm.high
        return Enclosure(
            min(least * times.low, least * times.high),
            max(upward().multiply(most, times.low), upward().multiply(most, times.high)),
        ).exp()


IMPOSSIBLE, CERTAIN = Enclosure(ZERO, ZERO), Enclosure(ONE, ONE)


class Chances(NamedTuple):
    """The probabilities of being down and up. Both are kept, since 1 − p would lose the digits of a small one."""

    down: Enclosure = IMPOSSIBLE
    up: Enclosure = CERTAIN

    @staticmethod
    def of(down: Fraction) -> "Chances":
        return Chances(Enclosure.of(down), Enclosure.of(1 - down))

    @staticmethod
    def after_hazard(hazard: Enclosure) -> "Chances":
        """The chances of a component that is not repaired, after this cumulative hazard: it is up with exp(−hazard)."""
        alive = (-hazard).exp() if hazard.high else CERTAIN
        return Chances(CERTAIN.less(alive), alive)


def in_series(parts: Iterable[Chances]) -> Chances:
    """The chances of a group of independent parts that is up only if all of them are up."""
    return reduce(lambda a, b: Chances(a.down + a.up * b.down, a.up * b.up), parts, Chances())


def in_parallel(a: Chances, b: Chances) -> Chances:
    """The chances of a pair of independent parts that is up if either of them is up."""
    return Chances(a.down * b.down, a.up + a.down * b.up)
