"""The base classes of all laws. Whatever a law does not define, it refuses."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any, ClassVar, Self

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model.laws.keys import Key
from bddrel.model.laws.law_results import LifeCurve, Operation, Repair, Schedule
from bddrel.model.laws.precision import with_enough_digits
from bddrel.model.laws.ranges import Range, any_ranged
from bddrel.model.laws.registry import LAW_KEYS, LawKeys, register
from bddrel.model.laws.states import DOWN_OR_UP, WORKING, States, failed_and_alive, new_states, rounded
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError, number

if TYPE_CHECKING:
    from bddrel.core.cells import Timeline
    from bddrel.model.laws.curves import CurvesOn


class Behaviour(StrEnum):
    """How a component's probability of being down changes with time. This decides what the model's Q means."""

    CONSTANT = "constant"  # it is down from the start or never
    LIFE = "life"  # it is never repaired, so the probability only rises
    STEADY_STATE = "steady state"  # it fails and is repaired, and has done so for a long time
    STATED_AVAILABILITY = "stated availability"  # the same, but only the share of the time is known
    REPAIRED_FROM_START = "repaired from the start"  # it fails and is repaired, from a known state at time 0
    TESTED = "tested"  # the probability falls at each test, and rises in between
    ONE_TIME = "known at one time"  # nothing is known of other times


STEADY = frozenset((Behaviour.STEADY_STATE, Behaviour.STATED_AVAILABILITY))
TIMELESS = STEADY | {Behaviour.CONSTANT}
_ONLY_NUMBERS = frozenset((Decimal,))


class LawRefusalError(ModelError):
    """A law cannot answer what it was asked. The cause is a clause that may follow "for the component X,"."""

    def naming(self, component: str) -> ModelError:
        """The error with the id of the component, since a law does not know whose it is."""
        return ModelError(self.place, f"for {shown(component)}, {self.cause}")


@contextmanager
def naming(component: str) -> Iterator[None]:
    """Add a component's id to any refusal of its law."""
    try:
        yield
    except LawRefusalError as refusal:
        raise refusal.naming(component) from None


class Law(dict[str, Any]):
    """A component's failure model. It is also the dict of its keys, with Decimals for numbers, and is never changed.

    A subclass with a `NAME` of its own is known as soon as it is defined. It must define `down_and_up`, or `states`
    if it is multistate. Each further method opens an analysis to it, which is refused until then. Only `states`,
    `validate`, `warning`, `text`, `behaviour` and `fails_like` can meet a range. `down_and_up` and `hazard_between` may
    use Decimal's plain operators, and are then called again with more digits until their results settle. Any other
    method must use a decimal context of its own.

    Attributes:
        NAME: What `bddrel check` calls it.
        MEANING: What a report says of it, after "For 3 components:".
        KEYS: The keys that it adds to the model file. It may also use keys that another law has added.
        FORMS: Each set of keys that states it, beginning with the key that gives the probabilities. The default is
            all of its `KEYS` that are not `OPTIONAL`.
        OPTIONAL: The keys that any of its forms may also have.
        IS_MULTISTATE: It lists its own capacities. Any other law is down or up, and may have a single `capacity`.
        IS_CERTIFIABLE: The certificate checker has a law of its own for the same keys. This is not inherited.
        SHARES_RATES: A common cause shares out its rates, with `with_rate_shares`, and not its probability.
        behaviour: How its probability changes with time.
        own: What the component's entry gave, if the law was put together from that and `defaults` or a `length`.
        is_from_defaults: Some or all of it came from the model's `defaults`.
    """

    NAME: ClassVar[str] = "missing"  # an empty `Law()` stands in for one that could not be read
    MEANING: ClassVar[str]
    KEYS: ClassVar[Mapping[str, Key]] = {}
    FORMS: ClassVar[tuple[tuple[str, ...], ...]] = ()
    OPTIONAL: ClassVar[tuple[str, ...]] = ()
    IS_MULTISTATE: ClassVar[bool] = False
    IS_CERTIFIABLE: ClassVar[bool] = False
    SHARES_RATES: ClassVar[bool] = False

    behaviour: Behaviour
    own: LawKeys | None = None
    is_from_defaults = False

    def __init_subclass__(cls) -> None:
        declared = vars(cls)
        if "NAME" not in declared:
            if "KEYS" in declared or "FORMS" in declared:
                raise TypeError(f"{cls.__name__} has keys, so it needs a NAME")
            return
        if "MEANING" not in declared or not hasattr(cls, "behaviour"):
            raise TypeError(f"{cls.__name__} needs a MEANING, and a `behaviour` or a base class that has one")
        cls.KEYS, cls.OPTIONAL = declared.get("KEYS", {}), declared.get("OPTIONAL", ())
        cls.FORMS = declared.get("FORMS", (tuple(key for key in cls.KEYS if key not in cls.OPTIONAL),))
        cls.IS_CERTIFIABLE = declared.get("IS_CERTIFIABLE", False)
        if not all(cls.FORMS):
            raise TypeError(f"{cls.__name__} needs KEYS or FORMS")
        register(cls)

    def refusal(self, cause: str) -> LawRefusalError:
        """The error to raise for what this law cannot do."""
        return LawRefusalError("model", cause)

    def _lacks(self, what: str) -> LawRefusalError:
        return self.refusal(f"the {self.NAME} failure model {what}; give another failure model")

    # Its keys.

    @property
    def key(self) -> str:
        """The key that tells this law from others, for messages: the last of its form."""
        return next(form[-1] for form in self.FORMS if all(key in self for key in form))

    @property
    def stated(self) -> LawKeys:
        """The keys that the component's own entry gave."""
        return self if self.own is None else self.own

    def replaced(self, **changes: Any) -> Self:
        """A law of the same class with these values. It no longer follows `defaults` or a `length`."""
        return type(self)(self, **changes)

    def without_capacity(self) -> Self:
        """The same binary law, for something that has no capacity."""
        return type(self)({key: value for key, value in self.items() if key != "capacity"})

    def validate(self, mission_time: Decimal) -> None:
        """Raise BadValueError if the values, each valid on its own, do not go together or with the mission time."""

    def warning(self) -> str | None:
        """What to tell the user, if the law is valid but may not be what was meant."""
        return None

    def missing_mission_time(self) -> BadValueError:
        """The error for a model that has this law and no mission time, if `needs_mission_time`."""
        return BadValueError(f"`{self.key}` needs a mission time: give `mission_time` (--mission-time)")

    # Its probabilities at one time.

    @property
    def needs_mission_time(self) -> bool:
        return self.behaviour not in TIMELESS

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        """The probabilities of being down and of being up at a time.

        Each must be right to 20 digits, however small it is, and may be 0 only if that state cannot occur.
        """
        raise self._lacks("gives no probability of being down")

    def checked_down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        """`down_and_up`, with as many digits as its formula needs. Callers use this, and a law does not override it."""
        if (chances := with_enough_digits(lambda: self.down_and_up(time))) is None:
            raise self._lacks("cannot compute its probabilities accurately from these values")
        return chances

    def states(self, time: Decimal) -> States:
        """The capacities and their probabilities at a time. A law with ranges is taken at its worst."""
        capacity = self.get("capacity", ONE)
        if not capacity:
            return States((ZERO,), (1.0,))
        is_ranged = not _ONLY_NUMBERS.issuperset(map(type, self.values())) and any_ranged([self])
        down, up = (self.at_corner(worst=True) if is_ranged else self).checked_down_and_up(time)
        if (part := self.get("share")) is not None:
            down, up = WORKING.multiply(part, down), WORKING.fma(part, up, EXACT.subtract(ONE, part))
        return new_states((DOWN_OR_UP if capacity is ONE else (ZERO, capacity), (rounded(down), rounded(up))))

    def quick_states(self, time: Decimal) -> States:
        """`states`, by any shortcut that the law has. It is used in lists of very many different laws."""
        return self.states(time)

    def distances_to_sudden_changes(self, time: Decimal) -> Iterable[Decimal]:
        """How far this time is from each moment near it at which the probability jumps or turns sharply.

        Very close to such a moment, a time that was rounded in a change of units is refused.
        """
        return ()

    # Its ranges.

    def at_corner(self, *, worst: bool) -> Self:
        """The law with each range at the end that makes the component likeliest to be down, or least likely."""

        def end(key: Key, ends: Range) -> Decimal:
            return ends["upper" if worst == (key.worst_end == "upper") else "lower"]

        return type(self)(_without_ranges(self, LAW_KEYS, end))

    def at_midpoint(self) -> Self:
        """The law with each range at its middle."""
        return type(self)(_without_ranges(self, LAW_KEYS, lambda _, ends: ends.middle()))

    # Without repair: missions and the mean life.

    @property
    def repair_key(self) -> str:
        """The key which says that the component is repaired, if it is."""
        return self.key

    def require_only_rises(self, reason: str) -> None:
        """Refuse unless the component stays down once it is down. `reason` is a clause that says why it must."""
        if self.behaviour == Behaviour.ONE_TIME:
            raise self.refusal(
                f"the probability is known only at one mission time, but {reason}; "
                "give a failure model that covers all times"
            )
        if self.behaviour not in (Behaviour.CONSTANT, Behaviour.LIFE):
            raise self.refusal(
                f"`{self.repair_key}` says that it is repaired, but {reason}; give a failure model without repair"
            )

    def require_fit_for_mission(self) -> None:
        """Refuse unless the law has no repair, and has either two states and a hazard or states that never change."""
        self.require_only_rises("nothing is repaired during a mission")
        has_hazard = not self.IS_MULTISTATE and type(self).hazard_between is not Law.hazard_between
        if not (has_hazard or (self.IS_MULTISTATE and self.behaviour == Behaviour.CONSTANT)):
            raise self._lacks("has no hazard, which the phases of a mission need")

    def hazard_between(self, begin: Decimal, end: Decimal) -> Decimal | None:
        """The cumulative hazard from one age to a later one, to 25 digits, or None if it is exactly 0.

        A component that is up at `begin` is still up at `end` with probability exp(−hazard).
        """
        raise self._lacks("has no hazard")

    def checked_hazard(self, begin: Decimal, end: Decimal) -> Decimal | None:
        """`hazard_between`, with as many digits as its formula needs. Callers use this, as for `down_and_up`."""
        found = with_enough_digits(lambda: [] if (hazard := self.hazard_between(begin, end)) is None else [hazard])
        if found is None:
            raise self._lacks("cannot compute its hazard accurately from these values")
        return found[0] if found else None

    def life_curve(self) -> LifeCurve | None:
        """The distribution of the life of a component that is up at time 0, or None if it does not age.

        The error of the mean life's integral is proved only for the families that `LifeCurve` has.
        """
        raise self._lacks(
            "is not exponential, Weibull, lognormal or a standby group, and a mean time to failure needs one of those"
        )

    # With repair.

    def steady_repair(self) -> Repair | None:
        """The rates of failure and repair in the steady state, or None if the component stays in one state for ever.

        Where the law may have ranges, neither the failure rate nor the repair time may be lower at the worst corner.
        """
        if not self.needs_mission_time and self.has_one_state():
            return None
        if self.behaviour in (Behaviour.CONSTANT, Behaviour.LIFE, Behaviour.ONE_TIME):
            raise self.refusal(
                "the failure model has no repair; give `mttr` with a `failure_rate` or `mttf`, or a `repair_rate`"
            )
        raise self.refusal(
            f"`{self.repair_key}` does not say how often it fails in the steady state; "
            "give `mttf` and `mttr`, or use `bound`"
        )

    def has_one_state(self) -> bool:
        """Whether only one state is possible at time 0."""
        return sum(map(bool, self.states(ZERO).probabilities)) == 1

    # Over time: averages and flights.

    def schedules(self) -> Iterable[Schedule]:
        """The instants at which the probability may jump or turn sharply, such as those of tests."""
        return ()

    def curves(self, timeline: "Timeline") -> "CurvesOn":
        """A function that bounds the probabilities and the failure intensity over any cells of the timeline.

        The timeline has the instants of `schedules`. The default serves a law that is a life, or does not change.
        """
        from bddrel.model.laws import curves

        if self.behaviour == Behaviour.LIFE and not self.IS_MULTISTATE:
            return curves.any_life(self.checked_down_and_up, timeline)
        if self.behaviour == Behaviour.ONE_TIME:
            self.require_only_rises("an average needs it at all times")
        if self.needs_mission_time:
            raise self._lacks("gives no bounds over a stretch of time, which an average needs")
        try:
            repair = None if self.behaviour == Behaviour.CONSTANT else self.steady_repair()
            rate = number(repair.failure_rate) if repair else ZERO
        except LawRefusalError:
            rate = None
        return curves.constant(*self.checked_down_and_up(ZERO), rate, timeline)

    def require_fit_for_flights(self) -> None:
        """Refuse unless the law says what holds at the end of each flight.

        It must never change, or be a life that starts anew with each flight, or be a plain `periodic_test`.
        """
        if self.needs_mission_time or self.behaviour == Behaviour.STEADY_STATE:
            self.require_only_rises("nothing is repaired during a flight")
            raise self.refusal(
                f"the {self.NAME} failure model ages, and nothing says whether it is as good as new after it is mended "
                "between flights; give the `failure_rate` at its worst age"
            )

    # In a common-cause group.

    def fails_like(self, other: "Law") -> bool:
        """Whether two binary laws are equal but for their capacities, as the members of a group must be."""
        return self.without_capacity() == other.without_capacity()

    def with_probability_share(self, share: Decimal) -> "Law":
        """The law of an event that has this share of the probability of being down. It has the key `share`."""
        return self.replaced(share=share)

    def with_rate_shares(self, undetected: Decimal, detected: Decimal) -> "Law":
        """If `SHARES_RATES`: the law of an event with these shares of the undetected and the detected failures."""
        raise NotImplementedError

    def with_hazard_share(self, share: Decimal) -> "Law":
        """The law of an event that has this share of the hazard, which is above 0. The mean life needs it."""
        raise self._lacks("cannot be shared out in a common-cause group for a mean time to failure")

    # In other words.

    def text(self, spelled: Callable[[Any], str]) -> str:
        """The law in a report's table of components. `spelled` turns keys and values into words."""
        return spelled(self)

    def open_psa(self) -> Operation | Decimal:
        """The probability of being down at the mission time, as an Open-PSA expression."""
        raise self.refusal(f"Open-PSA has no {self.NAME} failure model; give another one (--set)")


class ConstantLaw(Law):
    """A law whose probabilities are the same at all times, with no repair."""

    behaviour = Behaviour.CONSTANT

    def hazard_between(self, begin: Decimal, end: Decimal) -> None:
        return None

    def life_curve(self) -> None:
        return None


class LifeLaw(Law):
    """A law of a component that is never repaired. Its `hazard_between` is enough to give its probabilities."""

    behaviour = Behaviour.LIFE

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        hazard = self.checked_hazard(ZERO, time) if time else None
        return (ZERO, ONE) if hazard is None else failed_and_alive(hazard)


def _without_ranges(
    given: Mapping[str, Any], keys: Mapping[str, Key], choose: Callable[[Key, Range], Decimal]
) -> dict[str, Any]:
    chosen = dict(given)
    for name, value in given.items():
        if type(value) is Range:
            chosen[name] = choose(keys[name], value)
        elif type(value) is dict and keys[name].parts:
            chosen[name] = _without_ranges(value, keys[name].parts, choose)
    return chosen
