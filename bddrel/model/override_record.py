"""The record of overrides for reports: each override's value, and the value that it replaced."""

from collections.abc import Mapping
from typing import Any

from bddrel.model.base import Model
from bddrel.model.laws.registry import gives_probabilities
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
    laws: dict[str, Mapping[str, Any]] = {**before.own_settings()}
    laws |= {part.id: part.law for part in before.parts()}
    laws |= {risk.id: risk.law for risk in before.dependence.shared_risks}
    given = before.metadata.given
    laws = {**given.types, **laws}
    laws |= {group.id: group.numbers() for group in before.dependence.common_causes}

    def replaced(name: str) -> str:
        owner = name
        while owner and (owner := owner.rpartition(".")[0]) not in laws:
            pass
        entry, law = given.entry(owner), laws.get(owner, {})
        own = given.law_keys(entry)
        whole = own if gives_probabilities(own) else law
        return value_text({**law, **own, **entry}.get(name[len(owner) + 1 :], whole))

    return {name: Override(value_text(value), replaced(name)) for name, value in changes.items()}
