"""A model with a `flight_time`: its service life, and whether its laws and its tests fit the flights."""

import math
from decimal import Decimal

from bddrel.core.errors import ModelError
from bddrel.core.memo import cached_on_argument
from bddrel.core.text import counted, shown
from bddrel.model.base import Model
from bddrel.model.components.meaning import frozen_instant_error, laws_in
from bddrel.model.findings import Findings
from bddrel.model.laws import Law, LawRefusalError
from bddrel.model.laws.in_flights import flights_in, longest_exposure, tests_of
from bddrel.model.quantities.time_text import exact_time_text
from bddrel.model.quantities.units import SIZES
from bddrel.model.values import EXACT, decimal_of

MOST_FLIGHTS = 10**12
EXPOSURE_WARNING = "each probability is that of a flight in which the latent failures have their longest exposures"
HOURS_WARNING = "the model names no unit of time, so its times are taken as hours; `time_unit: hours` confirms that"


def check_flights(model: Model, findings: Findings) -> None:
    """Raise ModelError unless the laws, the tests and the requirements suit the model's flights, or its lack of any."""
    if (flight_time := model.flight_time) is None:
        if model.max_per_flight_hour is not None:
            findings.add_error(
                ("max_per_flight_hour",), "a limit per flight hour needs a `flight_time` (--flight-time)"
            )
        findings.raise_errors()
        return
    if model.max_failure_frequency is not None:
        findings.add_error(("max_failure_frequency",), "with flights, the limit is `max_per_flight_hour`")
    if cause := frozen_instant_error(model):
        findings.add_error(("flight_time",), cause)
    if model.mission_time is not None and not flights_in(model.mission_time, flight_time):
        cause = (
            f"the service life must be a whole number of flights; {nearest_whole_flights(model.mission_time, model)}"
        )
        findings.add_error(("mission_time",), cause)
    owners = [(owner.id, owner.law) for owners in (model.parts(), model.dependence.shared_risks) for owner in owners]
    owners += [pair for scenario in model.dependence.scenarios for pair in scenario.laws.items()]
    for name, law in {id(law): (name, law) for name, law in reversed(owners)}.values():
        if why := _why_unfit(law, model):
            findings.add_error((), f"for {shown(name)}, {why}")
    findings.raise_errors()
    if flight_count(model) > MOST_FLIGHTS:
        cause = f"the service life is more than {MOST_FLIGHTS:,} flights; give a shorter one as `mission_time`"
        raise findings.error(cause)


def _why_unfit(law: Law, model: Model) -> str | None:
    try:
        law.require_fit_for_flights()
    except LawRefusalError as refusal:
        return refusal.cause
    if (tests := tests_of(law)) is None:
        return None
    for time in reversed(tests):
        if time and flights_in(time, _flight_time(model)) is None:
            return f"a test would fall in the middle of a flight; {nearest_whole_flights(time, model)}"
    if model.mission_time is None and tests.first != tests.interval:
        return "the first test is not at its interval, so the tests never repeat from time 0; give `mission_time`"
    return None


def nearest_whole_flights(time: Decimal, model: Model) -> str:
    """Advice to give a whole number of flights in place of this time, with values that can be pasted."""
    flight_time, unit = _flight_time(model), model.time_unit
    below = int(EXACT.divide_int(time, flight_time))
    choices = (
        f"{exact_time_text(EXACT.multiply(count, flight_time), unit)} ({counted(count, 'flight')})"
        for count in (below, below + 1)
        if count
    )
    given = exact_time_text(time, unit)
    return f"in place of {given}, give a multiple of the `flight_time`, such as {' or '.join(choices)}"


def tests_in_flights(model: Model) -> set[tuple[int, int]]:
    """For each schedule of tests, the number of flights before the first, and between two."""
    flight_time = _flight_time(model)
    schedules = {tests for law in {id(law): law for law in laws_in(model)}.values() if (tests := tests_of(law))}
    counts = ([flights_in(time or Decimal(0), flight_time) or 0 for time in tests] for tests in schedules)
    return {(first, interval) for first, interval in counts}


@cached_on_argument
def flight_count(model: Model) -> int:
    """The number of flights in the service life. With no mission time, the life ends when all tests fall together."""
    if model.mission_time is not None:
        return flights_in(model.mission_time, _flight_time(model)) or 0
    return math.lcm(*(interval for _, interval in tests_in_flights(model)))


def service_life(model: Model) -> Decimal:
    return EXACT.multiply(flight_count(model), _flight_time(model))


def flight_hours(model: Model) -> Decimal:
    """The length of a flight in hours."""
    return EXACT.multiply(_flight_time(model), decimal_of(SIZES[model.time_unit or "hours"] / SIZES["hours"]))


def _flight_time(model: Model) -> Decimal:
    assert model.flight_time is not None
    return model.flight_time


def require_a_worst_flight(model: Model) -> None:
    """Raise ModelError unless one flight is the worst because every latent failure has its longest exposure in it.

    The model's states are those of that flight.
    """
    model.require_monotone("the worst flight need not be the one with the longest exposures; use `average`")
    count, schedules = flight_count(model), tests_in_flights(model)

    def is_longest(flight: int, first: int, interval: int) -> bool:
        age = flight if flight <= first else (flight - first - 1) % interval + 1
        return age == max(min(first, count), min(interval, count - first))

    together = math.lcm(*(interval for _, interval in schedules if interval <= count))
    candidates = {count, count - count % together, *(time for own in schedules for time in (own[0], sum(own)))}
    if not any(all(is_longest(flight, *own) for own in schedules) for flight in candidates if 0 < flight <= count):
        raise ModelError(
            "flight_time",
            "no flight was found in which every latent failure has its longest exposure, so this command cannot "
            "answer for the worst flight; use `average`, which finds it",
        )


def require_no_flights(model: Model, wanted: str) -> None:
    """Raise ModelError for a model with flights. `wanted` names the measure that it does not have."""
    if model.flight_time is not None:
        raise ModelError("flight_time", f"what fails is mended between flights, so there is no {wanted}; use `average`")


def latent_time(model: Model, law: Law) -> Decimal | None:
    """The longest time for which a failure with this law can stay hidden, or None if that is no more than a flight."""
    flight_time = _flight_time(model)
    time = longest_exposure(law, flight_time, service_life(model)) if tests_of(law) else law.get("exposure_time")
    return time if isinstance(time, Decimal) and time > flight_time else None
