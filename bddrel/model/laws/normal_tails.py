"""The tails of the normal distribution, to the digits that a lognormal life needs."""

import threading
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

import mpmath

_MP = mpmath.MPContext()
_MP.dps = 35
_MP_LOCK = threading.Lock()  # its functions change its precision while they work
_FARTHEST = Decimal(50)  # standard deviations; the tail beyond underflows a double anyway
_ASYMPTOTIC = 10**100  # beyond it, mpmath overflows, and the next term is below 1e-200
_FARTHEST_FOR_HAZARDS = 10**4  # no stress that can be written lifts a hazard from so far below


def failed_and_alive(time: Decimal, median: Decimal, sigma: Decimal) -> tuple[Decimal, Decimal]:
    """Φ(z) and Φ(−z), where z = ln(time / median) / sigma, for a time above 0."""
    wide = Context(prec=35 + max(0, -sigma.adjusted()), Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
    deviations = wide.divide(wide.ln(wide.divide(time, median)), sigma)
    with _MP_LOCK:
        z = _MP.mpf(str(max(_FARTHEST.copy_negate(), min(deviations, _FARTHEST))))
        return Decimal(_MP.nstr(_MP.ncdf(z), 30)), Decimal(_MP.nstr(_MP.ncdf(-z), 30))


def hazard_between(begin: Decimal, end: Decimal, digits: int, median: Decimal, sigma: Decimal) -> Decimal:
    """ln(S(begin) / S(end)), where S is the chance of surviving. Each logarithm is worked out to this many `digits`."""
    with _MP_LOCK, _MP.workdps(digits + abs(sigma.adjusted())):

        def hazard(age: Decimal) -> mpmath.mpf:
            z = _MP.log(_MP.mpf(str(age)) / _MP.mpf(str(median))) / _MP.mpf(str(sigma))
            z = max(z, -_FARTHEST_FOR_HAZARDS)
            if z > _ASYMPTOTIC:
                return z * z / 2 + _MP.log(z * _MP.sqrt(2 * _MP.pi))
            return -_MP.log(_MP.ncdf(-z)) if z > 0 else -_MP.log1p(-_MP.ncdf(z))

        return Decimal(_MP.nstr(hazard(end) - hazard(begin) if begin else hazard(end), 30))
