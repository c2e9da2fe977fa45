"""`--set TYPE.KEY=VALUE` and `--set ID.type=NAME`, and the record of all changes as they were given."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model.base import Model
from bddrel.model.components.component_types import read_type_name
from bddrel.model.components.law_keys import hides, lists_capacities, overlaid
from bddrel.model.findings import Findings
from bddrel.model.given import Entry, Given, written
from bddrel.model.laws import LawKeys, is_multistate
from bddrel.model.quantities.conversion import converted
from bddrel.model.top_keys import read_defaults
from bddrel.model.variants import law_owners, with_defaults
from bddrel.model.what_if import owner_and_keys, put


def with_type_changes(
    model: Model, changes: Mapping[str, Any], as_given: Mapping[str, Any], findings: Findings
) -> tuple[Model, dict[str, Any]]:
    """Record the changes, and spell out those that name a type. Return the model and the changes to its components.

    `changes` are in the model's units, and `as_given` are the same before that. In the result, the value of `ID.type`
    is all the keys that the component then has. As in the file, a component's own key takes precedence over its
    type's. An id takes precedence over a type's name.
    """
    given = model.metadata.given
    laws = {owner.id: owner.law for owner in law_owners(model)}
    owners = {*laws, *model.spare_ids()}
    ids = {*owners, *(group.id for group in model.dependence.common_causes), *model.own_settings()}
    known = {*ids, *given.types}
    found = {name: pair for name in changes if (pair := owner_and_keys(name, known))}
    of_types = {name: pair for name, pair in found.items() if pair[0] not in ids}
    retyped = {name: owner for name, (owner, keys) in found.items() if owner in owners and keys == ["type"]}
    entries: dict[str, Entry] = {}
    for name, owner in retyped.items():
        if new_type := read_type_name(as_given[name], given.types, ("set", owner, "type"), findings):
            entries[owner] = _with_type(given, owner, new_type, findings)
    findings.raise_errors()
    for name, (owner, keys) in found.items():
        if owner in owners and keys[0] != "type":
            own = entries[owner] if owner in entries else given.own(owner)
            entries[owner] = _with_change(own, given.law_keys(own) or laws.get(owner, {}), keys, as_given[name])
        if owner in ids and owner in given.types and set(given.members(owner)) - {owner}:
            findings.warn(("set",), f"{shown(owner)} is an id and a type; this changes only what has that id")
    given = replace(given, changed={**given.changed, **entries})
    spelled = {name: value for name, value in changes.items() if name not in of_types}
    for name, (type_name, keys) in of_types.items():
        reached, is_default = _reached(given, type_name, {keys[0]: changes[name]}, laws, findings)
        spelled |= {".".join([member, *keys]): changes[name] for member in reached}
        if is_default:
            model = _with_changed_defaults(model, keys, changes[name], findings)
        old = dict(given.types[type_name])
        given = replace(given, types={**given.types, type_name: _with_change(old, old, keys, as_given[name])})
    findings.raise_errors()
    if retyped:
        kept = (name for name in spelled if (owner_and_keys(name, ids) or [""])[0] not in retyped.values())
        spelled = {name: spelled[name] for name in kept}
    for name, owner in retyped.items():
        whole = given.law_keys(given.entry(owner))
        typed = {f"{owner}.{key}": value for key, value in whole.items()}
        plain = converted(model.units(), {"set": typed}, {}, findings).overrides["set"]
        spelled[name] = dict(zip(whole, plain.values(), strict=True))
    return replace(model, filing=replace(model.metadata, given=given)), spelled


def _with_type(given: Given, owner: str, name: str, findings: Findings) -> Entry:
    """A component's entry with this type. It keeps its length and capacity, and whatever the type leaves open."""
    own, law = {key: value for key, value in given.own(owner).items() if key != "type"}, given.types[name]
    sizes = {"length"} if is_multistate(law) or lists_capacities(own) else {"length", "capacity"}
    left_open = overlaid(own, law).keys() - law.keys()
    kept = {key: value for key, value in own.items() if key in left_open or key in sizes}
    if given.type_names.get(owner) and (lost := [key for key in own if key not in kept]):
        findings.warn(("set", owner), f"the type {shown(name)} also replaces the component's own {some_of(lost)}")
    return {"type": name, **kept}


def _with_change(entry: Entry, whole: LawKeys, keys: list[str], value: Any) -> Entry:
    """The entry with one value changed. `whole` has the other parts of a key such as `weibull`."""
    change: dict[str, Any] = {}
    put(change, whole, keys, value)
    own = {key: value for key, value in entry.items() if key != "type"}
    return {key: entry[key] for key in entry.keys() - own.keys()} | overlaid(own, change | written(change))


def _reached(
    given: Given, name: str, change: LawKeys, owners: Mapping[str, Any], findings: Findings
) -> tuple[list[str], bool]:
    """The components that a change to this type reaches, and whether it reaches the defaults."""
    path = ("set", name)
    is_hidden = {member: hides(given.own(member), change) for member in given.members(name) if member in owners}
    reached = [member for member, hidden in is_hidden.items() if not hidden]
    is_default = given.defaults.get("type") == name and not hides(given.defaults, change)
    if "type" in change:
        findings.add_error(path, "this is a type, and only a component can be given another type")
        findings.raise_errors()
    elif given.node_defaults.get("type") == name:
        findings.add_error(path, "this type is that of `node_defaults`, which can be changed only in the file")
    elif not (reached or is_default):
        findings.add_error(path, f"no component takes its `{min(change)}` from this type, so nothing would change")
    if keeping := [member for member, hidden in is_hidden.items() if hidden]:
        findings.warn(path, f"these components keep their own value in place of the type's: {some_of(keeping)}")
    return reached, is_default


def _with_changed_defaults(model: Model, keys: list[str], value: Any, findings: Findings) -> Model:
    given: dict[str, Any] = {}
    put(given, model.defaults, keys, value)
    defaults = read_defaults(overlaid(model.defaults, given), ("set",), findings)
    findings.raise_errors()
    return with_defaults(model, defaults or {}, findings)
