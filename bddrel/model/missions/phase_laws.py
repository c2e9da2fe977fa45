"""What a law comes to over the phases of a mission: the chance of failing in each, and of outlasting them all."""

from collections.abc import Iterator, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from itertools import accumulate, pairwise
from typing import NamedTuple

from bddrel.model.components.laws import repair_key, stated_down
from bddrel.model.components.ranges import at_corner
from bddrel.model.components.states import failed_and_alive, rounded
from bddrel.model.types import Law
from bddrel.model.values import EXACT, ONE, ZERO

_WORKING = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])


class Spell(NamedTuple):
    """A stretch of time, over which the hazard of every life is multiplied by `stress`."""

    duration: Decimal
    stress: Decimal


def unfit_for_mission(law: Law) -> str | None:
    """Why a mission cannot have a component with this law."""
    if key := repair_key(law):
        return f"`{key}` tells of repair, and nothing is repaired during a mission; give a law without repair"
    if "only_at" in law:
        return "the probability is known at one time only, and a mission needs it at the end of each phase"
    return None


def phase_chances(law: Law, spells: Sequence[Spell]) -> tuple[float, ...]:
    """Of lasting through just 0, 1, … of the spells, for a two-state law. They are as accurate as those of `States`.

    A law with ranges is taken at its worst.
    """
    law = at_corner(law, worst=True)
    stated = stated_down(law)
    failed = law.get("failure_on_demand", ZERO) if stated is None else stated
    alive = EXACT.subtract(ONE, failed)
    chances = []
    for hazard in _hazards(law, spells):
        fails, lasts = (ZERO, ONE) if hazard is None else failed_and_alive(hazard)
        chances.append(_WORKING.fma(alive, fails, failed))
        failed, alive = ZERO, _WORKING.multiply(alive, lasts)
    part = law.get("share", ONE)  # of a common cause
    alive = _WORKING.fma(part, alive, EXACT.subtract(ONE, part))
    return *(rounded(_WORKING.multiply(part, chance)) for chance in chances), rounded(alive)


def _hazards(law: Law, spells: Sequence[Spell]) -> Iterator[Decimal | None]:
    """None where it is truly 0."""
    times = accumulate((spell.duration for spell in spells), EXACT.add, initial=ZERO)
    for (begin, end), spell in zip(pairwise(times), spells, strict=True):
        hazard = _hazard(law, begin, end) if spell.stress and spell.duration else None
        yield None if hazard is None else _WORKING.multiply(hazard, spell.stress)


def _hazard(law: Law, begin: Decimal, end: Decimal) -> Decimal | None:
    """Between two ages. It is a difference, so a spell that is short beside the age gets more digits."""
    duration = EXACT.subtract(end, begin)
    digits = _WORKING.prec + end.adjusted() - duration.adjusted()
    if law.get("failure_rate"):
        return _WORKING.multiply(law["failure_rate"], duration)
    if "mttf" in law:
        return _WORKING.divide(duration, law["mttf"])
    if "lognormal" in law:
        from bddrel.model.components.lognormal import hazard_between

        return hazard_between(begin, end, digits, **law["lognormal"])
    if "weibull" not in law:
        return None
    shape, scale, start = (law["weibull"].get(key, ZERO) for key in ("shape", "scale", "start"))
    begin, end = (max(ZERO, EXACT.subtract(age, start)) for age in (begin, end))
    wide = _WORKING.copy()
    wide.prec = digits + abs(shape.adjusted())
    if not end:
        return None
    whole = wide.power(wide.divide(end, scale), shape)
    return wide.multiply(whole, wide.subtract(ONE, wide.power(wide.divide(begin, end), shape)))
