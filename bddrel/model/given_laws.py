"""A model's failure data as they were given, wherever reading them again gives just the law that the model has."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.core.errors import ModelError
from bddrel.model.base import Model
from bddrel.model.components.law_keys import completed, read_law_keys
from bddrel.model.findings import Findings
from bddrel.model.given import Entry, as_written
from bddrel.model.laws import LAW_KEYS, Law, LawKeys, as_law
from bddrel.model.laws.registry import COMPANIONS, PER_LENGTH, gives_probabilities
from bddrel.model.quantities.conversion import converted
from bddrel.model.quantities.walk import PathOfValue, with_changed_numbers
from bddrel.model.spelling import spelled_out
from bddrel.model.values import BadValueError


class GivenLaw(NamedTuple):
    """A component's failure model as it was given."""

    type: str  # or ""
    keys: dict[str, Any]  # all of them, with those that come from its type or from the defaults


def given_laws(model: Model, owners: Sequence[Any]) -> list[GivenLaw]:
    """The law of each of these components or shared risks. Where the record does not hold, the numbers are exact."""
    given, result = model.metadata.given, []
    default_entry = given_defaults(model)
    defaults = given.law_keys(default_entry)
    for owner, entry in zip(owners, given_entries(model, owners), strict=True):
        law = as_law(owner.law)
        own = with_given_units(model, spelled_out(law.stated)) if entry is None else given.law_keys(entry)
        known = spelled_out(law) | (defaults if law.is_from_defaults else {}) | own
        by_length = PER_LENGTH in (own if gives_probabilities(own) else known)
        if "length" not in known and "length" in defaults and by_length:
            known["length"] = defaults["length"]
        keys = [PER_LENGTH if by_length and key == "failure_rate" else key for key in law]
        keys.sort(key=lambda key: key not in COMPANIONS)  # the key that gives the probabilities comes first
        follows = default_entry if law.is_from_defaults and not gives_probabilities(own) else {}
        name = (entry or {}).get("type") or follows.get("type", "")
        result.append(GivenLaw(name, {key: known[key] for key in (*keys, "length") if key in known}))
    return result


def given_entries(model: Model, owners: Sequence[Any]) -> list[Entry | None]:
    """What each of these components or shared risks gives itself, or None if that would not give it its law."""
    given = model.metadata.given
    entries = [given.entry(owner.id) for owner in owners]
    plain = _in_model_units(model, list(map(given.law_keys, entries)))
    return [
        entry if keys is not None and _gives(keys, as_law(owner.law), model.defaults) else None
        for owner, entry, keys in zip(owners, entries, plain, strict=True)
    ]


def given_defaults(model: Model) -> Entry:
    """The model's `defaults` as they were given, or with the units alone if an override has changed them."""
    given = model.metadata.given
    [keys] = _in_model_units(model, [given.law_keys(given.defaults)])
    holds = keys is not None and _read(keys) == model.defaults
    return given.defaults if holds else with_given_units(model, spelled_out(model.defaults))


def with_given_units(model: Model, document: Mapping[str, Any]) -> dict[str, Any]:
    """Keys of the model's document, with each number that is one of `Given.measurements` in its own unit."""
    measurements = model.metadata.given.measurements

    def restored(key: str, items: Sequence[Any], _: PathOfValue) -> list[Any]:
        return [as_written(key, measurements.get((key, n), n)) if type(n) is Decimal else n for n in items]

    return dict(with_changed_numbers(document, restored) if measurements else document)


def _in_model_units(model: Model, laws: Sequence[LawKeys]) -> Sequence[LawKeys | None]:
    """These laws' keys with bare numbers, or None for those whose units cannot be converted."""
    try:
        return converted({**model.units(), "components": laws}, {}, {}, Findings()).document["components"]
    except ModelError:
        return [None] if len(laws) == 1 else [_in_model_units(model, [law])[0] for law in laws]


def _read(keys: LawKeys) -> LawKeys | None:
    try:
        return read_law_keys(keys) if keys.keys() <= LAW_KEYS.keys() else None
    except BadValueError:
        return None


def _gives(keys: LawKeys, law: Law, defaults: LawKeys) -> bool:
    """Whether an entry with these keys has this law. Nodes and risks take no defaults, so it is tried without too."""
    own = _read(keys)
    for taken in (defaults, {}) if own is not None else ():
        try:
            again = completed(own or {}, taken)
        except (BadValueError, ModelError):
            continue
        if again == law and again.is_from_defaults == law.is_from_defaults:
            return True
    return False
