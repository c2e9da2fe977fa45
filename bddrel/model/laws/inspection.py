"""A standby component whose failures stay hidden until a periodic test finds them.

It is working, failed unseen or in repair, and each stretch of time is a matrix of transitions between the three.
Their entries are not negative, so nothing cancels in their products.
"""

from collections.abc import Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any

from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

Matrix = Sequence[Sequence[Decimal]]  # from (working, failed, in repair) to the same

MOST_TESTS = 10**12
_WORKING = Context(prec=50, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])  # the tests multiply its error by their number
_MOST_HAZARD = Decimal(30_000)  # what survives more underflows a double anyway
_PERFECT_TEST = {
    "test_duration": ZERO,
    "available_in_test": True,
    "failure_at_test": ZERO,
    "detection": ONE,
    "failure_after_repair": ZERO,
}


def whole_test(given: Mapping[str, Any]) -> dict[str, Any]:
    """One of the three canonical forms: with instant repair, with a `repair_rate`, or with every key."""
    test = {"first_test": given["interval"], **given}
    perfect = {"failure_rate_in_test": test["failure_rate"], **_PERFECT_TEST}
    if flaws := [key for key in perfect if test.get(key, perfect[key]) != perfect[key]]:
        if "repair_rate" not in test:
            raise BadValueError(f"`{flaws[0]}` needs a `repair_rate`", flaws[0])
        if test.get("test_duration", ZERO) > test["interval"]:
            raise BadValueError("a test cannot last longer than the `interval` between tests", "test_duration")
    plain: dict[str, Any] = {
        key: test[key] for key in ("failure_rate", "repair_rate", "interval", "first_test") if key in test
    }
    return plain | perfect | test if flaws else plain


def down_and_up(test: Mapping[str, Any], time: Decimal) -> tuple[Decimal, Decimal]:
    rate, interval, first = test["failure_rate"], test["interval"], test["first_test"]
    with localcontext(_WORKING):
        if time <= first:
            return _ended(rate * time), _lasting(rate * time)
        periods, since = EXACT.divmod(EXACT.subtract(time, first), interval)
        if "repair_rate" not in test:
            hazard = rate * (since or interval)
            return _ended(hazard), _lasting(hazard)
        if periods > MOST_TESTS:
            raise BadValueError(f"the mission holds more than {MOST_TESTS:,} tests", "periodic_test")
        test = {"failure_rate_in_test": rate, **_PERFECT_TEST, **test}
        duration = test["test_duration"]
        whole = _testing(test, duration)
        period = _product(whole, _waiting(test, EXACT.subtract(interval, duration)))
        state = _after_periods(_waiting(test, first)[:1], period, int(periods))
        if since > duration:
            [[working, failed, repairing]] = _product(
                _product(state, whole), _waiting(test, EXACT.subtract(since, duration))
            )
        elif test["available_in_test"]:
            [[working, failed, repairing]] = _product(state, _testing(test, since))
        else:  # only what was in repair as the test began can be working
            [[tested, failed, repairing]] = state
            [[working, *others]] = _product([[ZERO, ZERO, repairing]], _waiting(test, since))
            return tested + failed + sum(others), working
        return failed + repairing, working


def _waiting(test: Mapping[str, Any], time: Decimal) -> Matrix:
    """Between tests."""
    wear, mending = EXACT.multiply(test["failure_rate"], time), EXACT.multiply(test["repair_rate"], time)
    botched = test["failure_after_repair"]
    with localcontext() as wider:
        wider.prec += max(0, -wear.adjusted())  # as many digits as cancel in `failed_again`
        apart = abs(wear - mending)
        mended = mending * _lasting(min(wear, mending)) * (_ended(apart) / apart if apart else ONE)
        failed_again = _ended(mending) - mended if wear else ZERO
    return (
        (_lasting(wear), _ended(wear), ZERO),
        (ZERO, ONE, ZERO),
        ((1 - botched) * mended, botched * _ended(mending) + (1 - botched) * failed_again, _lasting(mending)),
    )


def _testing(test: Mapping[str, Any], time: Decimal) -> Matrix:
    """Through a test that lasts for `time`. What is in repair is not tested."""
    shock, found, wear = test["failure_at_test"], test["detection"], test["failure_rate_in_test"] * time
    broken = shock + (1 - shock) * _ended(wear)
    return (
        ((1 - shock) * _lasting(wear), broken * (1 - found), broken * found),
        (ZERO, 1 - found, found),
        _waiting(test, time)[2],
    )


def _after_periods(state: Matrix, period: Matrix, count: int) -> Matrix:
    while count:
        if count & 1:
            state = _product(state, period)
        period, count = _product(period, period), count >> 1
    return state


def _product(first: Matrix, second: Matrix) -> Matrix:
    return [[a * x + b * y + c * z for x, y, z in zip(*second, strict=True)] for a, b, c in first]


def _lasting(hazard: Decimal) -> Decimal:
    return (-min(hazard, _MOST_HAZARD)).exp()


def _ended(hazard: Decimal) -> Decimal:
    with localcontext() as wider:
        wider.prec += max(0, -hazard.adjusted())
        return 1 - _lasting(hazard)
