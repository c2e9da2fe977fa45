"""Closed intervals of doubles, whose arithmetic and printing round outward."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, localcontext
from math import inf, nextafter
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

from bddrel.core.errors import InconsistentBoundsError

if TYPE_CHECKING:
    from fractions import Fraction

Operand: TypeAlias = "Interval | float | Decimal | Fraction"

ROUNDOFF = 2.0**-53
SMALLEST_DOUBLE = math.ulp(0.0)
# An underflow loses less than 2^-1074, and no run makes 2^64 operations.
UNDERFLOW = 1e-300
ROUNDING_WIDTH = 1e-10  # the relative width up to which an interval converts to a float
_NUMBERS = (float, int, Decimal, Real)
_FORMAT = r"(?s)(?:(.)?([<^>]))?([-+ ]?)([1-9]\d*)?(,?)(?:\.(\d+))?([eEfFgG%]?)"


class UncertainError(TypeError, ValueError):
    """An interval is too wide to give one float, or one answer to a comparison.

    It is a TypeError too, since that is how NumPy, pandas and callers tell that an object is not a plain number.
    """


def below(x: float) -> float:
    """A lower bound on the number that was rounded to `x`."""
    return nextafter(x, -inf)


def above(x: float) -> float:
    """An upper bound on the number that was rounded to `x`."""
    return nextafter(x, inf)


def rounded_text(x: float, digits: int, rounding: str) -> str:
    """`x` to `digits` significant digits, rounded in a `decimal` direction."""
    if x == 0 or math.isinf(x):
        return f"{x:g}"
    number = Context(prec=digits, rounding=rounding).create_decimal(Decimal(x))
    return f"{number:f}" if -3 <= number.adjusted() < digits else f"{number:e}"


@dataclass(frozen=True, slots=True)
class Interval:
    """Two numbers between which a true value is certain to lie.

    It takes `+`, `-`, `*` and `/` with another interval, or on either side with an int, a float, a `Decimal`, a
    `Fraction` or a NumPy scalar. The result is rounded outward, so it holds the exact result for every choice within
    the operands. A float stands for itself: for exactly a tenth, write `Decimal("0.1")`. A divisor that holds 0 gives
    an infinite end, or two; one that is exactly 0 raises ZeroDivisionError. `x in interval` tests a number, and `&`
    intersects.

    It unpacks as `lower, upper = q`, and takes a float's formats, which round outward. `<`, `<=`, `>` and `>=` answer
    if the answer is the same for every value in the interval. `float(q)` is the midpoint, if the width is at most 1e-10
    of the value. Otherwise they raise an error that is both a ValueError and a TypeError. `==` compares the ends of two
    intervals.

    Attributes:
        lower: The least that the value can be.
        upper: The most that it can be, which may be infinite.

    Examples:
        >>> from bddrel import Interval
        >>> q = Interval(0.25, 0.5)
        >>> print((1 - q) * 10, q.midpoint, q.width)
        [4.999999999, 7.500000001] 0.375 0.25
        >>> print(1 / Interval(0, 4))
        [0.2499999999, inf]
        >>> f"{q / 3:.2e}", q < 0.6, float(Interval(0.5, 0.5))
        ('[8.33e-02, 1.67e-01]', True, 0.5)

    References:
        Moore, Kearfott and Cloud (2009), Introduction to Interval Analysis.
    """

    lower: float
    upper: float

    @classmethod
    def of(cls, number: Any) -> "Interval":
        """The narrowest interval that holds a number.

        Args:
            number: An int, a float, a `Decimal`, a `Fraction` or a NumPy scalar.

        Raises:
            ValueError: If it is not a number.
        """
        number = int(number) if isinstance(number, Integral) else number  # NumPy would compare one as a float
        try:
            near = float(number)
        except OverflowError:
            near = inf if number > 0 else -inf
        if math.isnan(near):
            raise ValueError("an interval cannot hold NaN")
        same: Any = Decimal.from_float(near) if isinstance(number, Decimal) else near
        return cls(near if same <= number else below(near), near if same >= number else above(near))

    @classmethod
    def around(cls, probability: float, roundings: float) -> "Interval":
        """Enclose a probability that was computed from non-negative terms by sums and products.

        No term may have passed through more than `roundings` roundings, those of its inputs included.
        """
        # Twice the first-order bound covers the higher orders, and the roundings on these lines.
        error = probability * (2 * (roundings + 2) * ROUNDOFF) + UNDERFLOW
        return cls(max(0.0, float(probability - error)), min(1.0, float(probability + error)))

    @classmethod
    def spanning(cls, least: float, most: float, roundings: float) -> "Interval":
        """Enclose the range between two computed probabilities. `around` explains `roundings`."""
        return cls(cls.around(least, roundings).lower, cls.around(most, roundings).upper)

    @property
    def relative_gap(self) -> float:
        """(upper − lower) / upper, and 0 when both are 0."""
        return (self.upper - self.lower) / self.upper if self.upper else 0.0

    @property
    def width(self) -> float:
        """upper − lower, rounded up."""
        if self.lower == self.upper:
            return 0.0
        width = self.upper - self.lower
        return above(width) if width < inf and math.fsum((self.upper, -self.lower, -width)) > 0 else width

    @property
    def midpoint(self) -> float:
        """Half way between the ends: an estimate, and no bound."""
        if self.lower == -self.upper:
            return 0.0
        return min(max(self.lower / 2 + self.upper / 2, self.lower), self.upper)

    def complement(self) -> "Interval":
        """The interval for one minus this probability."""
        lower = 1.0 if self.upper == 0 else max(0.0, below(1 - self.upper))
        upper = 0.0 if self.lower == 1 else min(1.0, above(1 - self.lower))
        return Interval(lower, upper)

    def __contains__(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def __getitem__(self, index: int) -> float:
        # This is enough for unpacking. With `__iter__` or `__len__`, pandas or NumPy would take one value for a list.
        return (self.lower, self.upper)[index]

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[float]: ...

    def __float__(self) -> float:
        if self.checked().width > ROUNDING_WIDTH * min(abs(self.lower), abs(self.upper)) + 2 * UNDERFLOW:
            raise UncertainError(
                f"the interval {self.text(12)} is too wide to be one float; "
                "write `.upper` or `.lower` for a bound, or `.midpoint` for an estimate"
            )
        return 0.0 if 0 in self else float(self.midpoint)

    def __lt__(self, other: Operand) -> bool:
        return self._compare("<", other)

    def __le__(self, other: Operand) -> bool:
        return self._compare("<=", other)

    def __gt__(self, other: Operand) -> bool:
        return self._compare(">", other)

    def __ge__(self, other: Operand) -> bool:
        return self._compare(">=", other)

    def _compare(self, sign: str, other: Operand) -> Any:
        """Whether `self sign other` holds, if that is the same for all their values."""
        if isinstance(other, Interval):
            that = other.checked()
        elif isinstance(other, _NUMBERS):
            # A double compares with any number as it does with the next double on the proper side of that number.
            near = Interval.of(other)[sign in ("<", ">=")]
            that = Interval(near, near)
        else:
            return NotImplemented
        small, large = (self.checked(), that) if "<" in sign else (that, self.checked())
        if small.upper < large.lower or (small.upper == large.lower and "=" in sign):
            return True
        if small.lower > large.upper or (small.lower == large.upper and "=" not in sign):
            return False
        own, far = ("upper", "lower") if "<" in sign else ("lower", "upper")
        right = f"other.{far}" if isinstance(other, Interval) else other
        raise UncertainError(
            f"{self} {sign} {other} is true for some values in the interval and false for others; write "
            f"`q.{own} {sign} {right}` to ask whether it is certain, or sort with `key=lambda q: q.upper`"
        )

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(max(self.lower, other.lower), min(self.upper, other.upper))

    def __neg__(self) -> "Interval":
        return Interval(0.0 - self.upper, 0.0 - self.lower)

    def __add__(self, other: Operand) -> "Interval":
        if not isinstance(other, Interval):
            if not isinstance(other, _NUMBERS):
                return NotImplemented
            if other == 0:  # as `sum` begins
                return self
            other = Interval.of(other)
        lower, upper = self.lower + other.lower, self.upper + other.upper
        if lower < inf and upper > -inf:  # a sum that comes out as zero is exact
            return Interval(lower and nextafter(lower, -inf), upper and nextafter(upper, inf))
        return Interval(_least_sum(self.lower, other.lower), 0.0 - _least_sum(-self.upper, -other.upper))

    __radd__ = __add__

    def __sub__(self, other: Operand) -> "Interval":
        if isinstance(other, Interval):
            return self + -other
        return self - Interval.of(other) if isinstance(other, _NUMBERS) else NotImplemented

    def __rsub__(self, other: Operand) -> "Interval":
        return (-self).__add__(other)

    def __mul__(self, other: Operand) -> "Interval":
        if not isinstance(other, Interval):
            return self * Interval.of(other) if isinstance(other, _NUMBERS) else NotImplemented
        if 0 < self.lower <= self.upper < inf and 0 < other.lower <= other.upper < inf:  # as nearly always
            return Interval(nextafter(self.lower * other.lower, 0.0), nextafter(self.upper * other.upper, inf))
        return _hull([_product(a, b) for a in (self.lower, self.upper) for b in (other.lower, other.upper)])

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> "Interval":
        if not isinstance(other, Interval):
            return self / Interval.of(other) if isinstance(other, _NUMBERS) else NotImplemented
        if not (other.lower or other.upper):
            raise ZeroDivisionError("division of an interval by zero")
        if other.lower < 0:
            return -self / -other if other.upper <= 0 else Interval(-inf, inf)
        return _hull([_quotient(a, b) for a in (self.lower, self.upper) for b in (other.lower, other.upper)])

    def __rtruediv__(self, other: Operand) -> "Interval":
        return Interval.of(other) / self if isinstance(other, _NUMBERS) else NotImplemented

    def over(self, other: "Interval") -> "Interval":
        """The quotient of numbers that are not negative.

        Args:
            other: The divisor. Unlike `/`, one that is surely 0 gives infinity.
        """
        if not other.upper:
            return INFINITE
        if not self.upper:
            return ZERO
        most = above(self.upper / other.lower) if other.lower else inf
        return Interval(max(0.0, below(self.lower / other.upper)), most)

    def checked(self) -> "Interval":
        """This interval. Raises InconsistentBoundsError if it is empty, as the `&` of two that do not meet is."""
        if not self.lower <= self.upper:
            raise InconsistentBoundsError(f"an interval's ends are the wrong way round: {self!r}")
        return self

    def text(self, digits: int = 10) -> str:
        """`[lower, upper]`, rounded outward.

        Args:
            digits: The number of significant digits.
        """
        self.checked()
        return f"[{rounded_text(self.lower, digits, ROUND_FLOOR)}, {rounded_text(self.upper, digits, ROUND_CEILING)}]"

    def __str__(self) -> str:
        return self.text()

    def __format__(self, spec: str) -> str:
        if not (match := re.fullmatch(_FORMAT, spec)):
            raise ValueError(f"an interval has no format {spec!r}; write one such as '.3e', '.4f', '.2%' or '>24.3g'")
        fill, align, sign, width, comma, precision, kind = match.groups("")
        digits = int(precision or (6 if kind else 10))
        if kind or sign or comma:
            ends = zip(self.checked(), (ROUND_FLOOR, ROUND_CEILING), strict=True)
            text = "[{}, {}]".format(*(_formatted(end, sign + comma, digits, kind or "g", way) for end, way in ends))
        else:
            text = self.text(digits or 1)
        return format(text, f"{fill}{align or '>'}{width}")

    def to_dict(self) -> dict[str, float]:
        """The interval as in JSON, with the keys `lower` and `upper`."""
        self.checked()
        return {"lower": self.lower, "upper": self.upper}


ZERO, ONE, INFINITE = Interval(0.0, 0.0), Interval(1.0, 1.0), Interval(inf, inf)


def _formatted(x: float, flags: str, digits: int, kind: str, rounding: str) -> str:
    """`x` as a float's format would write it, but rounded in a `decimal` direction."""
    if x == 0 or math.isinf(x):
        return format(x + 0.0, f"{flags}.{digits}{kind}")
    with localcontext(Context(prec=digits or 1, rounding=rounding)):
        number, ending = Decimal.from_float(x), f".{digits}{kind}"
        if kind in "gG":
            number = number.normalize()
            ending = "f" if -4 <= number.adjusted() < (digits or 1) else "e" if kind == "g" else "E"
        return re.sub(r"(?<=[eE][-+])(?=\d$)", "0", format(number, flags + ending))


def _least_sum(a: float, b: float) -> float:
    """A lower bound on a + b, either of which may be infinite."""
    if inf in (a, b):
        return -inf if -inf in (a, b) else inf
    return (a + b) and below(a + b)


def _product(a: float, b: float) -> tuple[float, float]:
    """Bounds on a × b, where zero times infinity is zero."""
    if not (a and b):
        return 0.0, 0.0
    return (a * b, a * b) if inf in (abs(a), abs(b)) else _signed(a * b)


def _quotient(a: float, b: float) -> tuple[float, float]:
    """Bounds on a / b, where `b` is not negative."""
    if not a or (b == inf and abs(a) < inf):
        return 0.0, 0.0
    infinite = math.copysign(inf, a)
    if b == inf:
        return min(0.0, infinite), max(0.0, infinite)
    return _signed(a / b) if b and a != infinite else (infinite, infinite)


def _signed(x: float) -> tuple[float, float]:
    """Bounds on a rounded number that keep its sign, even when it has underflowed."""
    return (max(0.0, below(x)), above(x)) if math.copysign(1, x) > 0 else (below(x), min(0.0, above(x)))


def _hull(pairs: list[tuple[float, float]]) -> Interval:
    """The narrowest interval that holds all these (lower, upper) pairs."""
    lowers, uppers = zip(*pairs, strict=True)
    return Interval(min(lowers), max(uppers))
