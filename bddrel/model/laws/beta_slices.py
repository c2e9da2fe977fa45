"""The probabilities of the slices into which thresholds cut a beta-distributed lead time."""

import itertools
import threading
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import mpmath

_MP = mpmath.MPContext()
_MP_LOCK = threading.Lock()  # its precision is shared state


@lru_cache(maxsize=1024)
def state_probabilities(
    optimistic: Decimal, likely: Decimal, pessimistic: Decimal, thresholds: tuple[Decimal, ...]
) -> tuple[Decimal, ...]:
    """The probability of each state, from 0, later than the last threshold, to the highest, no later than the first.

    The mean (o + 4m + p) / 6 and the standard deviation (p − o) / 6 fix the beta distribution on [o, p].
    """
    start, span = Fraction(optimistic), Fraction(pessimistic) - Fraction(optimistic)
    if not span:
        state = sum(optimistic <= threshold for threshold in thresholds)
        return tuple(Decimal(index == state) for index in range(len(thresholds) + 1))
    mean = (4 * (Fraction(likely) - start) / span + 1) / 6
    size = 36 * mean * (1 - mean) - 1
    inner = [min(max((Fraction(threshold) - start) / span, Fraction(0)), Fraction(1)) for threshold in thresholds]
    cuts = [Fraction(0), *inner, Fraction(1)]
    narrowest = min(b - a for a, b in itertools.pairwise(cuts) if a < b)
    with _MP_LOCK:
        # Both shapes are below 5, so a slice of width w holds about w^5 or more: that much can cancel.
        _MP.dps = 40 + 5 * len(str(int(1 / narrowest)))
        below = [_distribution(mean * size, (1 - mean) * size, cut) for cut in cuts]
        return tuple(Decimal(_MP.nstr(b - a, 30)) for a, b in itertools.pairwise(below))[::-1]


def _distribution(alpha: Fraction, beta: Fraction, x: Fraction) -> mpmath.mpf:
    if 2 * x > 1:  # the series converges fast on the lower half
        return 1 - _distribution(beta, alpha, 1 - x)
    a, b, end = (_MP.mpf(value.numerator) / value.denominator for value in (alpha, beta, x))
    return _MP.betainc(a, b, 0, end, regularized=True)
