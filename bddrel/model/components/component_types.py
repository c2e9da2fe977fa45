"""`types`: a law that is stated once, and named by each component that has it."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.components.law_keys import overlaid
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.laws import LawKeys
from bddrel.model.top_keys import read_defaults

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
        if not (type(name) is str and name in self._laws) and (name is None or not (name := self._named(name, path))):
            return {key: value for key, value in entry.items() if key != "type"}
        shape = name, type(own.get("capacity")), *own
        if shape not in self._kept:
            self._kept[shape] = {k: v for k, v in overlaid(self._laws[name], own).items() if k not in own}
        return {**self._kept[shape], **own}

    def _named(self, value: Any, path: KeyPath) -> str:
        """Read the name of a type. It is empty after an error."""
        name = values.as_typed(self._findings.read(values.name, value, (*path, "type")) or "")
        if name and name not in self._laws:
            known = f"; the types are {some_of(list(self._laws), 8)}" if self._laws else "; give `types` (--types FILE)"
            self._findings.add_error(
                (*path, "type"), f"there is no type {shown(name)}{suggestion(name, self._laws) or known}"
            )
            return ""
        return name
