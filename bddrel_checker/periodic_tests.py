"""Encloses the probability that a periodically tested component (the law `periodic_test`) works at a given time.

The component has three states, in this order: working, failed but not yet detected, and in repair. One transition
matrix covers a test, and another the time between tests. Whole periods are applied by repeated squaring. Every entry
is an interval, so the result contains the exact value.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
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
    tested = Tested(test)
    periods, since = divmod(time - tested.first, tested.interval)
    if time <= tested.first:
        return _after_hazard(tested.rate * time).up
    if tested.repair is None:
        return _after_hazard(tested.rate * (since or tested.interval)).up
    return tested.working_and_in_repair(periods, since, is_in_test=since <= tested.duration)[0]


class Tested:
    """The numbers of a `periodic_test`. With no `repair`, a test mends the component at once."""

    def __init__(self, test: Mapping[str, Any]) -> None:
        repair_keys = ("repair_rate", "failure_rate_in_test", *_PERFECT) if "repair_rate" in test else ()
        only_keys(test, ("failure_rate", "interval", "first_test", *repair_keys))
        self.rate, self.first = number(test.get("failure_rate")), number(test.get("first_test"))
        self.interval, self.repair = (
            positive(test.get("interval")),
            number(test["repair_rate"]) if repair_keys else None,
        )
        test = {"failure_rate_in_test": test["failure_rate"], **_PERFECT, **test}
        self.rate_in_test, self.duration = number(test["failure_rate_in_test"]), number(test["test_duration"])
        self.missed = Chances.of(1 - probability(test["detection"]))
        self.test_damage = Chances.of(probability(test["failure_at_test"]))
        self.bad_repair = Chances.of(probability(test["failure_after_repair"]))
        self.is_available = typed(test["available_in_test"], bool, "`available_in_test`")
        require(self.duration <= self.interval, "the tests are too long")
        self._before_tests: dict[int, Matrix] = {}

    def working_and_in_repair(self, periods: int, since: Fraction, *, is_in_test: bool) -> tuple[Enclosure, Enclosure]:
        """Those two probabilities, this long after the start of a test that follows so many others.

        What a test finds goes into repair only when the test ends.
        """
        state = self._before_test(periods)
        if not is_in_test:
            [after] = _product(_product(state, self._whole_test), self._between_tests(since - self.duration))
            return after[0], after[2]
        [[working, _, in_repair]], (tested, _, untested) = state, self._in_test(since)
        still_working = working * tested[0] if self.is_available else IMPOSSIBLE
        return still_working + in_repair * untested[0], in_repair * untested[2]

    def _before_test(self, periods: int) -> Matrix:
        require(periods <= MOST_TESTS, "the tests are too many")
        if periods not in self._before_tests:
            state, period, left = self._between_tests(self.first)[:1], self._whole_period, periods
            while left:
                state = _product(state, period) if left % 2 else state
                period, left = _product(period, period), left // 2
            self._before_tests[periods] = state
        return self._before_tests[periods]

    @cached_property
    def _whole_test(self) -> Matrix:
        return self._in_test(self.duration)

    @cached_property
    def _whole_period(self) -> Matrix:
        return _product(self._whole_test, self._between_tests(self.interval - self.duration))

    def _between_tests(self, span: Fraction) -> Matrix:
        rate, repair = self.rate, self.repair or Fraction(0)
        (failed, working), (repaired, in_repair) = _after_hazard(rate * span), _after_hazard(repair * span)
        difference = abs(rate - repair) * span
        spread = _after_hazard(difference).down / Enclosure.of(difference) if difference else CERTAIN
        slower = working if rate <= repair else in_repair
        back_in_service = self.bad_repair.up * Enclosure.of(repair * span) * slower * spread
        from_repair = back_in_service, repaired.less(back_in_service), in_repair
        return (working, failed, IMPOSSIBLE), (IMPOSSIBLE, CERTAIN, IMPOSSIBLE), from_repair

    def _in_test(self, span: Fraction) -> Matrix:
        working = self.test_damage.up * _after_hazard(self.rate_in_test * span).up
        broken, (missed, found) = CERTAIN.less(working), self.missed
        return (working, broken * missed, broken * found), (IMPOSSIBLE, missed, found), self._between_tests(span)[2]


def _after_hazard(hazard: Fraction) -> Chances:
    return Chances.after_hazard(Enclosure.of(hazard))


def _product(first: Matrix, second: Matrix) -> Matrix:
    return [[a * x + b * y + c * z for x, y, z in zip(*second, strict=True)] for a, b, c in first]
