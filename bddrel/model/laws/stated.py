"""Laws that state the probability of being up or down as a number."""

from decimal import Decimal

from bddrel.model import values
from bddrel.model.laws.keys import Key
from bddrel.model.laws.law import Behaviour, ConstantLaw, Law
from bddrel.model.laws.states import DOWN_OR_UP, LEAST_QUICK, States, new_states
from bddrel.model.quantities.units import TIME
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

_MOST_QUICK = Decimal("0." + "9" * 30)


class _Stated(Law):
    """A law that gives its probability of being up under `UP`, or that of being down under `DOWN`."""

    UP, DOWN = "reliability", "unreliability"

    def down_and_up(self, time: Decimal) -> tuple[Decimal, Decimal]:
        down = EXACT.subtract(ONE, self[self.UP]) if self.UP in self else self[self.DOWN]
        return down, EXACT.subtract(ONE, down)

    def fails_like(self, other: Law) -> bool:
        if type(other) is not type(self) or not (self._is_one_number() and other._is_one_number()):
            return super().fails_like(other)
        return self.down_and_up(ZERO) == other.down_and_up(ZERO)

    def _is_one_number(self) -> bool:
        return isinstance(self.get(self.UP, self.get(self.DOWN)), Decimal)

    def open_psa(self) -> Decimal:
        return self.down_and_up(ZERO)[0]


class FixedProbability(_Stated, ConstantLaw):
    """A `reliability` or an `unreliability`."""

    NAME, MEANING = "fixed", "a fixed probability of being down"
    KEYS = {
        "reliability": Key(values.probability, worst_end="lower"),
        "unreliability": Key(values.probability, worst_end="upper"),
    }
    FORMS = ("reliability",), ("unreliability",)
    IS_CERTIFIABLE = True

    def states(self, time: Decimal) -> States:
        """The states of a plain number, by dividing whole numbers, which rounds correctly and is quick."""
        is_up, capacity = "reliability" in self, self.get("capacity", ONE)
        number = self["reliability" if is_up else "unreliability"]
        if (
            not capacity
            or len(self) > 1 + ("capacity" in self)
            or type(number) is not Decimal
            or not LEAST_QUICK < number <= _MOST_QUICK
        ):
            return super().states(time)
        part, whole = number.as_integer_ratio()
        stated, other = part / whole, (whole - part) / whole
        capacities = DOWN_OR_UP if capacity is ONE else (ZERO, capacity)
        return new_states((capacities, (other, stated) if is_up else (stated, other)))

    quick_states = states

    def with_hazard_share(self, share: Decimal) -> Law:
        return fixed_law(EXACT.multiply(share, self.down_and_up(ZERO)[0]), self.get("capacity"))


class StatedAvailability(_Stated):
    """An `availability` or an `unavailability`, of something that is repaired."""

    NAME, MEANING = "stated availability", "a stated share of the time for which it is up, with repairs"
    KEYS = {
        "availability": Key(values.probability, worst_end="lower"),
        "unavailability": Key(values.probability, worst_end="upper"),
    }
    FORMS = ("availability",), ("unavailability",)
    IS_CERTIFIABLE = True
    UP, DOWN = "availability", "unavailability"
    behaviour = Behaviour.STATED_AVAILABILITY


class KnownAtOneTime(_Stated):
    """An `unreliability` that holds `only_at` one mission time, as the value of an Open-PSA expression may."""

    NAME, MEANING = "known at one time", "a probability of being down that holds at this mission time only"
    KEYS = {"only_at": Key(values.number, TIME, is_kept=False, in_tables=False)}
    FORMS = (("unreliability", "only_at"),)
    IS_CERTIFIABLE = True
    behaviour = Behaviour.ONE_TIME

    def validate(self, mission_time: Decimal) -> None:
        if self["only_at"] != mission_time:
            raise BadValueError(
                f"the probability is known only at the mission time {self['only_at']:f}, because no failure model says "
                "how it changes; to use another mission time, read the Open-PSA file with that time"
            )


PERFECT = FixedProbability(reliability=ONE)


def fixed_law(down: Decimal, capacity: Decimal | None = None) -> Law:
    """The law with this fixed probability of being down."""
    return FixedProbability({"unreliability": down} | ({} if capacity is None else {"capacity": capacity}))
