"""Numbers of a law that are known only within a range."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from itertools import chain
from typing import Any

from bddrel.model.faults import unknown_key
from bddrel.model.types import Law
from bddrel.model.values import EXACT, BadValueError

ENDS = ("lower", "upper")
# The more of any other, the likelier a component is to be down, at any time.
_GOOD_WHEN_LARGE = frozenset(("reliability", "availability", "repair_rate", "mttf", "scale"))


class Range(dict[str, Decimal]):
    """`lower` and `upper`, as in a model file."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.values()))


def or_range(reader: Callable[[Any], Decimal]) -> Callable[[Any], Decimal | Range]:
    """A reader of one number that takes a range of such numbers too."""

    def read(value: Any) -> Decimal | Range:
        if type(value) is str or not isinstance(value, Mapping):
            return reader(value)
        for key in value:
            if key not in ENDS:
                raise unknown_key(key, ENDS)
        lower, upper = (_end(reader, value, key) for key in ENDS)
        if lower > upper:
            raise BadValueError(f"the range is reversed: `lower` is {lower}, above the `upper` of {upper}")
        return lower if lower == upper else Range(lower=lower, upper=upper)

    return read


def _end(reader: Callable[[Any], Decimal], ends: Mapping[str, Any], key: str) -> Decimal:
    if key not in ends:
        raise BadValueError(f"`{key}` is missing: a range has `lower` and `upper`")
    try:
        return reader(ends[key])
    except BadValueError as error:
        raise BadValueError(error.cause, key) from None


def times(value: Decimal | Range, factor: Decimal) -> Decimal | Range:
    """Exactly, for a factor that is not negative."""
    if isinstance(value, Decimal):
        return EXACT.multiply(value, factor)
    return Range({key: EXACT.multiply(end, factor) for key, end in value.items()})


def any_ranged(laws: Iterable[Law]) -> bool:
    numbers = list(chain.from_iterable(law.values() for law in {id(law): law for law in laws}.values()))
    kinds = set(map(type, numbers))
    return Range in kinds or (dict in kinds and any_ranged(each for each in numbers if type(each) is dict))


def at_corner(law: Law, *, worst: bool) -> Law:
    """With each range at the end that makes the component likeliest to be down, or least likely."""
    return _chosen(law, lambda key, ends: ends[ENDS[worst != (key in _GOOD_WHEN_LARGE)]])


def at_midpoint(law: Law) -> Law:
    """With each range at its middle."""
    return _chosen(law, lambda _, ends: EXACT.multiply(EXACT.add(*ends.values()), Decimal("0.5")))


def _chosen(law: Law, choose: Callable[[str, Range], Decimal]) -> Law:
    def chosen(key: str, value: Any) -> Any:
        if type(value) is Range:
            return choose(key, value)
        return _chosen(value, choose) if type(value) is dict else value

    return {key: chosen(key, value) for key, value in law.items()}
