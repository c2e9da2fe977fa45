"""What a law comes to. Each state's probability is worked out on its own to 20 digits or more, and rounded once."""

from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from functools import partial

from bddrel.core.interval import SMALLEST_DOUBLE
from bddrel.model.components import inspection
from bddrel.model.components.laws import stated_down, total_of
from bddrel.model.components.ranges import any_ranged, at_corner
from bddrel.model.types import Law, States
from bddrel.model.values import EXACT, ONE, ZERO

_WORKING = Context(prec=32, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
# Outside these, one of the two probabilities underflows a double anyway. Inside, neither underflows a Decimal.
_LEAST_HAZARD, _MOST_HAZARD = Decimal("1e-9000"), Decimal(30_000)
_SERIES_HAZARD = Decimal("1e-11")  # below it, two terms of the series give 22 digits
_LEAST_QUICK, _MOST_QUICK, _MOST_QUICK_HAZARD = Decimal("1e-30"), Decimal("0." + "9" * 30), Decimal("0.03125")
_HALF = Decimal("0.5")
DOWN_OR_UP = (ZERO, ONE)
_new_states: Callable[[tuple], States] = partial(tuple.__new__, States)  # twice as quick as calling the class


def states_of(law: Law, mission_time: Decimal) -> States:
    """A law with ranges is taken at its worst."""
    capacity = law.get("capacity", ONE)
    if type(capacity) is dict:
        total = total_of(capacity.values())
        return States(tuple(capacity), tuple(share(part, total) for part in capacity.values()))
    if "lead_time" in law:
        from bddrel.model.components.lead_time import state_probabilities

        chances = state_probabilities(**law["lead_time"])
        return States(tuple(map(Decimal, range(len(chances)))), tuple(map(rounded, chances)))
    if not capacity:
        return States((ZERO,), (1.0,))
    if not all(type(number) is Decimal for number in law.values()) and any_ranged([law]):
        law = at_corner(law, worst=True)
    down, up = _down_and_up(law, mission_time)
    if (part := law.get("share")) is not None:  # of a common cause
        down, up = _WORKING.multiply(part, down), _WORKING.fma(part, up, EXACT.subtract(ONE, part))
    return States(DOWN_OR_UP if capacity is ONE else (ZERO, capacity), (rounded(down), rounded(up)))


def quick_states(law: Law, mission_time: Decimal) -> States:
    """`states_of`, sooner for the commonest laws."""
    if len(law) == 1:
        [(key, number)] = law.items()
        if key in ("reliability", "unreliability", "failure_rate") and type(number) is Decimal:
            return lone_states(key, number, mission_time)
    elif len(law) == 2 and type(law.get("mttr")) is type(law.get("mttf", law.get("failure_rate"))) is Decimal:
        return _steady_states(law)
    return states_of(law, mission_time)


def _steady_states(law: Law) -> States:
    """Of an `mttr` with an `mttf` or a `failure_rate`, in whole numbers."""
    down, up = law["mttr"].as_integer_ratio()
    if "mttf" in law:
        life, faults = law["mttf"].as_integer_ratio()
    else:
        faults, life = law["failure_rate"].as_integer_ratio()
    down, up = down * faults, up * life
    chances = down / (down + up), up / (down + up)
    return _new_states((DOWN_OR_UP, chances)) if all(chances) else states_of(law, ZERO)


def lone_states(key: str, number: Decimal, mission_time: Decimal) -> States:
    """`states_of` a law that is only a `reliability`, an `unreliability` or a `failure_rate`, sooner.

    Dividing whole numbers rounds correctly, and is quicker than converting a Decimal.
    """
    amount = _WORKING.multiply(number, mission_time) if key == "failure_rate" else number
    if not _LEAST_QUICK < amount <= (_MOST_QUICK_HAZARD if key == "failure_rate" else _MOST_QUICK):
        return states_of({key: number}, mission_time)
    part, whole = amount.as_integer_ratio()
    if key == "failure_rate":  # Padé's [4/4] approximant of exp, here within a relative 1e-19 for both states
        square, unit = part * part, whole * whole
        odd = 20 * part * whole * (42 * unit + square)
        part, whole = 2 * odd, (1680 * unit + 180 * square) * unit + square * square + odd
    stated, other = part / whole, (whole - part) / whole
    return _new_states((DOWN_OR_UP, (other, stated) if key == "reliability" else (stated, other)))


def share(part: Decimal, total: Decimal) -> float:
    return rounded(_WORKING.divide(part, total))


def rounded(probability: Decimal) -> float:
    return (float(probability) or SMALLEST_DOUBLE) if probability else 0.0


def _down_and_up(law: Law, time: Decimal) -> tuple[Decimal, Decimal]:
    if (stated := stated_down(law)) is not None:
        return stated, EXACT.subtract(ONE, stated)
    if "mttr" in law:
        down = law["mttr"] if "mttf" in law else _WORKING.multiply(law["mttr"], law["failure_rate"])
        up = law.get("mttf", ONE)
        cycle = _WORKING.add(up, down)
        return _WORKING.divide(down, cycle), _WORKING.divide(up, cycle)
    if "periodic_test" in law:
        return inspection.down_and_up(law["periodic_test"], time)
    if "failure_on_demand" in law:
        return _after_demand(law["failure_on_demand"], law["failure_rate"], law.get("repair_rate", ZERO), time)
    if "weibull" in law:
        time = max(ZERO, EXACT.subtract(time, law["weibull"].get("start", ZERO)))
    if not time or law.get("failure_rate") == ZERO:
        return ZERO, ONE
    if "mttf" in law:
        return failed_and_alive(_WORKING.divide(time, law["mttf"]))
    if "weibull" in law:
        return failed_and_alive(_weibull_hazard(time, law["weibull"]["shape"], law["weibull"]["scale"]))
    if "lognormal" in law:
        from bddrel.model.components import lognormal

        return lognormal.failed_and_alive(time, **law["lognormal"])
    if "repair_rate" not in law:
        return failed_and_alive(_WORKING.multiply(law["failure_rate"], time))
    return _after_demand(ZERO, law["failure_rate"], law["repair_rate"], time)


def _after_demand(down: Decimal, failure: Decimal, repair: Decimal, time: Decimal) -> tuple[Decimal, Decimal]:
    """Down and up, for a component that fails and is repaired at these rates, and starts `down` with that chance."""
    up, both = _WORKING.subtract(ONE, down), _WORKING.add(failure, repair)
    if not (both and time):
        return down, up
    settled, transient = failed_and_alive(_WORKING.multiply(both, time))
    per_rate = _WORKING.divide(settled, both)
    return (
        _WORKING.fma(failure, per_rate, _WORKING.multiply(down, transient)),
        _WORKING.fma(repair, per_rate, _WORKING.multiply(up, transient)),
    )


def _weibull_hazard(time: Decimal, shape: Decimal, scale: Decimal) -> Decimal:
    wider = _WORKING.copy()
    wider.prec += max(0, shape.adjusted())  # the power multiplies the quotient's error by the shape
    return wider.power(wider.divide(time, scale), shape)


def failed_and_alive(hazard: Decimal) -> tuple[Decimal, Decimal]:
    """1 − exp(−hazard) and exp(−hazard), for a hazard that is truly above 0."""
    if hazard < _SERIES_HAZARD:
        hazard = max(hazard, _LEAST_HAZARD)
        failed = _WORKING.multiply(hazard, _WORKING.subtract(ONE, _WORKING.multiply(hazard, _HALF)))
        return failed, _WORKING.subtract(ONE, failed)
    alive = _WORKING.exp(EXACT.minus(min(hazard, _MOST_HAZARD)))
    return _WORKING.subtract(ONE, alive), alive
