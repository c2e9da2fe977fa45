"""Encloses the two distributions that need a series: the beta distribution of a lead time, and the lognormal life.

Each series is summed in interval arithmetic, and a bound on the omitted terms is added to the upper end. So every
result contains the exact value.
"""

from collections.abc import Mapping
from decimal import getcontext
from fractions import Fraction
from functools import cache
from itertools import count, pairwise
from typing import Any

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, ZERO, Enclosure
from bddrel_checker.limits import Limits
from bddrel_checker.reading import amount, field, only_keys, require

HALF = Fraction(1, 2)
TAIL_START, TAIL_TERMS = 6, 150  # for z above TAIL_START, this many terms of the fraction give 50 digits


def lead_time_chances(law: Mapping[str, Any], limits: Limits) -> list[Enclosure]:
    """The probability of each state of a lead time. The state is the number of thresholds that the time keeps to."""
    estimates = ("optimistic", "likely", "pessimistic")
    only_keys(law, (*estimates, "thresholds"))
    least, likely, most = (amount(law.get(key)) for key in estimates)
    thresholds = list(map(amount, field(law, "thresholds", list)))
    require(least <= likely <= most and thresholds == sorted(thresholds), "a lead time's figures are out of order")
    if least == most:
        state = sum(least <= threshold for threshold in thresholds)
        return [CERTAIN if index == state else IMPOSSIBLE for index in range(len(thresholds) + 1)]
    # The beta distribution on [0, 1] that has this mean, and a standard deviation of 1/6.
    mean = (4 * Fraction(likely - least, most - least) + 1) / 6
    a, b = (share * (36 * mean * (1 - mean) - 1) for share in (mean, 1 - mean))
    whole = _incomplete_beta(a, b, HALF) + _incomplete_beta(b, a, HALF)

    def up_to(x: Fraction) -> Enclosure:
        limits.check()
        return _incomplete_beta(a, b, x) / whole if x <= HALF else CERTAIN.less(_incomplete_beta(b, a, 1 - x) / whole)

    ends = [Fraction(min(max(time, least), most) - least, most - least) for time in (least, *thresholds, most)]
    slices = pairwise(zip(ends, map(up_to, ends), strict=True))
    return [after.less(before) if x < y else IMPOSSIBLE for (x, before), (y, after) in slices][::-1]


def _incomplete_beta(a: Fraction, b: Fraction, x: Fraction) -> Enclosure:
    """The integral of t^(a−1) (1−t)^(b−1) from 0 to x ≤ 1/2: x^a (1−x)^b / a times Σ x^n (a+b)_n / (a+1)_n."""
    if not x:
        return IMPOSSIBLE
    total, term = IMPOSSIBLE, CERTAIN
    for n in count():
        ratio = x * (a + b + n) / (a + 1 + n)
        # The ratios move steadily toward x, so from here on none exceeds 3/4, and the rest is at most 4 × term.
        if ratio <= Fraction(3, 4) and term.high.adjusted() < -getcontext().prec:
            break
        total, term = total + term, term * Enclosure.of(ratio)
    total += Enclosure(ZERO, (term * Enclosure.of(4)).high)
    return Enclosure.of(x).power(a) * Enclosure.of(1 - x).power(b) * total / Enclosure.of(a)


def lognormal_survival(age: Fraction, sigma: Fraction) -> Enclosure:
    """The probability of surviving to this age, Φ(−ln(age) / sigma). The age is above 0, in units of the median."""
    logarithm = Enclosure.of(max(age, 1 / age)).ln()
    z = Enclosure(max(ZERO, logarithm.low), logarithm.high) / Enclosure.of(sigma)
    far, to_far, half = _half_gaussian(getcontext().prec)
    inner = _gaussian_area(z) if z.high < far.high else Enclosure(to_far.low if z.low > far.high else ZERO, half.high)
    area = half.less(inner) if age > 1 else half + inner
    if age > 1 and z.low > TAIL_START:  # the difference has lost its digits, and a hazard needs them
        tail = _gaussian_tail(z)
        area = Enclosure(max(area.low, tail.low), min(area.high, tail.high))
    return area / (half + half)


def _gaussian_tail(z: Enclosure) -> Enclosure:
    """The integral of exp(−t²/2) from z > 0 on: exp(−z²/2) over Laplace's fraction z + 1 / (z + 2 / (z + ⋯))."""
    fraction = z + Enclosure(ZERO, (Enclosure.of(TAIL_TERMS + 1) / z).high)
    for n in range(TAIL_TERMS, 0, -1):
        fraction = z + Enclosure.of(n) / fraction
    return _gaussian(z) / fraction


@cache
def _half_gaussian(digits: int) -> tuple[Enclosure, Enclosure, Enclosure]:
    """A point `far`, the integral of exp(−t²/2) from 0 to `far`, and the integral from 0 to infinity, which is √(π/2).

    The area beyond `far` is too small for this many digits to show.
    """
    far = Enclosure.of(5 * digits).power(HALF)
    area = _gaussian_area(far)
    return far, area, area + Enclosure(ZERO, _gaussian(far).high)


def _gaussian(z: Enclosure) -> Enclosure:
    return (-(z * z * Enclosure.of(HALF))).exp()


def _gaussian_area(z: Enclosure) -> Enclosure:
    """The integral of exp(−t²/2) from 0 to z: exp(−z²/2) times Σ z^(2n+1) / (1 · 3 ⋯ (2n+1))."""
    total, term, square = IMPOSSIBLE, z, z * z
    for odd in count(3, 2):
        ratio = square / Enclosure.of(odd)
        # The ratios fall, so the rest is at most 2 × term.
        if ratio.high <= 0.5 and (not term.high or term.high.adjusted() < -getcontext().prec):
            break
        total, term = total + term, term * ratio
    return _gaussian(z) * (total + Enclosure(ZERO, (term + term).high))
