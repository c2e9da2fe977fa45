"""Numbers of a law that are known only within a range."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from itertools import chain
from typing import Any

from bddrel.model.findings import unknown_key
from bddrel.model.values import EXACT, BadValueError

ENDS = ("lower", "upper")


class Range(dict[str, Decimal]):
    """A number that lies between `lower` and `upper`, with those keys as in a model file."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.values()))

    def middle(self) -> Decimal:
        return EXACT.multiply(EXACT.add(*self.values()), Decimal("0.5"))


def or_range(reader: Callable[[Any], Decimal]) -> Callable[[Any], Decimal | Range]:
    """Extend a reader of one number so that it reads a range of such numbers too."""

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


def multiplied(value: Decimal | Range, factor: Decimal) -> Decimal | Range:
    """The exact product of a number or a range and a factor that is not negative."""
    if isinstance(value, Decimal):
        return EXACT.multiply(value, factor)
    return Range({key: EXACT.multiply(end, factor) for key, end in value.items()})


def any_ranged(laws: Iterable[Mapping[str, Any]]) -> bool:
    """Whether any of these laws has a range, at any depth."""
    numbers = list(chain.from_iterable(law.values() for law in {id(law): law for law in laws}.values()))
    kinds = set(map(type, numbers))
    return Range in kinds or (dict in kinds and any_ranged(each for each in numbers if type(each) is dict))
