"""A report's table of components, with their types and failure models as they were given."""

from collections.abc import Callable, Collection, Hashable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.core.tables import Table
from bddrel.model.base import Model
from bddrel.model.given_laws import GivenLaw, given_laws
from bddrel.model.laws import as_law, gives_capacity
from bddrel.model.laws.registry import PER_LENGTH
from bddrel.model.quantities.units import QUANTITIES, unit_text
from bddrel.model.types import Component, Link
from bddrel.systems.wording import MOST_LISTED, MOST_ROWS, law_text, listed, number, probability_text

Part = Link | Component

MOST_OWN_ROWS = 2500  # events or components that each have a row; of links, MOST_ROWS
ROWS_OF_SUMMARY = 40
MOST_IN_ROW = 24  # components that are named
_WORDS = {PER_LENGTH: "failure rate", "mttf": "MTTF", "mttr": "MTTR"}


class Inventory(NamedTuple):
    """The table of components, and the ids whose descriptions it holds."""

    table: Table
    described: Collection[str] = ()


def component_inventory(model: Model, in_cuts: Collection[str], named: Callable[[Part], str]) -> Inventory:
    """The table of components. Each has a row of its own, unless they are too many, or are links with nothing to add.

    Of very many laws, it has those of the components `in_cuts`, and those that are likeliest to be down.
    """
    parts, metadata = model.parts(), model.metadata
    is_network = any(isinstance(part, Link) for part in parts[:1])
    most = (MOST_ROWS if metadata.descriptions or metadata.given.types else 0) if is_network else MOST_OWN_ROWS
    groups = _by_law(model) if parts[most:] else [[part] for part in parts]
    notes = ["The probabilities are rounded here. The analysis used all their digits."]
    if any(group[MOST_IN_ROW:] for group in groups):
        notes.insert(
            0,
            "Components with the same failure model share a row. A row with many names some in the cut sets.",
        )
    if len(groups) > max(most, MOST_ROWS):
        groups.sort(key=lambda group: -group[0].states.probabilities[0] - 2 * any(p.id in in_cuts for p in group))
        notes.insert(
            0,
            f"The table shows {ROWS_OF_SUMMARY} of {len(groups):,} failure models: first those in the cut sets that "
            "are listed, then those likeliest to be in their lowest state. The model with the SHA-256 above has all "
            f"{len(parts):,} components.",
        )
        groups = groups[:ROWS_OF_SUMMARY]
    if most and parts[most:]:
        notes.insert(0, f"A model with more than {most:,} components does not get a row for each.")

    def names(group: list[Part]) -> str:
        first = group
        if group[MOST_IN_ROW:]:
            first = [part for part in group if part.id in in_cuts][:MOST_LISTED] or group[:1]
        return ", ".join(map(named, first)) + (f" and {len(group) - len(first):,} more" if group[len(first) :] else "")

    firsts, is_shared = [group[0] for group in groups], any(group[1:] for group in groups)
    laws = given_laws(model, firsts)
    has_capacities = any(gives_capacity(part.law) for part in firsts)
    unit = f" ({metadata.flow_unit})" if metadata.flow_unit else ""
    columns = {
        "Components" if is_shared else "Component": list(map(names, groups)),
        "Count": [f"{len(group):,}" for group in groups if is_shared],
        "Description": [_description(model, *pair) for pair in zip(firsts, laws, strict=True) if not is_shared],
        "Type": [law.type for law in laws],
        "Length": [_value_text(model, "length", law.keys.get("length", "")) for law in laws],
        "Failure model": [given_law_text(model, part, law, "length") for part, law in zip(firsts, laws, strict=True)],
        f"Capacity{unit}: probability" if has_capacities else "P(down)": [_states(p, has_capacities) for p in firsts],
    }
    filled = {head: cells for head, cells in columns.items() if any(cells)}
    table = Table("Components", list(filled), list(map(list, zip(*filled.values(), strict=True))), " ".join(notes))
    return Inventory(table, () if is_shared else {part.id for part in firsts})


def given_law_text(model: Model, owner: Any, law: GivenLaw, *left_out: str) -> str:
    """The failure model of a component or a shared risk in words, with the numbers and units that were given."""
    keys = {key: value for key, value in law.keys.items() if key not in left_out}
    own = as_law(owner.law)

    def spelled(value: Any) -> str:
        key = next((key for key in keys if own.get(key) is value), "")
        return _value_text(model, key, keys if value is own else keys.get(key, value))

    return own.text(spelled)


def _description(model: Model, part: Part, law: GivenLaw) -> str:
    """A component's own description, or else its type's. A link may have the id of a node that cannot fail."""
    lists = ("links",) if isinstance(part, Link) else ("nodes", "events", "components")
    own = "".join(model.metadata.descriptions.get(key, {}).get(part.id, "") for key in lists)
    return " ".join((own or model.metadata.given.type_descriptions.get(law.type, "")).split())


def _value_text(model: Model, key: str, value: Any) -> str:
    """A key's value in words. A bare number gets the model's unit."""
    if isinstance(value, Mapping) and value.keys() == {"lower", "upper"}:
        return " to ".join(_value_text(model, key, value[end]) for end in ("lower", "upper"))
    if isinstance(value, Mapping):
        return ", ".join(f"{_WORDS.get(k, k.replace('_', ' '))} {_value_text(model, k, v)}" for k, v in value.items())
    if isinstance(value, list):
        return " / ".join(_value_text(model, key, item) for item in value)
    if isinstance(value, str):
        return value
    unit = unit_text(QUANTITIES[key], model.time_unit, model.length_unit) if key in QUANTITIES else ""
    if key == PER_LENGTH and not model.length_unit:
        unit = f"{unit} per length"
    return " ".join([law_text(value), *unit.split()])


def _by_law(model: Model) -> list[list[Part]]:
    """The components in groups that have equal types, lengths, laws and states."""
    types = model.metadata.given.type_names
    groups: dict[Hashable, list[Part]] = {}
    known: dict[Hashable, list[Part]] = {}  # most large models share their laws' objects
    for part in model.parts():
        if (identity := (id(part.law), id(part.states), types.get(part.id))) not in known:
            law = frozenset((key, v if type(v) is Decimal else repr(v)) for key, v in part.law.items())
            length = as_law(part.law).stated.get("length")
            known[identity] = groups.setdefault((law, part.states, types.get(part.id), length), [])
        known[identity].append(part)
    return list(groups.values())


def _states(part: Part, has_capacities: bool) -> str:
    if not has_capacities:
        return probability_text(part.states.probabilities[0])
    states = zip(*part.states, strict=True)
    return listed([f"{number(c) if c.is_finite() else 'any'}:\u00a0{probability_text(p)}" for c, p in states], "; ")
