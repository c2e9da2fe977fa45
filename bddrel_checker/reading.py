"""Strict reading of untrusted JSON. A value of the wrong type, an unknown key or a repeated id rejects the certificate.

Numbers in a model are decimal strings, and are read exactly.
"""

import json
import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

MOST_FILE_BYTES = 2**28
AMOUNT_SCALE = 10**24
_NUMBER = re.compile(r"[0-9]{1,3000}(\.[0-9]{1,4000})?")
_KINDS = {dict: "an object", list: "a list", str: "text", int: "a whole number", bool: "true or false"}


class RejectedError(Exception):
    """The certificate is rejected. The message is the reason."""


def require(condition: object, reason: str) -> None:
    """Reject the certificate for this reason, unless the condition holds."""
    if not condition:
        raise RejectedError(reason)


def quoted(value: Any) -> str:
    """A value as a message shows it: short, and harmless on a terminal."""
    return ascii(value[:60]) if isinstance(value, str) else _KINDS.get(type(value), "a number or null")


def typed(value: Any, kind: type[T], what: str) -> T:
    """The value, which must have exactly this type. `what` names it in the message."""
    if type(value) is not kind:
        raise RejectedError(f"{what} must be {_KINDS[kind]}")
    return value


def field(entry: Mapping[str, Any], key: str, kind: type[T]) -> T:
    """The value of a key that must be present and have this type."""
    return typed(entry.get(key), kind, f"`{key}`")


def items(entry: Mapping[str, Any], key: str, kind: type[T]) -> list[T]:
    """The value of a key that must be a list whose items have this type."""
    return [typed(item, kind, f"each of `{key}`") for item in field(entry, key, list)]


def count(entry: Mapping[str, Any], key: str, least: int, most: int) -> int:
    """The value of a key that must be a whole number from `least` to `most`."""
    value = field(entry, key, int)
    require(least <= value <= most, f"`{key}` must be from {least:,} to {most:,}")
    return value


def only_keys(entry: Mapping[str, Any], known: Collection[str]) -> None:
    """Reject any key that is not `known`, since it might change the meaning of the rest."""
    for key in entry:
        require(key in known, f"the key {quoted(key)} is not known here")


def without(entry: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key not in keys}


def by_id(document: Mapping[str, Any], key: str) -> dict[str, dict[str, Any]]:
    """The entries of the list under `key`, by their ids. A list that is absent counts as empty."""
    entries = items(document, key, dict) if key in document else []
    found = {field(entry, "id", str): entry for entry in entries}
    require(len(found) == len(entries), "the model has an id twice")
    return found


def ids(entry: Mapping[str, Any], key: str, known: Collection[str]) -> list[str]:
    """The value of a key that must be a list of `known` ids, with none of them repeated."""
    names = items(entry, key, str)
    for name in names:
        if name not in known:
            raise RejectedError(f"`{key}` names {quoted(name)}, which the model does not have")
    require(len(set(names)) == len(names), f"`{key}` names something twice")
    return names


def number(text: Any) -> Fraction:
    """The exact value of a string in plain decimal notation. It is never negative.

    A Fraction stands for itself. JSON has none, so it can only be a number that the checker has worked out.
    """
    if isinstance(text, Fraction):
        return text
    if not (isinstance(text, str) and _NUMBER.fullmatch(text)):
        raise RejectedError(f"expected a decimal number in a string, not {quoted(text)}")
    return Fraction(Decimal(text))


def positive(text: Any) -> Fraction:
    require(number(text), "a failure model has 0 for a number that must be above 0")
    return number(text)


def probability(text: Any) -> Fraction:
    require(number(text) <= 1, "a probability is above 1")
    return number(text)


def whole(text: Any) -> int:
    """A count in a model, which may be a JSON integer or a string."""
    value = Fraction(text) if type(text) is int and text >= 0 else number(text)
    require(value.denominator == 1, f"{quoted(text)} is not a whole number")
    return int(value)


def amount(text: Any) -> int:
    """A capacity, demand, duration or cost, as a whole number of units of 1e-24."""
    scaled = number(text) * AMOUNT_SCALE
    require(scaled.denominator == 1 and scaled < AMOUNT_SCALE**2, f"the amount {quoted(text)} has too many digits")
    return int(scaled)


def read_json(path: Path) -> Any:
    """The parsed content of a JSON file. Raises OSError, or ValueError with the cause."""
    with path.open("rb") as file:
        data = file.read(MOST_FILE_BYTES + 1)
    if len(data) > MOST_FILE_BYTES:
        raise ValueError(f"it has more than {MOST_FILE_BYTES:,} bytes")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = dict(pairs)
    if len(entry) < len(pairs):
        raise ValueError("an object has a key twice")
    return entry
