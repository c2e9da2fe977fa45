"""`--set TYPE.KEY=VALUE`: a change to a type, which becomes a change to each component that has the type."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.components.component_types import TYPED_LISTS, TYPED_MAPS
from bddrel.model.components.law_keys import hides, overlaid
from bddrel.model.findings import Findings
from bddrel.model.laws import LAW_KEYS
from bddrel.model.metadata import TypeUse
from bddrel.model.top_keys import read_defaults
from bddrel.model.variants import law_owners, with_defaults
from bddrel.model.what_if import owner_and_keys, put


def type_uses(document: Mapping[str, Any], parts: Sequence[Any]) -> dict[str, TypeUse]:
    """Who has each type of a valid document. Its links need give no id, so theirs are those of the first `parts`."""
    uses = {_type_name(name): TypeUse({}, {}) for name in document.get("types") or ()}

    def own_keys(entry: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in entry.items() if key in LAW_KEYS and value is not None}

    def is_typed(entry: Any) -> bool:
        return isinstance(entry, Mapping) and entry.get("type") is not None

    for key in TYPED_LISTS if uses else ():
        for index, entry in enumerate(document.get(key) or ()):
            if is_typed(entry):
                name = parts[index].id if key == "links" else values.name(entry["id"])
                uses[_type_name(entry["type"])].members[name] = own_keys(entry)
    for key in TYPED_MAPS if uses else ():
        if is_typed(document.get(key)):
            uses[_type_name(document[key]["type"])].defaults[key] = own_keys(document[key])
    return uses


def _type_name(value: Any) -> str:
    return values.as_typed(values.name(value))


def with_type_changes(model: Model, changes: Mapping[str, Any], findings: Findings) -> tuple[Model, dict[str, Any]]:
    """Spell out those of the changes that name a type. Return the model with any new defaults, and all other changes.

    As in the file, a component's own key takes precedence over its type's. An id takes precedence over a type's name.
    """
    if not (types := model.metadata.types):
        return model, dict(changes)
    owners = {owner.id for owner in law_owners(model)}
    ids = {*owners, *(group.id for group in model.dependence.common_causes), *model.spare_ids(), *model.own_settings()}
    found = {name: owner_and_keys(name, {*ids, *types}) for name in changes}
    of_types = {name: pair for name, pair in found.items() if pair and pair[0] not in ids}
    spelled = {name: value for name, value in changes.items() if name not in of_types}
    for name in spelled:
        if pair := found[name]:
            types = _with_own_key(types, *pair, spelled[name])
            if pair[0] in types and types[pair[0]].members.keys() - {pair[0]}:
                findings.warn(("set",), f"{shown(pair[0])} is an id and a type; this changes only what has that id")
    for name, (type_name, keys) in of_types.items():
        use, change, path = types[type_name], {keys[0]: changes[name]}, ("set", type_name)
        members = {member: own for member, own in use.members.items() if member in owners}
        keeping = [member for member, own in members.items() if hides(own, change)]
        reached = members.keys() - keeping
        spelled |= {".".join([member, *keys]): changes[name] for member in members if member in reached}
        is_default = "defaults" in use.defaults and not hides(use.defaults["defaults"], change)
        if "node_defaults" in use.defaults:
            findings.add_error(path, "this type is that of `node_defaults`, which can be changed only in the file")
        elif is_default:
            model = _with_changed_defaults(model, keys, changes[name], findings)
        elif not reached:
            findings.add_error(path, f"no component takes its `{keys[0]}` from this type, so nothing would change")
        if keeping:
            findings.warn(path, f"these components keep their own value in place of the type's: {some_of(keeping)}")
    findings.raise_errors()
    return replace(model, filing=replace(model.metadata, types=types)), spelled


def _with_own_key(types: Mapping[str, TypeUse], owner: str, keys: list[str], value: Any) -> dict[str, TypeUse]:
    """The types, when this component has been given a value of its own."""
    return {
        name: use._replace(members=use.members | {owner: {**use.members[owner], keys[0]: value}})
        if owner in use.members
        else use
        for name, use in types.items()
    }


def _with_changed_defaults(model: Model, keys: list[str], value: Any, findings: Findings) -> Model:
    given: dict[str, Any] = {}
    put(given, model.defaults, keys, value)
    defaults = read_defaults(overlaid(model.defaults, given), ("set",), findings)
    findings.raise_errors()
    return with_defaults(model, defaults or {}, findings)
