"""The Weibull life."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bddrel.model import values
from bddrel.model.laws.keys import Key, read_parts
from bddrel.model.laws.law import Law, LifeLaw
from bddrel.model.laws.law_results import LifeCurve, Operation, Schedule
from bddrel.model.laws.states import FOR_HAZARDS, FOR_SHARES, WORKING, digits_for_hazard, failed_and_alive
from bddrel.model.quantities.units import TIME
from bddrel.model.values import EXACT, ONE, ZERO

if TYPE_CHECKING:
    from bddrel.core.cells import Timeline
    from bddrel.model.laws.curves import CurvesOn

_STEEP = 1000  # with a larger shape, nearly all lives end at the scale
_PARTS = {
    "shape": Key(values.positive),
    "scale": Key(values.positive, TIME, worst_end="lower"),
    "start": Key(values.number, TIME, is_optional=True),
}


def _read(value: Any) -> dict[str, Any]:
    """A `start` of 0 is left out, so that equal lives have equal hashes."""
    return {key: number for key, number in read_parts(value, _PARTS).items() if number}


class Weibull(LifeLaw):
    """A life with a `shape` and a `scale`, which begins to age at any `start`."""

    NAME = "Weibull"
    MEANING = (
        "a Weibull life and no repair, so down with probability 1 − exp(−(age / scale) ^ shape), the age "
        "being the mission time less any start time"
    )
    KEYS = {"weibull": Key(_read, parts=_PARTS)}
    IS_CERTIFIABLE = True

    def _numbers(self) -> tuple[Decimal, Decimal, Decimal]:
        life = self["weibull"]
        return life["shape"], life["scale"], life.get("start", ZERO)

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        shape, scale, start = self._numbers()
        if time <= start:
            return ZERO, ONE
        wider = WORKING.copy()
        wider.prec += max(0, shape.adjusted())  # the power multiplies the quotient's error by the shape
        return failed_and_alive(wider.power(wider.divide(EXACT.subtract(time, start), scale), shape))

    def distances_to_sudden_changes(self, time: Decimal) -> Iterator[Decimal]:
        shape, scale, start = self._numbers()
        yield (age := EXACT.subtract(time, start))
        if shape > _STEEP:
            yield EXACT.subtract(age, scale)

    def hazard_between(self, begin: Decimal, end: Decimal) -> Decimal | None:
        shape, scale, start = self._numbers()
        if end <= start:
            return None
        wide = FOR_HAZARDS.copy()
        wide.prec = digits_for_hazard(begin, end) + abs(shape.adjusted())
        begin, end = (max(ZERO, EXACT.subtract(time, start)) for time in (begin, end))
        whole = wide.power(wide.divide(end, scale), shape)
        return wide.multiply(whole, wide.subtract(ONE, wide.power(wide.divide(begin, end), shape)))

    def life_curve(self) -> LifeCurve:
        return LifeCurve.weibull(*self._numbers())

    def schedules(self) -> list[Schedule]:
        return [Schedule(self._numbers()[2])]

    def curves(self, timeline: "Timeline") -> "CurvesOn":
        from bddrel.model.laws import curves

        return curves.weibull(*self._numbers(), timeline)

    def with_hazard_share(self, share: Decimal) -> Law:
        shape, scale, _ = self._numbers()
        stretch = FOR_SHARES.power(share, FOR_SHARES.divide(-1, shape))
        return self.replaced(weibull={**self["weibull"], "scale": FOR_SHARES.multiply(scale, stretch)})

    def open_psa(self) -> Operation:
        return Operation("Weibull", self["weibull"])
