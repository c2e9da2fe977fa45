"""The record of a model's types and failure data as they were given, before units were converted.

It lies outside the hash, and no engine reads it. `given_laws` checks it against the model before anything is shown.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import chain
from types import NoneType
from typing import Any, NamedTuple

from bddrel.model import values
from bddrel.model.components.law_keys import overlaid, with_node_defaults
from bddrel.model.laws import LAW_KEYS, LawKeys
from bddrel.model.laws.registry import gives_probabilities
from bddrel.model.quantities.units import QUANTITIES, SIZES, Measurement, Quantity, measurement_of, unit_of, unit_text
from bddrel.model.values import BadValueError

Entry = dict[str, Any]  # the law keys that something gives itself, and its `type`
_SINGLE_VALUES = {str, Measurement, int, float, Decimal, NoneType}


class GivenList(NamedTuple):
    """One list of a document, by columns, which take far less memory than an entry for each component."""

    ids: Sequence[str]
    columns: Mapping[str, Sequence[Any]]  # by key, with None for no value

    @classmethod
    def of(cls, ids: Sequence[str], entries: Sequence[Mapping[str, Any]]) -> "GivenList":
        """The types and law keys of these valid entries."""
        keys = [key for key in dict.fromkeys(chain.from_iterable(entries)) if key in LAW_KEYS or key == "type"]
        columns = {key: [entry.get(key) for entry in entries] for key in keys}
        for key, column in columns.items():
            if key == "type":
                names = {name: type_name(name) for name in set(column) - {None}}
                columns[key] = list(map(names.get, column))
            elif key == "capacity" and "type" not in columns:  # the law itself holds a distribution as it was given
                columns[key] = [item if type(item) in _SINGLE_VALUES else None for item in column]
            elif not _SINGLE_VALUES.issuperset(map(type, column)):  # the caller may change these later
                columns[key] = [item if item is None else as_written(key, item) for item in column]
        return cls(ids, columns)


@dataclass(frozen=True)
class Given:
    """The types, and what each component and shared risk gives itself, with the changes of `set`."""

    types: Mapping[str, LawKeys] = field(default_factory=dict)  # by name
    type_descriptions: Mapping[str, str] = field(default_factory=dict)
    defaults: Entry = field(default_factory=dict)
    node_defaults: Entry = field(default_factory=dict)
    nodes: Collection[str] = ()  # to which `node_defaults` apply
    lists: Sequence[GivenList] = ()
    changed: Mapping[str, Entry] = field(default_factory=dict)  # by id, in place of the entries in `lists`
    # The numbers with units outside the lists, such as the mission time: by key and by the number in the model's units.
    measurements: Mapping[tuple[str, Decimal], Measurement] = field(default_factory=dict)

    @cached_property
    def _places(self) -> dict[str, tuple[GivenList, int]]:
        return {name: (each, index) for each in self.lists for index, name in enumerate(each.ids)}

    def own(self, name: str) -> Entry:
        """What the component with this id gives itself, as a model file would have it."""
        if name in self.changed or name not in self._places:
            return self.changed.get(name, {})
        (_, columns), index = self._places[name]
        return written({key: column[index] for key, column in columns.items()})

    def entry(self, name: str) -> Entry:
        """`own`, with what a node takes from `node_defaults`."""
        own = self.own(name)
        if name not in self.nodes:
            return own
        whole = with_node_defaults(self.law_keys(own), self.law_keys(self.node_defaults))
        if "type" in self.node_defaults and "type" not in own and not gives_probabilities(own):
            own = {"type": self.node_defaults["type"], **own}
        return own | {key: value for key, value in whole.items() if self.law_keys(own).get(key) != value}

    def law_keys(self, entry: Entry) -> dict[str, Any]:
        """The entry with the keys of its type in place of `type`."""
        own = {key: value for key, value in entry.items() if key != "type"}
        return overlaid(self.types[entry["type"]], own) if "type" in entry else own

    @cached_property
    def type_names(self) -> dict[str, str]:
        """The type of each component and shared risk that names one, by id."""
        named = (zip(ids, columns["type"], strict=True) for ids, columns in self.lists if "type" in columns)
        changed = {name: entry.get("type") for name, entry in self.changed.items()}
        return {name: own for name, own in (dict(chain(*named)) | changed).items() if own}

    def members(self, name: str) -> list[str]:
        """The ids of the components and shared risks that name this type."""
        return [member for member, own in self.type_names.items() if own == name]


def type_name(value: Any) -> str:
    """Read the name of a type."""
    return values.as_typed(values.name(value))


def written(entry: Mapping[str, Any]) -> Entry:
    """The `type` and the law keys of a valid entry, as a model file would have them."""
    named = {} if entry.get("type") is None else {"type": type_name(entry["type"])}
    return named | {key: as_written(key, own) for key, own in entry.items() if key in LAW_KEYS and own is not None}


def as_written(key: str, value: Any) -> Any:
    """A key's value as a model file would have it: a Decimal, text such as `15 years`, or a map or list of those."""
    if isinstance(value, Measurement):
        return _measurement_text(value, QUANTITIES[key])
    if isinstance(value, Mapping):
        return {str(k): as_written(key if k in ("lower", "upper") else k, inner) for k, inner in value.items()}
    if values.is_sequence(value):
        return [as_written(key, item) for item in value]
    try:
        return values.number(value)
    except BadValueError:
        return value if isinstance(value, bool) else str(value).strip()


def _measurement_text(measurement: Measurement, quantity: Quantity) -> str:
    """The number with its unit. A header may spell its unit in a way that a model file cannot, as `lambda_h` does."""
    number, unit = measurement
    text = " ".join(re.sub(r"[_()\[\]]", " ", unit.text).split())
    text = text.removeprefix("1") if text.startswith("1/") else text
    spelled = str(Measurement(number, unit._replace(text=text)))
    try:
        if (known := unit_of(text, quantity)) and known[1:] == unit[1:] and measurement_of(spelled, quantity):
            return spelled
        scaled = values.EXACT.multiply(values.ratio(number), values.decimal_of(unit.multiple))
    except BadValueError:
        return spelled
    time, length = (name if name in SIZES else None for name in (unit.time, unit.length))
    return f"{scaled:g} {unit_text(quantity, time, length)}".strip()
