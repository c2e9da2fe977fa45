"""The record of overrides for reports: each override's value, and the value that it replaced."""

from collections.abc import Mapping
from typing import Any

from bddrel.model.base import Model
from bddrel.model.given_laws import given_laws
from bddrel.model.metadata import Override, value_text
from bddrel.model.top_keys import DEFAULT_LAW_OVERRIDES, NODE_LAW_OVERRIDES

# Where a document may say in other words what an override says.
_EQUIVALENT_KEYS = {
    **dict.fromkeys(("source", "sources"), ("source", "sources", "terminals")),
    **dict.fromkeys(("target", "targets"), ("target", "targets", "terminals")),
    "terminals": ("source", "sources", "target", "targets"),
    **dict.fromkeys((*DEFAULT_LAW_OVERRIDES, "mttr"), ("defaults",)),
    **dict.fromkeys(NODE_LAW_OVERRIDES, ("node_defaults",)),
}


def overrides_of(overrides: Mapping[str, Any], document: Mapping[str, Any]) -> dict[str, Override]:
    """The record of each plain override, with what the document said in its place."""

    def replaced(key: str) -> str:
        if document.get(key) is not None:
            return value_text(document[key])
        if isinstance(defaults := document.get("defaults"), Mapping) and key in defaults:
            return f"the default {value_text(defaults[key])}"
        return value_text({other: document[other] for other in _EQUIVALENT_KEYS.get(key, ()) if document.get(other)})

    return {key: Override(value_text(value), replaced(key)) for key, value in overrides.items()}


def changes_of(changes: Mapping[str, Any], before: Model) -> dict[str, Override]:
    """The record of each change that is named ID.KEY. An id may hold dots itself, so the longest that fits is meant."""
    if not changes:
        return {}
    owners = {owner.id: owner for owner in (*before.parts(), *before.dependence.shared_risks)}
    others = {**before.metadata.given.types, **before.own_settings()}
    others |= {group.id: group.numbers() for group in before.dependence.common_causes}

    def replaced(name: str) -> str:
        owner = name
        while owner and (owner := owner.rpartition(".")[0]) not in owners and owner not in others:
            pass
        type_name, keys = given_laws(before, [owners[owner]])[0] if owner in owners else ("", others.get(owner, {}))
        return value_text({**keys, "type": type_name or keys}.get(name[len(owner) + 1 :], keys))

    return {name: Override(value_text(value), replaced(name)) for name, value in changes.items()}
