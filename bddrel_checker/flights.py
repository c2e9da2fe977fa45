"""A model with a `flight_time`, in which only the end of each flight counts.

A failure that has a periodic test stays until that test, which must fall between two flights. Any other life starts
anew with each flight.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from bddrel_checker.channels import is_channel
from bddrel_checker.curves import Curve, Timed, is_constant, timed
from bddrel_checker.laws import Law, LawContext, chances_of_law
from bddrel_checker.reading import field, number, only_keys, positive, require

FLIGHT_KEYS = ("flight_time", "max_per_flight_hour", "time_unit")
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 24 * 3600, "weeks": 168 * 3600}
_SECONDS |= {"months": 730 * 3600, "years": 8760 * 3600}
_ROUNDING = Fraction(1, 10**30)  # relative: more than a change of units leaves of a whole number of flights


def hours_of_flight(document: Mapping[str, Any]) -> Fraction:
    require(field(document, "time_unit", str) in _SECONDS, "the unit of time is not known")
    return positive(document["flight_time"]) * _SECONDS[document["time_unit"]] / 3600


def whole_flights(time: Fraction, flight_time: Fraction) -> Fraction:
    """The time as an exact multiple of a flight, which it must be but for rounding."""
    exact = round(time / flight_time) * flight_time
    require(abs(time - exact) <= _ROUNDING * time, "a test or the end of the service life falls within a flight")
    return exact


def timed_in_flights(law: Law, flight_time: Fraction, context: LawContext) -> Timed:
    if law.keys() == {"periodic_test"}:
        only_keys(test := field(law, "periodic_test", dict), ("failure_rate", "interval", "first_test"))
        times = {key: whole_flights(number(test.get(key)), flight_time) for key in ("interval", "first_test")}
        return timed({"periodic_test": test | times}, context)
    is_life = law.keys() & {"failure_rate", "mttf", "standby"} and not number(law.get("repair_rate", "0"))
    is_repaired = is_channel(law) or "mttr" in law or ("standby" in law and "mttr" in field(law, "standby", dict))
    require(not is_repaired and (is_life or is_constant(law)), "a failure model has no meaning in flights")
    down = Curve.constant(chances_of_law(law, context._replace(time=flight_time)).down)
    return Timed(lambda *_: (down, None))


def service_life(document: Mapping[str, Any], tests: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """The mission time or, if there is none, the time after which all the tests fall together."""
    flight_time = positive(document["flight_time"])
    if "mission_time" in document:
        return whole_flights(positive(document["mission_time"]), flight_time)
    require(all(first == interval for first, interval in tests), "these tests need a mission time")
    return flight_time * math.lcm(*(int(interval / flight_time) for _, interval in tests))
