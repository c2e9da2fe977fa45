"""The lognormal life. Its arithmetic is in `normal_tails`, which is slow to import."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bddrel.model import values
from bddrel.model.laws.keys import Key, read_parts
from bddrel.model.laws.law import LifeLaw
from bddrel.model.laws.law_results import LifeCurve
from bddrel.model.laws.states import digits_for_hazard
from bddrel.model.quantities.units import TIME
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

if TYPE_CHECKING:
    from bddrel.core.cells import Timeline
    from bddrel.model.laws.curves import CurvesOn

_NARROW = Decimal("0.001")  # with a smaller sigma, nearly all lives end at the median
_PARTS = {"median": Key(values.positive, TIME), "sigma": Key(values.positive)}


def _read(value: Any) -> dict[str, Any]:
    if "mu" in values.mapping(value):
        raise BadValueError("give the `median`, which is exp(mu), in place of `mu`", "mu")
    return read_parts(value, _PARTS)


class Lognormal(LifeLaw):
    """A life with a `median`, whose logarithm is normal with the standard deviation `sigma`."""

    NAME = "lognormal"
    MEANING = "a lognormal life and no repair, so down with probability Φ(ln(mission time / median) / sigma)"
    KEYS = {"lognormal": Key(_read, parts=_PARTS, in_tables=False)}
    IS_CERTIFIABLE = True

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        if not time:
            return ZERO, ONE
        from bddrel.model.laws.normal_tails import failed_and_alive

        return failed_and_alive(time, **self["lognormal"])

    def distances_to_sudden_changes(self, time: Decimal) -> Iterator[Decimal]:
        if self["lognormal"]["sigma"] < _NARROW:
            yield EXACT.subtract(time, self["lognormal"]["median"])

    def hazard_between(self, begin: Decimal, end: Decimal) -> Decimal:
        from bddrel.model.laws.normal_tails import hazard_between

        return hazard_between(begin, end, digits_for_hazard(begin, end), **self["lognormal"])

    def life_curve(self) -> LifeCurve:
        return LifeCurve.lognormal(**self["lognormal"])

    def curves(self, timeline: "Timeline") -> "CurvesOn":
        from bddrel.model.laws import curves

        return curves.lognormal(**self["lognormal"], timeline=timeline)
