"""The law of a component that is tested periodically. Its arithmetic is in `inspection`."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

from bddrel.model import values
from bddrel.model.laws import inspection
from bddrel.model.laws.keys import Key, read_parts
from bddrel.model.laws.law import Behaviour, Law
from bddrel.model.laws.law_results import Operation, Schedule
from bddrel.model.quantities.units import RATE, TIME
from bddrel.model.values import EXACT, ONE, ZERO

if TYPE_CHECKING:
    from bddrel.core.cells import Timeline
    from bddrel.model.laws.curves import CurvesOn

_INSTANT = Decimal("1e-50")  # of the interval between tests: far too short to show in a probability
_PARTS = {
    "failure_rate": Key(values.ratio, RATE),
    **dict.fromkeys(("repair_rate", "failure_rate_in_test"), Key(values.ratio, RATE, is_optional=True)),
    "interval": Key(values.positive, TIME),
    **dict.fromkeys(("first_test", "test_duration"), Key(values.number, TIME, is_optional=True)),
    "available_in_test": Key(values.flag, is_optional=True),
    **dict.fromkeys(
        ("failure_at_test", "detection", "failure_after_repair"), Key(values.probability, is_optional=True)
    ),
}


def _read(value: Any) -> dict[str, Any]:
    return inspection.whole_test(read_parts(value, _PARTS))


class PeriodicTest(Law):
    """A standby component whose failures stay hidden until a periodic test finds them."""

    NAME = "periodic test"
    MEANING = "failures that stay hidden until a periodic test finds them"
    KEYS = {"periodic_test": Key(_read, parts=_PARTS, in_tables=False)}
    FORMS: ClassVar[tuple[tuple[str, ...], ...]] = (("periodic_test",),)
    IS_CERTIFIABLE = True
    behaviour = Behaviour.TESTED

    @property
    def test(self) -> dict[str, Any]:
        """The numbers of the test, in a form of `inspection.whole_test`."""
        return self["periodic_test"]

    def warning(self) -> str | None:
        if not 0 < self.test.get("detection", ONE) < 1:
            return None
        return (
            "`detection` is the chance that one test finds a failure, and the next test tries again; if you mean a "
            "proof-test coverage, where no test ever finds the rest, give a channel with `test_coverage`"
        )

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        return inspection.down_and_up(self.test, time)

    def distances_to_sudden_changes(self, time: Decimal) -> Iterator[Decimal]:
        test = self.test
        yield (since_first := EXACT.subtract(time, test["first_test"]))
        if since_first > 0:
            since_last = EXACT.remainder(since_first, test["interval"])
            for moment in (ZERO, test.get("test_duration", ZERO), test["interval"]):
                yield EXACT.subtract(since_last, moment)

    def steady_repair(self) -> NoReturn:
        raise self.refusal(
            "the probability falls and rises with each periodic test, and has no steady state; use `average`"
        )

    def schedules(self) -> list[Schedule]:
        first, interval, duration = self.test["first_test"], self.test["interval"], self.test.get("test_duration")
        return [Schedule(first, interval), *([Schedule(EXACT.add(first, duration), interval)] if duration else [])]

    def curves(self, timeline: "Timeline") -> "CurvesOn":
        from bddrel.model.laws import curves

        return curves.tested(self.test, timeline)

    def require_fit_for_flights(self) -> None:
        if "repair_rate" in self.test:
            raise self.refusal(
                "the `periodic_test` has a `repair_rate`, but a test mends what it finds before the next flight; give "
                "a `failure_rate` and a `test_interval`"
            )

    def open_psa(self) -> Operation | Decimal:
        """SCRAM wants a failure rate above 0 and, in the longest form, a duration above 0."""
        test = self.test
        if not test["failure_rate"]:
            if "test_duration" in test:
                raise self.refusal("Open-PSA needs a `failure_rate` above 0 in the `periodic_test`")
            return ZERO
        if test.get("test_duration") == ZERO:
            instant = EXACT.multiply(test["interval"], _INSTANT)
            test = {**test, "test_duration": instant, "failure_rate_in_test": test["failure_rate"]}
        return Operation("periodic-test", test)
