"""`types`: a law that is stated once, and named by each component that has it."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.components.law_keys import overlaid
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.given import Given, GivenList, type_name, written
from bddrel.model.laws import LawKeys
from bddrel.model.metadata import prose
from bddrel.model.top_keys import NODE_LAW_OVERRIDES, read_defaults
from bddrel.model.types import Link

TYPED_LISTS = ("links", "nodes", "components", "events", "shared_risks")
TYPED_MAPS = ("defaults", "node_defaults")


def with_types_spelled_out(document: Mapping[str, Any], findings: Findings) -> Mapping[str, Any]:
    """The document with each entry's `type` replaced by that type's keys. An entry's own keys take precedence."""
    types = _Types(document.get("types"), findings)
    result = dict(document)
    for key in TYPED_LISTS:
        entries = document.get(key)
        if isinstance(entries, list | tuple) and _names_types(entries):
            result[key] = [types.applied(entry, (key, index)) for index, entry in enumerate(entries)]
    for key in TYPED_MAPS:
        if key in document:
            result[key] = types.applied(document[key], (key,))
    findings.raise_errors()
    return result


def _names_types(entries: Any) -> bool:
    try:
        return "type" in chain.from_iterable(entries)
    except TypeError:  # an entry that is no map, which its reader reports
        return True


class _Types:
    """A document's `types`, checked and ready to be applied to entries."""

    def __init__(self, stated: Any, findings: Findings) -> None:
        self._findings = findings
        self._laws: dict[str, LawKeys] = {}
        self._kept: dict[tuple[Any, ...], LawKeys] = {}  # by the type, and the keys of the entry
        for key, given in (findings.read(values.mapping, {} if stated is None else stated, ("types",)) or {}).items():
            path = ("types", str(key))
            law = {k: v for k, v in (findings.read(values.mapping, given, path) or {}).items() if k != "description"}
            read_defaults(law, path, findings)
            name = findings.read(values.name, key, path) or ""
            if self._laws.setdefault(values.as_typed(name), law) is not law:
                findings.add_error(path, f"the type {shown(name)} is given twice")
        findings.raise_errors()

    def applied(self, entry: Any, path: KeyPath) -> Any:
        """The entry with the keys of its type in place of `type`."""
        if not (type(entry) is dict or isinstance(entry, Mapping)) or "type" not in entry:
            return entry
        own = {key: value for key, value in entry.items() if value is not None and key != "type"}
        name = entry["type"]
        if name is not None and not (type(name) is str and name in self._laws):
            name = read_type_name(name, self._laws, (*path, "type"), self._findings)
        if not name:
            return {key: value for key, value in entry.items() if key != "type"}
        shape = name, type(own.get("capacity")), *own
        if shape not in self._kept:
            self._kept[shape] = {k: v for k, v in overlaid(self._laws[name], own).items() if k not in own}
        return {**self._kept[shape], **own}


def read_type_name(value: Any, types: Collection[str], path: KeyPath, findings: Findings) -> str:
    """Read the name of one of these types. It is empty after an error."""
    name = findings.read(type_name, value, path) or ""
    if name and name not in types:
        known = f"the types are {some_of(list(types), 8)}" if types else "give `types` (--types FILE)"
        findings.add_error(path, f"there is no type {shown(name)}; {known}{suggestion(name, types)}")
        return ""
    return name


def read_given(document: Mapping[str, Any], model: Model, overrides: Mapping[str, Any]) -> Given:
    """The record of the valid document that made this model, before its units were converted."""
    parts, lists = model.parts(), []
    owners: dict[str, Sequence[Any]] = {"links": parts, "shared_risks": model.dependence.shared_risks}
    for key in sorted(TYPED_LISTS, key=lambda key: key != "nodes"):  # an id of a link and a perfect node is the link's
        if entries := document.get(key):  # a link need give no id, and either of these may have been renamed
            named = (owner.id for owner in owners[key]) if key in owners else (values.name(e["id"]) for e in entries)
            lists.append(GivenList.of(list(islice(named, len(entries))), entries))
    types = {type_name(name): law for name, law in (document.get("types") or {}).items()}
    flags = {key.removeprefix("node_"): overrides[key] for key in NODE_LAW_OVERRIDES if key in overrides}
    stated = document.get("node_defaults") or {}
    node_defaults = written({"type": stated.get("type"), **overlaid(stated, flags)})
    links = {part.id for part in parts if isinstance(part, Link)} if node_defaults else ()
    return Given(
        types={name: written(law) for name, law in types.items()},
        type_descriptions={name: text for name, law in types.items() if (text := prose(law.get("description")))},
        defaults=written(overrides.get("defaults", document.get("defaults")) or {}),
        node_defaults=node_defaults,
        nodes={*model.spare_ids(), *(part.id for part in parts)}.difference(links) if links else (),
        lists=[each for each in lists if each.columns],
    )
