"""A channel of a safety function, with the numbers that its data sheet gives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NoReturn

from bddrel.model import values
from bddrel.model.laws.constant_rates import Exponential, RepairedFromStart
from bddrel.model.laws.keys import Key
from bddrel.model.laws.law import Behaviour, Law
from bddrel.model.laws.law_results import Schedule
from bddrel.model.laws.periodic_test import PeriodicTest
from bddrel.model.laws.states import FOR_HAZARDS, FOR_SHARES
from bddrel.model.quantities.units import RATE
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

if TYPE_CHECKING:
    from bddrel.core.cells import Timeline
    from bddrel.model.laws.curves import CurvesOn

_NO_RANGES = (
    "a channel takes no ranges, since its probability is not proved to follow its numbers in one direction; give one "
    "value, and try others with `sweep --average`"
)


def _single(reader: Callable[[Any], Decimal]) -> Callable[[Any], Decimal]:
    def read(value: Any) -> Decimal:
        if isinstance(value, Mapping):
            raise BadValueError(_NO_RANGES)
        return reader(value)

    return read


class Channel(Law):
    """Three independent modes in series: failures that a proof test finds, that none finds, and that are detected."""

    NAME = "safety channel"
    MEANING = (
        "a channel that is down after any dangerous failure: one that a proof test finds and that is then repaired, "
        "one that no proof test finds, or one that is detected at once and repaired; it is up at time 0"
    )
    KEYS = {
        **dict.fromkeys(
            ("dangerous_undetected", "dangerous_detected", "dangerous_rate"), Key(_single(values.ratio), RATE)
        ),
        "diagnostic_coverage": Key(
            _single(values.probability), hint="; with `dangerous_undetected`, give `dangerous_detected`"
        ),
        "test_coverage": Key(_single(values.probability)),
    }
    FORMS = (
        ("dangerous_undetected", "mttr", "test_interval"),
        ("dangerous_undetected", "dangerous_detected", "mttr", "test_interval"),
        ("dangerous_rate", "diagnostic_coverage", "mttr", "test_interval"),
    )
    OPTIONAL = ("test_coverage",)
    IS_CERTIFIABLE = True
    SHARES_RATES = True
    behaviour = Behaviour.TESTED

    def validate(self, mission_time: Decimal) -> None:
        if not isinstance(self["mttr"], Decimal):
            raise BadValueError(_NO_RANGES, "mttr")

    def _rates(self) -> tuple[Decimal, Decimal]:
        """The rates of undetected and of detected dangerous failures."""
        if "dangerous_rate" not in self:
            return self["dangerous_undetected"], self.get("dangerous_detected", ZERO)
        detected = EXACT.multiply(self["dangerous_rate"], self["diagnostic_coverage"])
        return EXACT.subtract(self["dangerous_rate"], detected), detected

    @property
    def has_detected_failures(self) -> bool:
        return bool(self._rates()[1])

    def _modes(self) -> list[Law]:
        """The law of each mode that can occur, beginning with the tested one."""
        (undetected, detected), interval = self._rates(), self["test_interval"]
        found = EXACT.multiply(undetected, self.get("test_coverage", ONE))
        repair = {"repair_rate": FOR_SHARES.divide(ONE, self["mttr"])} if self["mttr"] else {}
        test = {"failure_rate": found, "interval": interval, "first_test": interval, **repair}
        modes: list[Law] = [PeriodicTest(periodic_test=test)]
        if missed := EXACT.subtract(undetected, found):
            modes.append(Exponential(failure_rate=missed))
        if detected and repair:
            modes.append(RepairedFromStart(failure_rate=detected, **repair))
        return modes

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        down, up = ZERO, ONE
        for mode_down, mode_up in (mode.down_and_up(time) for mode in self._modes()):
            down, up = FOR_HAZARDS.fma(up, mode_down, down), FOR_HAZARDS.multiply(up, mode_up)
        return min(down, ONE), up

    def distances_to_sudden_changes(self, time: Decimal) -> Iterable[Decimal]:
        return self._modes()[0].distances_to_sudden_changes(time)

    def steady_repair(self) -> NoReturn:
        raise self.refusal(
            "the probability falls and rises with each proof test, and has no steady state; use `average`"
        )

    def fails_like(self, other: Law) -> bool:
        return isinstance(other, Channel) and (self._rates(), self._modes()) == (other._rates(), other._modes())

    def with_rate_shares(self, undetected: Decimal, detected: Decimal) -> Law:
        rates = map(EXACT.multiply, self._rates(), (undetected, detected))
        kept = {key: value for key, value in self.items() if key not in ("dangerous_rate", "diagnostic_coverage")}
        return Channel(kept | dict(zip(("dangerous_undetected", "dangerous_detected"), rates, strict=True)))

    def require_fit_for_flights(self) -> NoReturn:
        raise self.refusal(
            "a channel is repaired while it runs, and nothing is repaired during a flight; give a `failure_rate` and a "
            "`test_interval`"
        )

    def schedules(self) -> Iterable[Schedule]:
        return self._modes()[0].schedules()

    def curves(self, timeline: Timeline) -> CurvesOn:
        """A failure that is mended in no time never shows in the states, and then they tell no failure intensity."""
        from bddrel.model.laws import curves

        undetected, detected = self._rates()
        rate = EXACT.add(undetected, detected) if self["mttr"] or not detected else None
        return curves.in_series([mode.curves(timeline) for mode in self._modes()], rate, timeline)
