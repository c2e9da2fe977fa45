"""What a model's Q means.

With lives in a monotone system, what has failed stays so, and Q is the chance of a failure at any time in the mission.
With repairs in the steady state, Q is the same at all times. In any other model, Q is true of one instant only.
"""

from decimal import Decimal
from typing import NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.memo import cached_on_argument
from bddrel.model.base import Model
from bddrel.model.components.meaning import behaviours, depends_on_time, mixes_lives_and_repairs
from bddrel.model.laws.law import STEADY, TIMELESS, Behaviour
from bddrel.model.requirement import stated_limit
from bddrel.model.top_keys import AVERAGE_LIMITS
from bddrel.model.values import brief, number_text


class Instant(NamedTuple):
    """The one time of which a result is true, and why it says nothing of other times."""

    time: Decimal | None  # None if the file takes its laws at several times
    unit: str | None
    cause: str

    @property
    def is_worst_flight(self) -> bool:
        return self == WORST_FLIGHT

    @property
    def words(self) -> str:
        if self.is_worst_flight:
            return "in the worst flight"
        return "at time " + ("t" if self.time is None else f"{number_text(brief(self.time))} {self.unit or ''}".strip())

    def warning(self, finding: str = "verdict") -> str:
        if self.is_worst_flight:
            return f"the {finding} is for the worst flight; `average` gives the mean flight, and Q per flight hour"
        return (
            f"the {finding} rests on one instant. {self.cause}. Q may be higher at other times, and on average; "
            "`average` gives its mean and its peak"
        )


WORST_FLIGHT = Instant(None, None, "Every latent failure has its longest exposure")


class WithInstant:
    """A result whose figures may be true of one instant only."""

    instant: Instant | None

    @property
    def at_time(self) -> Decimal | None:
        """The time of which the figures are true, if that is one instant only. Otherwise None."""
        return self.instant.time if self.instant else None


@cached_on_argument
def instant_of(model: Model) -> Instant | None:
    """The one time of which the model's Q is true, or None if Q is not just the chance of being down at an instant."""
    if model.flight_time is not None:
        return WORST_FLIGHT
    times = {law.time for law in model.metadata.frozen_laws} - {None}
    if model.mission_time is None and not times:
        return None
    found = behaviours(model)
    if Behaviour.TESTED in found:
        cause = "A periodic test makes Q fall and rise again"
    elif Behaviour.REPAIRED_FROM_START in found or mixes_lives_and_repairs(found):
        cause = "Some components are repaired, so Q leaves out the failures of the system that have ended by then"
    elif Behaviour.ONE_TIME in found:
        cause = "Some probabilities are known at that time only"
    elif Behaviour.LIFE in found and model.non_coherence():
        cause = "A further failure can make this system work again, so Q need not rise with time"
    else:
        return None
    if not times:
        return Instant(model.mission_time, model.time_unit, cause)
    times |= {model.mission_time} if depends_on_time(model) else set()
    return Instant(times.pop() if len(times) == 1 else None, None, cause)


def meaning_of(model: Model) -> str:
    """What Q is called: `availability` if it is the chance of being down at some time, and otherwise `reliability`."""
    if model.flight_time is not None:
        return "reliability"
    return "availability" if behaviours(model) & STEADY or instant_of(model) else "reliability"


def is_repaired(model: Model) -> bool:
    """Whether some components have rates of failure and of repair, and none has only a life."""
    found, with_rates = behaviours(model), {Behaviour.STEADY_STATE, Behaviour.REPAIRED_FROM_START, Behaviour.TESTED}
    return model.flight_time is None and bool(found & with_rates) and Behaviour.LIFE not in found


def is_long_run(model: Model) -> bool:
    """Whether Q is the share of the time for which the system is down in the long run."""
    found = behaviours(model)
    is_steady = bool(found & STEADY) and found <= TIMELESS
    return is_steady and model.flight_time is None and not model.demand_distribution() and not instant_of(model)


def check_downtime_is_judged(model: Model) -> None:
    """Raise ModelError if the requirement is a downtime a year, and Q is true of one instant only."""
    if (stated := stated_limit(model)) and stated.key == "max_downtime" and (instant := instant_of(model)):
        cause = f"Q here is the chance of being down {instant.words}, and not a share of the year"
        raise ModelError(stated.key, f"{cause}; judge a downtime with `availability` or `average`")


def verdict_warnings(model: Model) -> tuple[str, ...]:
    """The warnings that must go with any verdict on the model's Q, or with the lack of one."""
    instant = instant_of(model) if model.max_unreliability is not None else None
    unjudged = (f"`{key}` is not judged here; use `average`" for key in AVERAGE_LIMITS if key in model.numbers())
    return *([instant.warning()] if instant else []), *unjudged
