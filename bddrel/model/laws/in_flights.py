"""A law in a series of equal flights. A life starts anew with each flight, and a tested law at each of its tests."""

from decimal import Decimal
from fractions import Fraction

from bddrel.model.laws.law import Law
from bddrel.model.laws.law_results import Schedule
from bddrel.model.laws.periodic_test import PeriodicTest
from bddrel.model.values import EXACT, is_rounded

_ROUNDING = Fraction(1, 10**30)  # relative: far more than a change of units leaves


def tests_of(law: Law) -> Schedule | None:
    """The tests that mend a latent failure, or None if the law has none."""
    return law.schedules()[0] if isinstance(law, PeriodicTest) else None


def flights_in(time: Decimal, flight_time: Decimal) -> int | None:
    """The number of flights that last this time, or None if no whole number does."""
    ratio = Fraction(time) / Fraction(flight_time)
    allowed = _ROUNDING * ratio if is_rounded(time) or is_rounded(flight_time) else 0
    return round(ratio) if abs(ratio - round(ratio)) <= allowed else None


def with_tests_between_flights(law: PeriodicTest, flight_time: Decimal) -> PeriodicTest:
    """The law with its times as exact multiples of a flight, which rounding may have moved them from."""
    times = {key: flights_in(law.test[key], flight_time) or 0 for key in ("first_test", "interval")}
    return PeriodicTest(periodic_test=law.test | {key: EXACT.multiply(n, flight_time) for key, n in times.items()})


def time_of_longest_exposure(law: Law, flight_time: Decimal, service_life: Decimal | None) -> Decimal:
    """The time at which the law's own probability is that of its worst flight."""
    tests = tests_of(law)
    if tests is None or tests.interval is None:
        return flight_time
    second = EXACT.add(tests.first, tests.interval)
    end = second if service_life is None else min(second, service_life)
    return min(tests.first, end) if EXACT.subtract(end, tests.first) <= tests.first else end


def longest_exposure(law: Law, flight_time: Decimal, service_life: Decimal) -> Decimal:
    """The longest time for which a law that changes with time goes without being mended."""
    time, tests = time_of_longest_exposure(law, flight_time, service_life), tests_of(law)
    return EXACT.subtract(time, tests.first) if tests and time > tests.first else time
