"""The short forms that aircraft engineers use: a failure rate with a test interval, or with an exposure time."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bddrel.model import values
from bddrel.model.laws.keys import Key
from bddrel.model.laws.law import ConstantLaw, Law
from bddrel.model.laws.periodic_test import PeriodicTest
from bddrel.model.laws.stated import fixed_law
from bddrel.model.laws.states import FOR_SHARES, WORKING, failed_and_alive
from bddrel.model.quantities.units import TIME
from bddrel.model.values import EXACT, ONE, ZERO

if TYPE_CHECKING:
    from bddrel.core.cells import Timeline
    from bddrel.model.laws.curves import CurvesOn


def _rate(law: Law) -> Decimal:
    """The `failure_rate`, or one over the `mttf`. Where that is a range, it is taken at its worst."""
    if "mttf" not in law:
        return law["failure_rate"]
    return FOR_SHARES.divide(ONE, law["mttf"] if isinstance(law["mttf"], Decimal) else law["mttf"]["lower"])


class Latent(PeriodicTest):
    """A `failure_rate` and a `test_interval`: a `periodic_test` that finds every failure, and mends it at once."""

    NAME = "latent failure"
    MEANING = "a constant failure rate, with failures that stay hidden until a periodic test finds and mends them"
    KEYS = {"test_interval": Key(values.positive, TIME)}
    FORMS = ("failure_rate", "test_interval"), ("mttf", "test_interval")
    IS_CERTIFIABLE = True

    @property
    def test(self) -> dict[str, Any]:
        interval = self["test_interval"]
        return {"failure_rate": _rate(self), "interval": interval, "first_test": interval}


class Exposed(ConstantLaw):
    """A `failure_rate` that acts for an `exposure_time`, whatever the mission time is."""

    NAME = "fixed exposure"
    MEANING = "a constant failure rate for a fixed time, so down with probability 1 − exp(−rate × exposure time)"
    KEYS = {"exposure_time": Key(values.number, TIME, worst_end="upper")}
    FORMS = ("failure_rate", "exposure_time"), ("mttf", "exposure_time")
    IS_CERTIFIABLE = True

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        hazard = WORKING.multiply(_rate(self), self["exposure_time"])
        return failed_and_alive(hazard) if hazard else (ZERO, ONE)

    def with_hazard_share(self, share: Decimal) -> Law:
        return fixed_law(EXACT.multiply(share, self.down_and_up(ZERO)[0]), self.get("capacity"))

    def curves(self, timeline: Timeline) -> CurvesOn:
        """The law says that the component fails at some rate, but not when. So it has no failure intensity."""
        from bddrel.model.laws import curves

        return curves.constant(*self.down_and_up(ZERO), None, timeline)

    def open_psa(self) -> Decimal:
        return self.down_and_up(ZERO)[0]
