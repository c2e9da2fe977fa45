"""Encloses the probability that a periodically tested component (the law `periodic_test`) works at a given time.

The component has three states, in this order: working, failed but not yet detected, and in repair. One transition
matrix covers a test, and another the time between tests. Whole periods are applied by repeated squaring. Every entry
is an interval, so the result contains the exact value.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, Chances, Enclosure
from bddrel_checker.reading import number, only_keys, positive, probability, require, typed

Matrix = Sequence[Sequence[Enclosure]]

MOST_TESTS = 10**15
_PERFECT = {
    "test_duration": "0",
    "available_in_test": True,
    "failure_at_test": "0",
    "detection": "1",
    "failure_after_repair": "0",
}


def chance_of_working(test: Mapping[str, Any], time: Fraction) -> Enclosure:
    """The probability that the component works at this time."""
    repair_keys = ("repair_rate", "failure_rate_in_test", *_PERFECT) if "repair_rate" in test else ()
    only_keys(test, ("failure_rate", "interval", "first_test", *repair_keys))
    rate, first = number(test.get("failure_rate")), number(test.get("first_test"))
    periods, since = divmod(time - first, interval := positive(test.get("interval")))
    if not repair_keys:
        return _after_hazard(rate * (time if time <= first else since or interval)).up
    test = {"failure_rate_in_test": test["failure_rate"], **_PERFECT, **test}
    repair, rate_in_test = number(test["repair_rate"]), number(test["failure_rate_in_test"])
    duration, missed = number(test["test_duration"]), Chances.of(1 - probability(test["detection"]))
    test_damage, bad_repair = (
        Chances.of(probability(test[key])) for key in ("failure_at_test", "failure_after_repair")
    )
    is_available = typed(test["available_in_test"], bool, "`available_in_test`")
    require(duration <= interval and periods <= MOST_TESTS, "the tests are too long or too many")

    def between_tests(span: Fraction) -> Matrix:
        (failed, working), (repaired, in_repair) = _after_hazard(rate * span), _after_hazard(repair * span)
        difference = abs(rate - repair) * span
        spread = _after_hazard(difference).down / Enclosure.of(difference) if difference else CERTAIN
        back_in_service = (
            bad_repair.up * Enclosure.of(repair * span) * _after_hazard(min(rate, repair) * span).up * spread
        )
        from_repair = back_in_service, repaired.less(back_in_service), in_repair
        return (working, failed, IMPOSSIBLE), (IMPOSSIBLE, CERTAIN, IMPOSSIBLE), from_repair

    def during_test(span: Fraction) -> Matrix:
        working = test_damage.up * _after_hazard(rate_in_test * span).up
        broken = CERTAIN.less(working)
        return (working, broken * missed.down, broken * missed.up), (IMPOSSIBLE, *missed), between_tests(span)[2]

    if time <= first:
        return _after_hazard(rate * time).up
    state, period = between_tests(first)[:1], _product(during_test(duration), between_tests(interval - duration))
    while periods:
        state = _product(state, period) if periods % 2 else state
        period, periods = _product(period, period), periods // 2
    if since > duration:
        return _product(_product(state, during_test(duration)), between_tests(since - duration))[0][0]
    return _product(state if is_available else [(IMPOSSIBLE, IMPOSSIBLE, state[0][2])], during_test(since))[0][0]


def _after_hazard(hazard: Fraction) -> Chances:
    return Chances.after_hazard(Enclosure.of(hazard))


def _product(first: Matrix, second: Matrix) -> Matrix:
    return [[a * x + b * y + c * z for x, y, z in zip(*second, strict=True)] for a, b, c in first]
