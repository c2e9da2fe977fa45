"""Laws with more states than down and up: a distribution of capacities, and a lead time."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import reduce
from typing import Any

from bddrel.core.text import shown
from bddrel.model import limits, values
from bddrel.model.laws.keys import Key, read_parts, read_under
from bddrel.model.laws.law import ConstantLaw
from bddrel.model.laws.states import States, rounded, share
from bddrel.model.quantities.units import TIME
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError, number_text

ROUND_OFF = Decimal("1e-3")  # probabilities that miss 1 by no more than this are normalised
_FLOAT_NOISE = Decimal("1e-14")  # and by no more than this, without a warning


def total_of(probabilities: Iterable[Decimal]) -> Decimal:
    """The exact sum of a distribution's probabilities. Raises BadValueError unless it is 1 but for round-off."""
    total = reduce(EXACT.add, probabilities, ZERO)
    if EXACT.abs(EXACT.subtract(total, ONE)) > ROUND_OFF:
        raise BadValueError(f"the probabilities add up to {number_text(total)[:20]}; they must add up to 1")
    return total


def round_off_warning(total: Decimal) -> str | None:
    """The warning for probabilities that have this sum, if it is noticeably not 1."""
    if EXACT.abs(EXACT.subtract(total, ONE)) <= _FLOAT_NOISE:
        return None
    return f"the probabilities add up to {number_text(total)[:20]}, and were normalised to 1"


def _read_capacity(value: Any) -> Decimal | dict[Decimal, Decimal]:
    """A single capacity, or the probability of each capacity."""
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
        states[capacity] = read_under(key if isinstance(key, int) else str(key), values.probability, chance)
    total_of(states.values())
    return dict(sorted(states.items()))


class CapacityDistribution(ConstantLaw):
    """A `capacity` that is a map from each capacity to its probability. A single `capacity` goes with a binary law."""

    NAME, MEANING = "capacity distribution", "a stated probability for each capacity"
    KEYS = {"capacity": Key(_read_capacity)}
    IS_MULTISTATE = IS_CERTIFIABLE = True

    def warning(self) -> str | None:
        return round_off_warning(total_of(self["capacity"].values()))

    def states(self, time: Decimal) -> States:
        stated = self["capacity"]
        total = total_of(stated.values())
        return States(tuple(stated), tuple(share(part, total) for part in stated.values()))

    def text(self, spelled: Callable[[Any], str]) -> str:
        return self.NAME


def _read_thresholds(value: Any) -> tuple[Decimal, ...]:
    times = tuple(map(values.amount, values.sequence(value, limits.STATES - 1)))
    if not times or any(a >= b for a, b in itertools.pairwise(times)):
        raise BadValueError("give one or more times, each longer than the one before")
    return times


_ESTIMATES = ("optimistic", "likely", "pessimistic")
_LEAD_TIME_PARTS = {**dict.fromkeys(_ESTIMATES, Key(values.amount, TIME)), "thresholds": Key(_read_thresholds, TIME)}


def _read_lead_time(value: Any) -> dict[str, Any]:
    lead_time = read_parts(value, _LEAD_TIME_PARTS)
    least, likely, most = (lead_time[key] for key in _ESTIMATES)
    if not least <= likely <= most:
        raise BadValueError(f"optimistic ≤ likely ≤ pessimistic must hold, but they are {least}, {likely} and {most}")
    return lead_time


class LeadTime(ConstantLaw):
    """A three-point estimate of a time, which `thresholds` cut into states."""

    NAME = "lead time"
    MEANING = "a beta-distributed lead time cut into states, the shortest being the highest capacity"
    KEYS = {"lead_time": Key(_read_lead_time, parts=_LEAD_TIME_PARTS)}
    IS_MULTISTATE = IS_CERTIFIABLE = True

    def states(self, time: Decimal) -> States:
        from bddrel.model.laws.beta_slices import state_probabilities  # slow to import

        chances = state_probabilities(**self["lead_time"])
        return States(tuple(map(Decimal, range(len(chances)))), tuple(map(rounded, chances)))

    def text(self, spelled: Callable[[Any], str]) -> str:
        return f"lead time: {spelled(self['lead_time'])}"
