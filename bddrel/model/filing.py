"""What a report files with a model, all outside its hash: whose it is, what it describes, and what overrode it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.model import values
from bddrel.model.faults import Findings
from bddrel.model.types import FrozenLaw

PARTICULARS = ("author", "organisation", "document_number", "revision")
# The lists whose entries may have a description, and what an entry is.
DESCRIBED = {
    "gates": "gate",
    "events": "event",
    "components": "component",
    "links": "link",
    "nodes": "node",
    "activities": "activity",
    "phases": "phase",
    "shared_risks": "shared risk",
    "common_causes": "common cause",
    "scenarios": "scenario",
}
MOST_SPELLED = 12  # items of a list


class Override(NamedTuple):
    value: str
    displaced: str = ""  # what the model had, if anything


@dataclass(frozen=True)
class Filing:
    particulars: Mapping[str, str] = field(default_factory=dict)  # by a key of PARTICULARS
    description: str = ""
    descriptions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by a key of DESCRIBED, then by id
    files: tuple[str, ...] = ()  # that it was read from
    overrides: Mapping[str, Override] = field(default_factory=dict)  # by key, or by ID.KEY
    assumed: tuple[str, ...] = ()  # the keys that were left to a fallback
    frozen_laws: frozenset[FrozenLaw] = frozenset()  # the laws that its file gave as fixed probabilities

    def by_id(self) -> dict[str, str]:
        """The descriptions of gates and of all that can fail."""
        lists = (texts for key, texts in self.descriptions.items() if key not in ("phases", "scenarios"))
        return {name: text for texts in lists for name, text in texts.items()}

    def overridden(self, overrides: Mapping[str, Override]) -> "Filing":
        """With these too. A key that is given again still displaces what it did at first."""
        again = {
            key: self.overrides[key]._replace(value=overrides[key].value) for key in overrides if key in self.overrides
        }
        return replace(self, overrides={**self.overrides, **overrides, **again})

    def annotated(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """A canonical document, with the particulars and the descriptions that a model file keeps."""
        heading = {key: document[key] for key in ("format", "name") if key in document}
        result = {**heading, **({"description": self.description} if self.description else {}), **self.particulars}
        result |= document
        for key, texts in self.descriptions.items():
            entries = {entry["id"]: entry for entry in document.get(key, ())}
            described = {name: {**entries.get(name, {"id": name}), "description": texts[name]} for name in texts}
            # Only a node can go unlisted, when it has no law.
            result[key] = [entry for name, entry in (entries | described).items() if name in entries or key == "nodes"]
        return result


def read_filing(document: Mapping[str, Any], parts: Sequence[Any], findings: Findings) -> Filing:
    """Of a document that is otherwise valid. Its links, which need give no id, are the first of the `parts`."""
    given = (key for key in PARTICULARS if document.get(key) not in (None, ""))
    particulars = {key: findings.read(values.name, document[key], (key,)) or "" for key in given}
    findings.raise_faults()

    def described(key: str) -> Iterator[tuple[str, str]]:
        for index, entry in enumerate(document.get(key) or ()):
            if isinstance(entry, Mapping) and "description" in entry and (text := _prose(entry["description"])):
                yield parts[index].id if key == "links" else values.name(entry["id"]), text

    descriptions = {key: texts for key in DESCRIBED if (texts := dict(described(key)))}
    return Filing(particulars, _prose(document.get("description")), descriptions)


def _prose(value: Any) -> str:
    return str(value).strip() if isinstance(value, str | int | float | Decimal) else ""


def spelled(value: Any) -> str:
    """A value of a document or of an override, much as a file would have it."""
    if isinstance(value, Mapping | list | tuple):
        items = list(value.items() if isinstance(value, Mapping) else value)
        texts = [
            f"{spelled(item[0])}: {_inner(item[1])}" if isinstance(value, Mapping) else _inner(item)
            for item in items[:MOST_SPELLED]
        ]
        return ", ".join(texts) + (f" and {len(items) - MOST_SPELLED:,} more" if items[MOST_SPELLED:] else "")
    if isinstance(value, Decimal) and value.is_finite():
        return f"{value:f}" if -5 < value.adjusted() < 12 else f"{value.normalize(values.EXACT):e}"
    if isinstance(value, bool):
        return str(value).lower()
    return str(os.fspath(value) if isinstance(value, os.PathLike) else value)


def _inner(value: Any) -> str:
    return f"({spelled(value)})" if isinstance(value, Mapping | list | tuple) else spelled(value)
