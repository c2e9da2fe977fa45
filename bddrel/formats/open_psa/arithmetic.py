"""Arithmetic that is exact in fractions where it can be, and otherwise rounds outward."""

import math
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from bddrel.model import limits
from bddrel.model.values import EXACT, BadValueError

_MAX_BITS = 17_000  # of an exact fraction's parts, and of any number's size
_MAX_EXPONENT = 11_000  # so that its exponential is within that size
_DIGITS = 50  # kept of a number whose decimal digits do not end
_UNDERFLOW = Decimal("1e-400")  # stands for any smaller probability; both become the smallest double


class PrecisionError(Exception):
    """The intervals are too wide to decide a sign, a rounding or the digits wanted. More bits may decide it."""


class RationalInterval(NamedTuple):
    """Two fractions between which the true value lies. They are equal if the value is exact."""

    low: Fraction
    high: Fraction

    @classmethod
    def of(cls, value: int | Decimal | Fraction) -> "RationalInterval":
        return cls(Fraction(value), Fraction(value))

    @property
    def is_exact(self) -> bool:
        return self.low == self.high

    def __neg__(self) -> "RationalInterval":
        return RationalInterval(-self.high, -self.low)

    def __abs__(self) -> "RationalInterval":
        return RationalInterval(max(self.low, -self.high, Fraction(0)), max(-self.low, self.high))

    def minus(self, other: "RationalInterval") -> "RationalInterval":
        return RationalInterval(self.low - other.high, self.high - other.low)

    def sign(self) -> int:
        """−1, 0 or 1. Raises `PrecisionError` if the interval holds both 0 and other numbers."""
        if self.low <= 0 <= self.high and not self.is_exact:
            raise PrecisionError
        return (self.low > 0) - (self.high < 0)

    def floor(self) -> "RationalInterval":
        if math.floor(self.low) != math.floor(self.high):
            raise PrecisionError
        return RationalInterval.of(math.floor(self.low))

    def decimal(self, rounding: str = ROUND_HALF_EVEN, good_digits: int = 40) -> Decimal:
        """The value as a Decimal, with all its digits if it has few.

        Raises `PrecisionError` unless the interval is narrow enough to fix `good_digits` digits.
        """
        if (self.high - self.low) * 10**good_digits > abs(self.low):
            raise PrecisionError
        top, bottom = map(Decimal, (self.high if rounding == ROUND_CEILING else self.low).as_integer_ratio())
        digits = _DIGITS + (min(top.adjusted(), limits.DIGITS // 2) if self.is_exact else 0)
        return EXACT.normalize(Context(prec=digits, rounding=rounding, traps=[]).divide(top, bottom))

    def probability(self) -> Decimal:
        """The value as a Decimal probability, with enough digits for both itself and its complement."""
        if self.high < 0 or self.low > 1:
            value = Context(prec=17, traps=[]).divide(*map(Decimal, self.low.as_integer_ratio()))
            raise BadValueError(f"{value:g} is not a probability: it must lie between 0 and 1")
        is_likely = self.low > Fraction(1, 2)
        smaller = ONE.minus(self) if is_likely else self
        value = _UNDERFLOW if 0 < abs(smaller).high < _UNDERFLOW else smaller.decimal(good_digits=25)
        return EXACT.subtract(1, value) if is_likely else value


ZERO, ONE, TWO = map(RationalInterval.of, range(3))


class IntervalArithmetic:
    """The operators and functions of Open-PSA on intervals, with a precision of `bits` where they must round.

    The methods raise `BadValueError` outside their domain, and `PrecisionError` where more bits might help.
    """

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def add(self, a: RationalInterval, b: RationalInterval) -> RationalInterval:
        return self._shortened(a.minus(-b))

    def sub(self, a: RationalInterval, b: RationalInterval) -> RationalInterval:
        return self._shortened(a.minus(b))

    def mul(self, a: RationalInterval, b: RationalInterval) -> RationalInterval:
        products = [a.low * b.low] if a.is_exact and b.is_exact else [x * y for x in a for y in b]
        return self._shortened(RationalInterval(min(products), max(products)))

    def div(self, a: RationalInterval, b: RationalInterval) -> RationalInterval:
        if not b.sign():
            raise BadValueError("the expression divides by 0")
        return self.mul(a, RationalInterval(1 / b.high, 1 / b.low))

    def mod(self, a: RationalInterval, b: RationalInterval) -> RationalInterval:
        if a != a.floor() or b != b.floor() or a.low < 0 or b.low <= 0:
            raise BadValueError(
                "<mod> needs a whole number that is not negative, and a whole divisor above 0; "
                "tools disagree on the result for other numbers"
            )
        return RationalInterval.of(a.low % b.low)

    def pow(self, base: RationalInterval, exponent: RationalInterval) -> RationalInterval:
        if exponent.is_exact and exponent.low.denominator == 1 and abs(exponent.low) < 2**64:
            result = ONE
            for bit in f"{abs(exponent.low.numerator):b}":
                result = self.mul(self.mul(result, result), base if bit == "1" else ONE)
            return self.div(ONE, result) if exponent.low < 0 else result
        if base == ZERO and exponent.sign() > 0:
            return ZERO
        if base.sign() <= 0:
            raise BadValueError("<pow> needs a base above 0 for this exponent")
        return self.function("exp", self.mul(exponent, self.function("log", base)))

    def pi(self) -> RationalInterval:
        return self.mul(TWO, self.function("asin", ONE))

    def function(self, name: str, x: RationalInterval) -> RationalInterval:
        """The value at `x` of the named function, which is one of `grammar.FUNCTIONS`."""
        _check_domain(name, x)
        if x.is_exact and (value := _rational_value(name, x.low)) is not None:
            return RationalInterval.of(value)
        if name == "tan":
            return self.div(self.function("sin", x), self.function("cos", x))
        x = self._rounded(abs(x) if name == "cosh" else x)
        if name in ("sin", "cos"):  # they change no faster than their argument
            value_at_low, width = self._enclose_at(name, x.low), x.high - x.low
            return self.add(value_at_low, RationalInterval(-width, width))
        if name == "exp" and x.low < -_MAX_EXPONENT:
            return RationalInterval(Fraction(0), self._enclose_at(name, max(x.high, Fraction(-_MAX_EXPONENT))).high)
        ends = [*self._enclose_at(name, x.low), *self._enclose_at(name, x.high)]  # the others are monotone
        return self._shortened(RationalInterval(min(ends), max(ends)))

    @cached_property
    def _functions(self) -> Any:
        import mpmath

        context = mpmath.MPContext()
        context.prec = self._bits + 64
        return context

    def _enclose_at(self, name: str, x: Fraction) -> RationalInterval:
        """An interval around the function's value at `x`, which must be rounded so that it is exact in binary."""
        value = getattr(self._functions, name)(self._functions.mpf(x.numerator) / x.denominator)
        size = int(value.man) * Fraction(2) ** int(value.exp)
        middle, error = -abs(size) if value < 0 else size, abs(size) / 2**self._bits
        return RationalInterval(middle - error, middle + error)

    def _shortened(self, x: RationalInterval) -> RationalInterval:
        """The interval as it is, if it is exact and has few bits, or else rounded outward."""
        if max(map(_bits_of_size, x)) > _MAX_BITS:
            raise BadValueError("the value is too large")
        is_short = max(part.bit_length() for part in x.low.as_integer_ratio()) <= _MAX_BITS
        return x if x.is_exact and is_short else self._rounded(x)

    def _rounded(self, x: RationalInterval) -> RationalInterval:
        low, high = (Fraction(2) ** min(self._bits - _bits_of_size(end), _MAX_BITS) for end in x)
        return RationalInterval(math.floor(x.low * low) / low, math.ceil(x.high * high) / high)


def _bits_of_size(x: Fraction) -> int:
    return x.numerator.bit_length() - x.denominator.bit_length()


def _check_domain(name: str, x: RationalInterval) -> None:
    if name in ("log", "log10") and x.sign() <= 0:
        raise BadValueError(f"<{name}> needs a number above 0")
    if name == "sqrt" and x.low < 0 and x.sign() < 0:
        raise BadValueError("<sqrt> needs a number that is not negative")
    if name in ("asin", "acos") and abs(x).high > 1 and abs(x).minus(ONE).sign() > 0:
        raise BadValueError(f"<{name}> needs a number from -1 to 1")
    if name in ("exp", "sinh", "cosh") and (x if name == "exp" else abs(x)).high > _MAX_EXPONENT:
        raise BadValueError("the value is too large")


def _rational_value(name: str, x: Fraction) -> int | Fraction | None:
    """The function's exact value at the usual points where it is rational, or else None.

    A comparison or a `floor` may well need such a value exactly.
    """
    if name == "sqrt":
        root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
        return root if root * root == x else None
    if name == "log10":
        power = round(math.log10(x.numerator) - math.log10(x.denominator))
        return power if Fraction(10) ** power == x else None
    if name in ("log", "acos"):
        return 0 if x == 1 else None
    return int(name in ("exp", "cos", "cosh")) if x == 0 else None
