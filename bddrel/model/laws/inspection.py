"""The probabilities of a standby component whose failures stay hidden until a periodic test finds them.

The component is working, failed unseen or in repair, and each stretch of time is a matrix of transitions between the
three. The entries are not negative, so nothing cancels in their products.
"""

from collections.abc import Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import Any, NamedTuple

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
    """A `periodic_test` in one of its three canonical forms: with instant repair, with a `repair_rate`, or in full."""
    test = {"first_test": given["interval"], **given}
    perfect = {"failure_rate_in_test": test["failure_rate"], **_PERFECT_TEST}
    if imperfections := [key for key in perfect if test.get(key, perfect[key]) != perfect[key]]:
        if "repair_rate" not in test:
            raise BadValueError(f"`{imperfections[0]}` needs a `repair_rate`", imperfections[0])
        if test.get("test_duration", ZERO) > test["interval"]:
            raise BadValueError("a test cannot last longer than the `interval` between tests", "test_duration")
    plain: dict[str, Any] = {
        key: test[key] for key in ("failure_rate", "repair_rate", "interval", "first_test") if key in test
    }
    return plain | perfect | test if imperfections else plain


def down_and_up(test: Mapping[str, Any], time: Decimal) -> tuple[Decimal, Decimal]:
    """The probabilities of being down and of being up at a time."""
    rate, interval, first = test["failure_rate"], test["interval"], test["first_test"]
    with localcontext(_WORKING):
        if time <= first:
            return _failure(rate * time), _survival(rate * time)
        periods, since = EXACT.divmod(EXACT.subtract(time, first), interval)
        if "repair_rate" not in test:
            hazard = rate * (since or interval)
            return _failure(hazard), _survival(hazard)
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


class Spell(NamedTuple):
    """A test, or the time between two. Within it, nothing moves from "failed", and nothing enters repair."""

    start: Decimal
    state: Sequence[Decimal]  # at its start. What is out of service for a test counts as failed
    failure_rate: Decimal  # of a component that was working at its start


def spells(test: Mapping[str, Any], end: Decimal) -> list[Spell]:
    """For a test with repairs, the spells that start before `end`. One that takes no time starts with the next."""
    rate, interval, start = test["failure_rate"], test["interval"], test["first_test"]
    found = [Spell(ZERO, (ONE, ZERO, ZERO), rate)]
    test = {"failure_rate_in_test": rate, **_PERFECT_TEST, **test}
    duration, broken = test["test_duration"], test["failure_at_test"] if test["available_in_test"] else ONE
    with localcontext(_WORKING):
        testing, waiting = _testing(test, duration), _waiting(test, EXACT.subtract(interval, duration))
        state = _waiting(test, start)[:1]
        while start < end:
            [[working, failed, repairing]], state = state, _product(state, testing)
            in_test = working * EXACT.subtract(ONE, broken), failed + working * broken, repairing
            found += (
                Spell(start, in_test, test["failure_rate_in_test"]),
                Spell(EXACT.add(start, duration), state[0], rate),
            )
            start, state = EXACT.add(start, interval), _product(state, waiting)
    return found


def _waiting(test: Mapping[str, Any], time: Decimal) -> Matrix:
    """The transitions over a time in which there is no test."""
    failure_hazard, repair_hazard = (
        EXACT.multiply(test["failure_rate"], time),
        EXACT.multiply(test["repair_rate"], time),
    )
    bad_repair = test["failure_after_repair"]
    with localcontext() as wider:
        wider.prec += max(0, -failure_hazard.adjusted())  # as many digits as cancel in `failed_again`
        apart = abs(failure_hazard - repair_hazard)
        repaired = (
            repair_hazard * _survival(min(failure_hazard, repair_hazard)) * (_failure(apart) / apart if apart else ONE)
        )
        failed_again = _failure(repair_hazard) - repaired if failure_hazard else ZERO
    return (
        (_survival(failure_hazard), _failure(failure_hazard), ZERO),
        (ZERO, ONE, ZERO),
        (
            (1 - bad_repair) * repaired,
            bad_repair * _failure(repair_hazard) + (1 - bad_repair) * failed_again,
            _survival(repair_hazard),
        ),
    )


def _testing(test: Mapping[str, Any], time: Decimal) -> Matrix:
    """The transitions over a test that lasts for `time`. A component in repair is not tested."""
    caused_by_test, found, failure_hazard = (
        test["failure_at_test"],
        test["detection"],
        test["failure_rate_in_test"] * time,
    )
    broken = caused_by_test + (1 - caused_by_test) * _failure(failure_hazard)
    return (
        ((1 - caused_by_test) * _survival(failure_hazard), broken * (1 - found), broken * found),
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


def _survival(hazard: Decimal) -> Decimal:
    """exp(−hazard)."""
    return (-min(hazard, _MOST_HAZARD)).exp()


def _failure(hazard: Decimal) -> Decimal:
    """1 − exp(−hazard), with as many more digits as cancel."""
    with localcontext() as wider:
        wider.prec += max(0, -hazard.adjusted())
        return 1 - _survival(hazard)
