"""Computes the probability of each state of a component from its law (its failure model).

Numbers are read as exact fractions, and each probability is an interval that contains the exact value. A law is
recognised by its set of keys, and a law with an unknown key is rejected. A *life* is the time to failure of a component
that is not repaired.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from fractions import Fraction
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, ONE, ZERO, Chances, Enclosure, in_series
from bddrel_checker.channels import is_channel, modes_of
from bddrel_checker.distributions import lead_time_chances, lognormal_survival
from bddrel_checker.limits import Limits
from bddrel_checker.periodic_tests import chance_of_working
from bddrel_checker.reading import (
    AMOUNT_SCALE,
    RejectedError,
    amount,
    field,
    number,
    only_keys,
    positive,
    probability,
    quoted,
    require,
    without,
)
from bddrel_checker.standby import chances_of_group

Law = Mapping[str, Any]
States = dict[int, Enclosure]  # from a capacity, ascending, to its probability

UNLIMITED = AMOUNT_SCALE**3  # above any demand
# The keys that make a law a life, and those that put it in the steady state. They decide the warning of `instants`.
LIFE_KEYS = ("failure_rate", "mttf", "weibull", "lognormal", "standby")
STEADY_KEYS = ("mttr", "availability", "unavailability")
# The keys that may be ranges, and the keys whose values are maps that may have such keys in them.
_MAPS_WITH_RANGES = ("weibull",)
_GOOD_WHEN_LARGE = ("reliability", "availability", "mttf", "repair_rate", "scale")
_BAD_WHEN_LARGE = ("unreliability", "unavailability", "failure_rate", "mttr", "exposure_time")


class RangeError(RejectedError):
    """A law has a range, but no corner has been chosen. The model is then read again at each corner."""


@dataclass(frozen=True, slots=True)
class Varying(Enclosure):
    """A probability of being down, in a model that is read for an average: this `share` of that of the `law`.

    As an interval it is [0, 1], which holds at every time.
    """

    law: Law = dataclass_field(hash=False)
    share: Fraction = Fraction(1)


class LawContext(NamedTuple):
    """Everything besides the law itself that decides a component's probabilities."""

    limits: Limits
    corner: str | None = None  # of the ranges: `best` or `worst`
    replaced: Mapping[str, Law] = {}  # a scenario's laws, by id
    time: Fraction | None = None
    phases: tuple[tuple[Fraction, Fraction], ...] = ()  # the duration and stress of each phase of a mission so far
    is_over_time: bool = False  # read each law as `Varying`, unless it is a fixed probability


def states_of(law: Law, plain_capacity: int, context: LawContext) -> States:
    """The probability of every state, including states that cannot occur.

    If a law with two states gives no capacity, the component has `plain_capacity` when it is up.
    """
    if law.keys() == {"capacity"}:
        table = field(law, "capacity", dict)
        states = dict(zip(map(amount, table), normalised(list(table.values())), strict=True))
        require(len(states) == len(table), "a failure model gives a capacity twice")
        return dict(sorted(states.items()))
    if law.keys() == {"lead_time"}:
        chances = lead_time_chances(field(law, "lead_time", dict), context.limits)
        return {state * AMOUNT_SCALE: chance for state, chance in enumerate(chances)}
    return two_states(law, plain_capacity, chances_of_law(without(law, "capacity"), context))


def two_states(law: Law, plain_capacity: int, chances: Chances) -> States:
    """The states of a component that is either down, with capacity 0, or up."""
    capacity = amount(law["capacity"]) if "capacity" in law else plain_capacity
    return {0: chances.down, capacity: chances.up} if capacity else {0: CERTAIN}


def normalised(stated: Sequence[Any]) -> list[Enclosure]:
    """The stated probabilities, each divided by their sum. The sum must be within 0.001 of 1."""
    parts = list(map(number, stated))
    total = sum(parts, Fraction(0))
    require(abs(total - 1) <= Fraction(1, 1000), "probabilities that should add up to 1 do not")
    return [Enclosure.of(part / total) for part in parts]


def chances_of_law(law: Law, context: LawContext) -> Chances:
    """The probabilities of being down and of being up, for a law with two states."""
    # A channel need not be monotone in its numbers, so the corners of a range would not bound it.
    require(not (is_channel(law) and dict in map(type, law.values())), "a channel takes no ranges")
    law, time = spelled_out(at_corner(law, context.corner)), context.time
    keys = sorted(law)
    if context.is_over_time and keys not in (["reliability"], ["unreliability"]):
        if keys in (["availability"], ["unavailability"]):  # so that equal laws compare equal
            law = {"unavailability": abs(("availability" in law) - probability(law[keys[0]]))}
        return Chances(Varying(ZERO, ONE, law), Enclosure(ZERO, ONE))
    if is_channel(law):
        return in_series(chances_of_law(mode, context) for mode in modes_of(law))
    if keys == ["exposure_time", "failure_rate"]:
        return Chances.after_hazard(Enclosure.of(number(law["failure_rate"]) * number(law["exposure_time"])))
    if keys == ["standby"] and not context.phases:
        return chances_of_group(field(law, "standby", dict), time, context.limits)
    if keys == ["reliability"]:
        return Chances.of(1 - probability(law["reliability"]))
    if keys == ["unreliability"] or (keys == ["only_at", "unreliability"] and number(law["only_at"]) == time):
        return Chances.of(probability(law["unreliability"]))
    if keys == ["availability"] and not context.phases:
        return Chances.of(1 - probability(law["availability"]))
    if keys == ["unavailability"] and not context.phases:
        return Chances.of(probability(law["unavailability"]))
    if keys == ["mttf", "mttr"] and not context.phases:
        return Chances.of(number(law["mttr"]) / (positive(law["mttf"]) + number(law["mttr"])))
    if keys == ["failure_rate", "mttr"] and not context.phases:
        return Chances.of(1 - 1 / (1 + number(law["failure_rate"]) * number(law["mttr"])))
    if keys == ["periodic_test"] and time is not None:
        working = chance_of_working(field(law, "periodic_test", dict), time)
        return Chances(CERTAIN.less(working), working)
    if "failure_rate" not in law:
        return _chances_of_life(law, context)
    start, repair = Chances.of(probability(law.get("failure_on_demand", "0"))), number(law.get("repair_rate", "0"))
    if not repair:
        return in_series([start, _chances_of_life(without(law, "failure_on_demand", "repair_rate"), context)])
    only_keys(law, ("failure_rate", "repair_rate", "failure_on_demand"))
    if time is None:
        raise RejectedError("a `repair_rate` needs a mission time, and cannot be used here")
    both = number(law["failure_rate"]) + repair
    steady, (settled, transient) = Chances.of(1 - repair / both), Chances.after_hazard(Enclosure.of(both * time))
    return Chances(steady.down * settled + start.down * transient, steady.up * settled + start.up * transient)


def with_share(whole: Chances, share: Fraction) -> Chances:
    """The chances of an event that has this share of the probability of being down."""
    if share and isinstance(whole.down, Varying):
        return whole._replace(down=replace(whole.down, share=share))
    part, rest = Chances.of(share)
    return Chances(part * whole.down, rest + part * whole.up) if share else Chances()


def _chances_of_life(law: Law, context: LawContext) -> Chances:
    """The chances of a life at the mission time or, in a phased mission, at the end of the phases so far."""
    age, hazard = Fraction(0), _hazard(law, Fraction(0))
    require(context.phases or context.time is not None, "a failure rate or a life distribution needs a mission time")
    for duration, stress in context.phases or [(context.time or age, Fraction(1))]:
        if duration and stress:
            hazard += Enclosure.of(stress) * _hazard(law, age + duration).less(_hazard(law, age))
        age += duration
    return Chances.after_hazard(hazard)


def spelled_out(law: Law) -> Law:
    """The law, with a rate and a `test_interval` as the `periodic_test` that they stand for."""
    if law.keys() in ({"mttf", "test_interval"}, {"mttf", "exposure_time"}):
        law = without(law, "mttf") | {"failure_rate": 1 / positive(law["mttf"])}
    if law.keys() != {"failure_rate", "test_interval"}:
        return law
    interval = law["test_interval"]
    return {"periodic_test": {"failure_rate": law["failure_rate"], "interval": interval, "first_test": interval}}


def at_corner(law: Law, corner: str | None) -> Law:
    """The law with each range replaced by the end that makes failure least likely (best) or most likely (worst).

    That end is the same at every time.
    """
    chosen = dict(law)
    for key, value in law.items():
        if key in _MAPS_WITH_RANGES:
            chosen[key] = at_corner(field(law, key, dict), corner)
        elif isinstance(value, dict) and key in _GOOD_WHEN_LARGE + _BAD_WHEN_LARGE:
            only_keys(value, ("lower", "upper"))
            require(number(value.get("lower")) <= number(value.get("upper")), "a range is reversed")
            if corner is None:
                raise RangeError("a failure model has a range")
            chosen[key] = value["upper" if (corner == "best") == (key in _GOOD_WHEN_LARGE) else "lower"]
    return chosen


def _hazard(life: Law, age: Fraction) -> Enclosure:
    """The cumulative hazard of a life at this age: −ln of the probability of surviving to it."""
    keys = sorted(life)
    if keys == ["failure_rate"]:
        return Enclosure.of(number(life["failure_rate"]) * age)
    if keys == ["mttf"]:
        return Enclosure.of(age / positive(life["mttf"]))
    if keys == ["weibull"]:
        only_keys(weibull := life["weibull"], ("shape", "scale", "start"))
        shape, scale = positive(weibull.get("shape")), positive(weibull.get("scale"))
        age -= number(weibull.get("start", "0"))
        return Enclosure.of(age / scale).power(shape) if age > 0 else IMPOSSIBLE
    require(keys == ["lognormal"], f"the failure model {quoted(', '.join(keys))} is not known, or cannot be used here")
    only_keys(lognormal := field(life, "lognormal", dict), ("median", "sigma"))
    median, sigma = positive(lognormal.get("median")), positive(lognormal.get("sigma"))
    hazard = -lognormal_survival(age / median, sigma).ln() if age else IMPOSSIBLE
    return Enclosure(max(ZERO, hazard.low), hazard.high)
