"""Laws with a constant failure rate: without repair, with repair from time 0, and in the steady state."""

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

from bddrel.model import values
from bddrel.model.laws.keys import Key
from bddrel.model.laws.law import Behaviour, Law, LifeLaw
from bddrel.model.laws.law_results import LifeCurve, Operation, Repair
from bddrel.model.laws.states import (
    DOWN_OR_UP,
    FOR_HAZARDS,
    FOR_SHARES,
    LEAST_QUICK,
    WORKING,
    States,
    failed_and_alive,
    new_states,
)
from bddrel.model.quantities.units import RATE, TIME
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

if TYPE_CHECKING:
    from bddrel.core.cells import Timeline
    from bddrel.model.laws.curves import CurvesOn

_MOST_QUICK_HAZARD = Decimal("0.03125")


class Exponential(LifeLaw):
    """A `failure_rate` or an `mttf`, with no repair."""

    NAME = "exponential"
    MEANING = "a constant failure rate and no repair, so down with probability 1 − exp(−rate × mission time)"
    KEYS = {
        "failure_rate": Key(values.ratio, RATE, worst_end="upper"),
        "mttf": Key(values.positive, TIME, worst_end="lower"),
    }
    FORMS: ClassVar[tuple[tuple[str, ...], ...]] = ("failure_rate",), ("mttf",)
    IS_CERTIFIABLE = True

    def warning(self) -> str | None:
        return "`mttf` with no `mttr` is read as an exponential life, never repaired" if "mttf" in self else None

    def missing_mission_time(self) -> BadValueError:
        return BadValueError(f"{super().missing_mission_time().cause}, or add `mttr`")

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        if not time or self.get("failure_rate") == ZERO:
            return ZERO, ONE
        if "mttf" in self:
            return failed_and_alive(WORKING.divide(time, self["mttf"]))
        return failed_and_alive(WORKING.multiply(self["failure_rate"], time))

    def quick_states(self, time: Decimal) -> States:
        """The states, by Padé's [4/4] approximant of exp in whole numbers. Both are within a relative 1e-19."""
        rate = self.get("failure_rate")
        if len(self) > 1 or type(rate) is not Decimal:
            return self.states(time)
        if not LEAST_QUICK < (hazard := WORKING.multiply(rate, time)) <= _MOST_QUICK_HAZARD:
            return self.states(time)
        part, whole = hazard.as_integer_ratio()
        square, unit = part * part, whole * whole
        odd = 20 * part * whole * (42 * unit + square)
        part, whole = 2 * odd, (1680 * unit + 180 * square) * unit + square * square + odd
        return new_states((DOWN_OR_UP, (part / whole, (whole - part) / whole)))

    def hazard_between(self, begin: Decimal, end: Decimal) -> Decimal | None:
        duration = EXACT.subtract(end, begin)
        if "mttf" in self:
            return FOR_HAZARDS.divide(duration, self["mttf"])
        return FOR_HAZARDS.multiply(self["failure_rate"], duration) if self["failure_rate"] else None

    def life_curve(self) -> LifeCurve | None:
        if "mttf" in self:
            return LifeCurve.weibull(1, self["mttf"])
        return LifeCurve.exponential(self["failure_rate"]) if self["failure_rate"] else None

    def steady_repair(self) -> Repair | None:
        return None if self.get("failure_rate") == 0 and self.has_one_state() else super().steady_repair()

    def curves(self, timeline: "Timeline") -> "CurvesOn":
        from bddrel.model.laws import curves

        rate = FOR_HAZARDS.divide(ONE, self["mttf"]) if "mttf" in self else self["failure_rate"]
        return curves.exponential(rate, self.get("repair_rate", ZERO), self.get("failure_on_demand", ZERO), timeline)

    def require_fit_for_flights(self) -> None:
        self.require_only_rises("nothing is repaired during a flight")

    def with_hazard_share(self, share: Decimal) -> Law:
        if "mttf" in self:
            return self.replaced(mttf=FOR_SHARES.divide(self["mttf"], share))
        return self.replaced(failure_rate=EXACT.multiply(share, self["failure_rate"]))

    def open_psa(self) -> Operation | Decimal:
        rate = Operation("div", (ONE, self["mttf"])) if "mttf" in self else self["failure_rate"]
        return Operation("exponential", {"failure_rate": rate})


class RepairedFromStart(Exponential):
    """A `failure_rate` and a `repair_rate`, for a component that is up at time 0. A repair rate of 0 leaves a life."""

    NAME = "availability at the mission time"
    MEANING = "constant failure and repair rates, up at time 0 and seen at the mission time"
    KEYS = {"repair_rate": Key(values.ratio, RATE, worst_end="lower", hint=", as `mttr` goes with `mttf`")}
    FORMS = (("failure_rate", "repair_rate"),)
    IS_CERTIFIABLE = True

    @property
    def behaviour(self) -> Behaviour:  # type: ignore[override]
        return Behaviour.REPAIRED_FROM_START if self.get("repair_rate") else Behaviour.LIFE

    @property
    def repair_key(self) -> str:
        return "repair_rate"

    def missing_mission_time(self) -> BadValueError:
        key = "failure_on_demand" if "failure_on_demand" in self else "failure_rate"
        return BadValueError(f"`{key}` needs a mission time: give `mission_time` (--mission-time)")

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        return self._after_start(ZERO, time) if self["failure_rate"] else (ZERO, ONE)

    def _after_start(self, down: Decimal, time: Decimal) -> tuple[Decimal, Decimal]:
        """`down_and_up`, for a component that is down at time 0 with this probability."""
        failure, repair = self["failure_rate"], self.get("repair_rate", ZERO)
        up, both = WORKING.subtract(ONE, down), WORKING.add(failure, repair)
        if not (both and time):
            return down, up
        settled, transient = failed_and_alive(WORKING.multiply(both, time))
        per_rate = WORKING.divide(settled, both)
        return (
            WORKING.fma(failure, per_rate, WORKING.multiply(down, transient)),
            WORKING.fma(repair, per_rate, WORKING.multiply(up, transient)),
        )

    def hazard_between(self, begin: Decimal, end: Decimal) -> Decimal | None:
        self.require_only_rises("a hazard covers only the first failure")
        return super().hazard_between(begin, end)

    def life_curve(self) -> LifeCurve | None:
        self.require_only_rises("a life ends at the first failure")
        return super().life_curve()

    def steady_repair(self) -> Repair | None:
        if not self.get("repair_rate"):
            return super().steady_repair()
        return Repair(Fraction(self["failure_rate"]), 1 / Fraction(self["repair_rate"]))

    def open_psa(self) -> Operation | Decimal:
        at_start, repair = self.get("failure_on_demand", ZERO), self.get("repair_rate", ZERO)
        if not (at_start or repair):
            return super().open_psa()
        if self["failure_rate"]:
            return Operation("GLM", self.without_capacity())
        if not (at_start and repair):  # SCRAM takes no GLM that never fails
            return at_start
        unrepaired = Operation("sub", (ONE, Operation("exponential", {"failure_rate": repair})))
        return Operation("mul", (at_start, unrepaired))


class SteadyState(Law):
    """An `mttr` with an `mttf` or a `failure_rate`, for a component that has run for a long time."""

    NAME = "steady-state availability"
    MEANING = (
        "repair in the steady state, so down with probability MTTR / (MTTF + MTTR), "
        "where MTTF is one over any failure rate"
    )
    KEYS = {"mttr": Key(values.number, TIME, worst_end="upper")}
    FORMS = ("mttf", "mttr"), ("failure_rate", "mttr")
    IS_CERTIFIABLE = True
    behaviour = Behaviour.STEADY_STATE

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        down = self["mttr"] if "mttf" in self else WORKING.multiply(self["mttr"], self["failure_rate"])
        up = self.get("mttf", ONE)
        cycle = WORKING.add(up, down)
        return WORKING.divide(down, cycle), WORKING.divide(up, cycle)

    def quick_states(self, time: Decimal) -> States:
        """The states, by dividing whole numbers, which rounds correctly."""
        if len(self) > 2 or not type(self["mttr"]) is type(self.get("mttf", self.get("failure_rate"))) is Decimal:
            return self.states(time)
        down, up = self["mttr"].as_integer_ratio()
        if "mttf" in self:
            life, failures = self["mttf"].as_integer_ratio()
        else:
            failures, life = self["failure_rate"].as_integer_ratio()
        down, up = down * failures, up * life
        chances = down / (down + up), up / (down + up)
        return new_states((DOWN_OR_UP, chances)) if all(chances) else self.states(time)

    def steady_repair(self) -> Repair:
        rate = 1 / Fraction(self["mttf"]) if "mttf" in self else Fraction(self["failure_rate"])
        if rate and not self["mttr"]:
            raise self.refusal("a repair takes no time; give an `mttr` above 0")
        return Repair(rate, Fraction(self["mttr"]))

    def open_psa(self) -> Operation:
        down = self["mttr"] if "mttf" in self else EXACT.multiply(self["mttr"], self["failure_rate"])
        return Operation("div", (down, EXACT.add(down, self.get("mttf", ONE))))


class FailureOnDemand(RepairedFromStart):
    """A `failure_rate` and any `repair_rate`, for a component that may be down at time 0: Open-PSA's GLM."""

    NAME = "failure on demand and in time"
    MEANING = "a probability of being down at time 0, then constant failure and repair rates"
    KEYS = {"failure_on_demand": Key(values.probability, in_tables=False, hint=", and any `repair_rate`")}
    FORMS = (("failure_rate", "failure_on_demand"),)
    OPTIONAL = ("repair_rate",)
    IS_CERTIFIABLE = True

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        return self._after_start(self["failure_on_demand"], time)

    def with_hazard_share(self, share: Decimal) -> Law:
        at_start = EXACT.multiply(share, self["failure_on_demand"])
        return super().with_hazard_share(share).replaced(failure_on_demand=at_start)
