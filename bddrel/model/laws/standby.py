"""A group of units with spares, which counts as one component. Its arithmetic is in `standby_chain`."""

from __future__ import annotations

from decimal import Decimal
from functools import reduce
from typing import TYPE_CHECKING, Any

from bddrel.model import values
from bddrel.model.laws.keys import Key, read_parts
from bddrel.model.laws.law import Behaviour, Law
from bddrel.model.laws.law_results import LifeCurve, Repair
from bddrel.model.laws.states import FOR_HAZARDS, FOR_SHARES
from bddrel.model.quantities.units import RATE, TIME
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

if TYPE_CHECKING:
    from bddrel.core.cells import Timeline
    from bddrel.model.laws.curves import CurvesOn
    from bddrel.model.laws.standby_chain import StandbyChain

MOST_SPARES = 50


def _count(value: Any) -> Decimal:
    if (count := values.positive(value)) != int(count):
        raise BadValueError(f"{count} is not a whole number")
    return Decimal(int(count))


_PARTS = {
    "units": Key(_count),
    "needed": Key(_count, is_optional=True),
    "failure_rate": Key(values.ratio, RATE),
    "dormant_rate": Key(values.ratio, RATE, is_optional=True),
    "start_failure": Key(values.probability, is_optional=True),
    "mttr": Key(values.positive, TIME, is_optional=True),
    "crews": Key(_count, is_optional=True),
    "final": Key(values.flag, is_optional=True),
}
_USUAL = {"needed": ONE, "dormant_rate": ZERO, "start_failure": ZERO, "final": False}


def _read(value: Any) -> dict[str, Any]:
    """The usual values are left out, so that equal groups have equal hashes."""
    group = {key: own for key, own in read_parts(value, _PARTS).items() if own != _USUAL.get(key)}
    spares = int(group["units"]) - int(group.get("needed", ONE))
    if spares < 0:
        raise BadValueError(f"more units are needed than the {group['units']} that there are", "needed")
    if spares > MOST_SPARES:
        raise BadValueError(f"{spares:,} spares are more than the limit of {MOST_SPARES}", "units")
    for key in ("crews", "final"):
        if key in group and "mttr" not in group:
            raise BadValueError(f"`{key}` is about repairs, so it needs an `mttr`", key)
    return group


class Standby(Law):
    """Running units and their spares, which may fail while they wait, fail to start, and be repaired."""

    NAME = "standby group"
    MEANING = (
        "a group of running units and spares, which is down when fewer than the needed units are left; it is in its "
        "steady state if it is repaired, unless its first failure is final"
    )
    KEYS = {"standby": Key(_read, parts=_PARTS, in_tables=False)}
    IS_CERTIFIABLE = True

    @property
    def behaviour(self) -> Behaviour:  # type: ignore[override]
        group = self["standby"]
        return Behaviour.STEADY_STATE if "mttr" in group and "final" not in group else Behaviour.LIFE

    @property
    def repair_key(self) -> str:
        return "standby.mttr"

    @property
    def _chain(self) -> StandbyChain | None:
        """The group's chain, or None if it never goes down because its running units never fail."""
        from bddrel.model.laws.standby_chain import Group, chain_of

        group = _USUAL | self["standby"]
        spares, running = (
            int(group["units"]) - int(group["needed"]),
            EXACT.multiply(group["needed"], group["failure_rate"]),
        )
        crews = int(group.get("crews", group["units"]))
        numbers = Group(spares, running, group["dormant_rate"], group["start_failure"], group.get("mttr"), crews)
        return chain_of(numbers) if running else None

    def validate(self, mission_time: Decimal) -> None:
        from bddrel.model.laws.standby_chain import MOST_JUMPS

        if (chain := self._chain) and self.behaviour == Behaviour.LIFE:
            jumps = EXACT.multiply(chain.fastest_rate, min(mission_time, chain.longest_life))
            if jumps > MOST_JUMPS:
                raise BadValueError("the rates are too high for so long a time; check their units", "standby")

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        if not (chain := self._chain):
            return ZERO, ONE
        if self.behaviour == Behaviour.STEADY_STATE:
            return chain.steady_state
        *up, down = chain.probabilities(time)
        return min(down, ONE), min(reduce(FOR_HAZARDS.add, up), ONE)

    def life_curve(self) -> LifeCurve | None:
        self.require_only_rises("a life ends at the first failure")
        if not (chain := self._chain):
            return None
        is_in_stages = not (chain.group.mttr and chain.group.start_failure and chain.group.spares)
        return LifeCurve.of_chain(chain.mean_life, chain.down if is_in_stages else None)

    def steady_repair(self) -> Repair | None:
        if not (chain := self._chain):
            return None
        if self.behaviour == Behaviour.LIFE:
            raise self.refusal("the `standby` group stays down once it is down; give it an `mttr`, and no `final`")
        down, up = chain.steady_state
        time = FOR_SHARES.divide(self["standby"]["mttr"], min(chain.down, chain.group.crews))
        return Repair(FOR_SHARES.divide(down, FOR_SHARES.multiply(up, time)), time)

    def require_fit_for_flights(self) -> None:
        """Every unit is mended before each flight."""
        if "mttr" in self["standby"]:
            raise self.refusal(
                "the `standby` group has an `mttr`, but nothing is repaired during a flight; leave it out"
            )

    def curves(self, timeline: Timeline) -> CurvesOn:
        from bddrel.model.laws import curves

        if not (chain := self._chain):
            return curves.constant(ZERO, ONE, ZERO, timeline)
        if self.behaviour == Behaviour.STEADY_STATE:
            return super().curves(timeline)
        return curves.of_chain(chain, timeline)
