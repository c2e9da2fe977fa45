"""How a law declares a key of the model file: its reader, its unit, and whether it may be a range."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, Self

from bddrel.model import values
from bddrel.model.findings import unknown_key
from bddrel.model.laws.ranges import or_range
from bddrel.model.quantities.units import Quantity
from bddrel.model.values import BadValueError

_INTERVAL_READERS = (values.number, values.positive, values.ratio, values.probability)


class Key:
    """One key of a law. Model files, tables, `--set`, sweeps and the conversion of units all work from it.

    Args:
        reader: Turns the value that was given into the one that the law holds, or raises BadValueError.
        quantity: What the number measures, if it has a unit: TIME, RATE, LENGTH or RATE_PER_LENGTH.
        worst_end: If the number may be a range, the end at which the component is likeliest to be down. It must be the
            same end at every time, and whatever the law's other numbers are.
        parts: The keys inside the value, if that is a map. The `reader` must then call `read_parts`.
        is_optional: For one of such `parts`: it may be left out.
        is_kept: It stays when `--set` or a type gives a new value to the first key of the law, as `mttr` stays with a
            new `failure_rate`.
        in_tables: A table may give it in a column of its name, or each of its `parts` in a column named `KEY PART`.
            A graph may always give it as an attribute.
        hint: The end of the message that says which keys it goes with.
    """

    def __init__(
        self,
        reader: Callable[[Any], Any],
        quantity: Quantity | None = None,
        *,
        worst_end: Literal["lower", "upper"] | None = None,
        parts: Mapping[str, "Key"] | None = None,
        is_optional: bool = False,
        is_kept: bool = True,
        in_tables: bool = True,
        hint: str = "",
    ) -> None:
        self.read = or_range(reader) if worst_end else reader
        self.quantity, self.worst_end, self.parts = quantity, worst_end, parts or {}
        self.is_optional, self.is_kept, self.in_tables, self.hint = is_optional, is_kept, in_tables, hint
        # If so, a whole column is valid when its least and its greatest number are.
        self.takes_an_interval = reader in _INTERVAL_READERS

    @classmethod
    def group(cls, **parts: "Key") -> Self:
        """A key whose value is a map of further keys, as in `lognormal: {median: 10, sigma: 1}`."""
        return cls(partial(read_parts, parts=parts), parts=parts)


def read_parts(value: Any, parts: Mapping[str, Key]) -> dict[str, Any]:
    """Read a map that has these keys, and no others."""
    given = values.mapping(value)
    for name in given:
        if name not in parts:
            raise unknown_key(name, parts)
    for name, key in parts.items():
        if name not in given and not key.is_optional:
            raise BadValueError(f"`{name}` is missing")
    return {name: read_under(name, key.read, given[name]) for name, key in parts.items() if name in given}


def read_under(name: str | int, reader: Callable[[Any], Any], value: Any) -> Any:
    """Read the value of a key, and add the key's name to the place of any error."""
    try:
        return reader(value)
    except BadValueError as error:
        raise BadValueError(error.cause, name, *error.keys) from None
