"""Reads the keys that make up a law, and checks that they go together."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from functools import reduce
from typing import Any

from bddrel.core.text import shown
from bddrel.model import limits, values
from bddrel.model.components import inspection
from bddrel.model.components.ranges import or_range, times
from bddrel.model.faults import unknown_key
from bddrel.model.types import DefaultedLaw, Law, LawByLength
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError, number_text

ROUND_OFF = Decimal("1e-3")  # probabilities that miss 1 by no more are normalised
_FLOAT_NOISE = Decimal("1e-14")  # and by no more than this, without a warning

# Each of these makes a binary law. Of the others, all but a list of capacities only add to one.
_BINARY_KEYS = frozenset(("reliability", "unreliability", "failure_rate", "failure_rate_per_length", "mttf"))
_BINARY_KEYS |= {"weibull", "lognormal", "periodic_test", "availability", "unavailability"}
REPAIRABLE_KEYS = frozenset(("failure_rate", "failure_rate_per_length", "mttf"))  # `mttr` makes these steady-state
_REPAIR_KEYS = frozenset(("mttr", "repair_rate"))
TIMED_KEYS = ("weibull", "lognormal", "periodic_test", "failure_on_demand", "only_at")  # always need a mission time


def total_of(probabilities: Iterable[Decimal]) -> Decimal:
    """The exact sum, which must be 1 but for round-off in print."""
    total = reduce(EXACT.add, probabilities, ZERO)
    if EXACT.abs(EXACT.subtract(total, ONE)) > ROUND_OFF:
        raise BadValueError(f"the probabilities add up to {number_text(total)[:20]}; they must add up to 1")
    return total


def round_off_warning(total: Decimal) -> str | None:
    if EXACT.abs(EXACT.subtract(total, ONE)) <= _FLOAT_NOISE:
        return None
    return f"the probabilities add up to {number_text(total)[:20]}, and were normalised to 1"


def _within(key: str | int, reader: Callable[[Any], Any], value: Any) -> Any:
    try:
        return reader(value)
    except BadValueError as error:
        raise BadValueError(error.cause, key, *error.keys) from None


def _parameters(
    value: Any, readers: Mapping[str, Callable[[Any], Any]], optional: Collection[str] = ()
) -> dict[str, Any]:
    given = values.mapping(value)
    for key in given:
        if key not in readers:
            raise unknown_key(key, readers)
    for key in readers:
        if key not in given and key not in optional:
            raise BadValueError(f"`{key}` is missing")
    return {key: _within(key, reader, given[key]) for key, reader in readers.items() if key in given}


def _weibull(value: Any) -> dict[str, Any]:
    readers = {"shape": values.positive, "scale": or_range(values.positive), "start": values.number}
    life = _parameters(value, readers, ("start",))
    return {key: number for key, number in life.items() if number}


def _lognormal(value: Any) -> dict[str, Any]:
    if "mu" in values.mapping(value):
        raise BadValueError("give the `median`, which is exp(mu), in place of `mu`", "mu")
    return _parameters(value, {"median": values.positive, "sigma": values.positive})


def _periodic_test(value: Any) -> dict[str, Any]:
    readers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(("failure_rate", "repair_rate", "failure_rate_in_test"), values.ratio),
        "interval": values.positive,
        **dict.fromkeys(("first_test", "test_duration"), values.number),
        "available_in_test": values.flag,
        **dict.fromkeys(("failure_at_test", "detection", "failure_after_repair"), values.probability),
    }
    return inspection.whole_test(_parameters(value, readers, readers.keys() - {"failure_rate", "interval"}))


def _thresholds(value: Any) -> tuple[Decimal, ...]:
    times = tuple(map(values.amount, values.sequence(value, limits.STATES - 1)))
    if not times or any(a >= b for a, b in itertools.pairwise(times)):
        raise BadValueError("give one or more times, each longer than the one before")
    return times


def _lead_time(value: Any) -> dict[str, Any]:
    estimates = ("optimistic", "likely", "pessimistic")
    lead_time = _parameters(value, {**dict.fromkeys(estimates, values.amount), "thresholds": _thresholds})
    least, likely, most = (lead_time[key] for key in estimates)
    if not least <= likely <= most:
        raise BadValueError(f"optimistic ≤ likely ≤ pessimistic must hold, but they are {least}, {likely} and {most}")
    return lead_time


def _capacity(value: Any) -> Decimal | dict[Decimal, Decimal]:
    pairs: Iterable[tuple[Any, Any]]
    if type(value) is str:
        return values.amount(value)
    if isinstance(value, Mapping):
        pairs = values.sequence(list(value.items()), limits.STATES)
    elif values.is_sequence(value):
        pairs = enumerate(values.sequence(value, limits.STATES))
    else:
        return values.amount(value)
    states = {}
    for key, chance in pairs:
        capacity = values.amount(key)
        if capacity in states:
            raise BadValueError(f"the capacity {shown(key)} is given twice")
        states[capacity] = _within(key if isinstance(key, int) else str(key), values.probability, chance)
    total_of(states.values())
    return dict(sorted(states.items()))


LAW_READERS: dict[str, Callable[[Any], Any]] = {
    "reliability": or_range(values.probability),
    "unreliability": or_range(values.probability),
    "availability": or_range(values.probability),
    "unavailability": or_range(values.probability),
    "failure_rate": or_range(values.ratio),
    "failure_rate_per_length": or_range(values.ratio),
    "length": values.number,
    "repair_rate": or_range(values.ratio),
    "mttf": or_range(values.positive),
    "mttr": or_range(values.number),
    "failure_on_demand": values.probability,
    "weibull": _weibull,
    "lognormal": _lognormal,
    "periodic_test": _periodic_test,
    "only_at": values.number,
    "capacity": _capacity,
    "lead_time": _lead_time,
}


def is_multistate(law: Law) -> bool:
    return "lead_time" in law or type(law.get("capacity")) is dict


def gives_capacity(law: Law) -> bool:
    return "capacity" in law or "lead_time" in law


def gives_probabilities(law: Law) -> bool:
    return not _BINARY_KEYS.isdisjoint(law) or is_multistate(law)


def stated_down(law: Law) -> Decimal | None:
    """The probability of being down, exactly, if the law states it or its complement as one number. Otherwise None."""
    for up, down in (("reliability", "unreliability"), ("availability", "unavailability")):
        if isinstance(law.get(up), Decimal):
            return EXACT.subtract(ONE, law[up])
        if isinstance(law.get(down), Decimal):
            return law[down]
    return None


def repair_key(law: Law) -> str | None:
    """The key by which a law says that its component is repaired, if it has one."""
    keys = ("mttr", "periodic_test", "availability", "unavailability")
    return "repair_rate" if law.get("repair_rate") else next((key for key in keys if key in law), None)


def needs_mission_time(law: Law) -> bool:
    return not law.keys().isdisjoint(TIMED_KEYS) or (("failure_rate" in law or "mttf" in law) and "mttr" not in law)


def read_law(given: Mapping[str, Any]) -> Law:
    """What one entry's law keys state. It may be no more than a capacity or a length, or nothing."""
    law = {key: _within(key, LAW_READERS[key], value) for key, value in given.items() if value is not None}
    if len(law) < len(given) and not gives_probabilities(law):
        raise BadValueError("the value is empty; give one, or remove the key", next(k for k in given if k not in law))
    if len(law) > 1:
        kinds = [key for key in law if key in _BINARY_KEYS or key == "lead_time"]
        if "capacity" in law and is_multistate(law):
            kinds.append("capacity")
        if len(kinds) > 1:
            raise BadValueError(f"`{kinds[0]}` and `{kinds[1]}` are two laws; keep one")
    if "repair_rate" in law and "failure_rate" not in law and "failure_rate_per_length" not in law:
        raise BadValueError("`repair_rate` goes with `failure_rate`, as `mttr` goes with `mttf`", "repair_rate")
    if "mttr" in law and "repair_rate" in law:
        raise BadValueError("`mttr` and `repair_rate` both tell of repairs; keep one", "mttr")
    if gives_probabilities(law):
        check_repair(law)
    if "failure_on_demand" in law and not law.keys() & {"failure_rate", "failure_rate_per_length"}:
        raise BadValueError("`failure_on_demand` goes with `failure_rate`, and any `repair_rate`", "failure_on_demand")
    if "only_at" in law and "unreliability" not in law:
        raise BadValueError("`only_at` goes with `unreliability`", "only_at")
    return law


def check_repair(law: Law) -> None:
    if "mttr" in law and REPAIRABLE_KEYS.isdisjoint(law):
        raise BadValueError("`mttr` goes with `mttf` or `failure_rate`", "mttr")
    if "mttr" in law and "failure_on_demand" in law:
        raise BadValueError("`failure_on_demand` goes with `failure_rate`, and any `repair_rate`", "failure_on_demand")


def overlaid(base: Law, own: Law) -> dict[str, Any]:
    """`own`, with what it leaves open from `base`. Their values may be as yet unread.

    A new rate leaves the repairs as they were, and any new binary law leaves a single capacity and the length.
    """
    kept = set(base)
    if "lead_time" in own or isinstance(own.get("capacity"), Mapping | list | tuple):
        kept = set()
    elif not _BINARY_KEYS.isdisjoint(own):
        kept = {"length", "" if isinstance(base.get("capacity"), Mapping | list | tuple) else "capacity"}
        if not REPAIRABLE_KEYS.isdisjoint(own):
            kept |= {"mttr"} if "mttf" in own else {"mttr", "repair_rate", "failure_on_demand"}
    if not _REPAIR_KEYS.isdisjoint(own):
        kept -= _REPAIR_KEYS
    return {key: value for key, value in base.items() if key in kept} | {**own}


def completed(own: Law, defaults: Law) -> Law:
    """The whole law of a component that states `own`."""
    is_whole = gives_probabilities(own)
    if is_whole and (not defaults or is_multistate(own)):
        law = dict(own)
    elif is_whole and "mttr" in defaults and _takes_repairs(own, defaults):
        law = _defaulted(own, defaults)
    elif is_whole:
        law = {key: defaults[key] for key in ("capacity", "length") if isinstance(defaults.get(key), Decimal)} | {**own}
    elif not gives_probabilities(defaults):
        check_repair(own)
        raise BadValueError(
            "no law is given: add one, such as `reliability`, or set a default "
            "(`defaults`, --reliability, --unreliability or --failure-rate)"
        )
    elif "capacity" in own and is_multistate(defaults):
        raise BadValueError("a single capacity needs a binary law, such as `reliability`, and the default is not one")
    else:
        law = _defaulted(own, defaults)
    if "failure_rate_per_length" in law and not isinstance(law, DefaultedLaw):
        stated, law = law, LawByLength(law)
        law.own = stated
    length = law.pop("length", None)
    if "failure_rate_per_length" in law:
        if length is None:
            raise BadValueError("`failure_rate_per_length` needs a `length` (--column NAME=length names its column)")
        law["failure_rate"] = times(law.pop("failure_rate_per_length"), length)
    return law


def completer(example: Law, whole: Law, defaults: Law) -> Callable[[Law], Law]:
    """`completed`, and sooner, for the laws that have the keys of an `example` whose `whole` law is known."""
    if whole.keys() == example.keys():
        return lambda own: own
    if example.keys() != {"length"} or "failure_rate_per_length" not in defaults:
        return lambda own: completed(own, defaults)

    def by_length(own: Law) -> Law:
        law = DefaultedLaw(whole, failure_rate=times(defaults["failure_rate_per_length"], own["length"]))
        law.own = own
        return law

    return by_length


def _takes_repairs(own: Law, defaults: Law) -> bool:
    """A default `mttr` that goes with no law of its own serves every rate and mean life that gives no repairs."""
    return not (gives_probabilities(defaults) or REPAIRABLE_KEYS.isdisjoint(own) or own.keys() & _REPAIR_KEYS)


def _defaulted(own: Law, defaults: Law) -> DefaultedLaw:
    law = DefaultedLaw(overlaid(defaults, own) if "mttr" in own or "mttr" in defaults else {**defaults, **own})
    law.own = own
    if "mttr" in law:
        check_repair(law)
    return law


# The first of these keys that a law has names it.
_LAW_NAMES = {
    "lead_time": "lead time",
    "mttr": "steady-state availability",
    "failure_on_demand": "failure on demand and in time",
    "repair_rate": "availability at the mission time",
    "failure_rate": "exponential",
    "mttf": "exponential",
    "weibull": "Weibull",
    "lognormal": "lognormal",
    "periodic_test": "periodic test",
    "only_at": "known at one time",
    "availability": "stated availability",
    "unavailability": "stated availability",
    "reliability": "fixed",
    "unreliability": "fixed",
    "capacity": "capacity distribution",
}


def law_name(keys: Collection[str]) -> str:
    return next(name for key, name in _LAW_NAMES.items() if key in keys)
