"""A model's metadata, which lies outside its hash: the document's details, the descriptions and the overrides."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.model import values
from bddrel.model.findings import Findings
from bddrel.model.given import Given
from bddrel.model.types import FrozenLaw

DETAIL_KEYS = ("author", "organisation", "document_number", "revision")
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
_MOST_ITEMS = 12  # items of a list


class Override(NamedTuple):
    """The record of one override, as text for a report."""

    value: str
    replaced: str = ""  # what the model had, if anything


class StatedLimit(NamedTuple):
    """A limit on Q that was given in another form, such as `min_availability`."""

    key: str
    text: str
    limit: Decimal


@dataclass(frozen=True)
class DocumentMetadata:
    """What a report tells of a model's document, and what a saved file keeps of it, besides the model itself."""

    details: Mapping[str, str] = field(default_factory=dict)  # by a key of DETAIL_KEYS
    description: str = ""
    descriptions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by a key of DESCRIBED, then by id
    files: tuple[str, ...] = ()  # that it was read from
    overrides: Mapping[str, Override] = field(default_factory=dict)  # by key, or by ID.KEY
    stated_limit: StatedLimit | None = None
    assumed: tuple[str, ...] = ()  # the keys that were left to a fallback
    frozen_laws: frozenset[FrozenLaw] = frozenset()  # the laws that its file gave as fixed probabilities
    given: Given = field(default_factory=Given)
    flow_unit: str | None = None  # of all capacities and demands, if the files name one

    @property
    def particulars(self) -> Mapping[str, str]:
        """`details`, by its name in the first releases."""
        return self.details

    def by_id(self) -> dict[str, str]:
        """The descriptions of gates and of everything that can fail, by id. A type's serves where there is none."""
        of_types = self.given.type_descriptions
        typed = {name: of_types[own] for name, own in self.given.type_names.items() if own in of_types}
        lists = (texts for key, texts in self.descriptions.items() if key not in ("phases", "scenarios"))
        return typed | {name: text for texts in lists for name, text in texts.items()}

    def overridden(self, overrides: Mapping[str, Override]) -> "DocumentMetadata":
        """The metadata with these overrides too. A key that is given again keeps the value that it first replaced."""
        again = {
            key: self.overrides[key]._replace(value=overrides[key].value) for key in overrides if key in self.overrides
        }
        return replace(self, overrides={**self.overrides, **overrides, **again})

    def annotated(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """A canonical document with the details and the descriptions added, as a model file keeps them."""
        heading = {key: document[key] for key in ("format", "name") if key in document}
        result = {**heading, **({"description": self.description} if self.description else {}), **self.details}
        result |= document
        for key, texts in self.descriptions.items():
            entries = {entry["id"]: entry for entry in document.get(key, ())}
            described = {name: {**entries.get(name, {"id": name}), "description": texts[name]} for name in texts}
            # Only a node can go unlisted, when it has no law.
            result[key] = [entry for name, entry in (entries | described).items() if name in entries or key == "nodes"]
        return result


def read_metadata(document: Mapping[str, Any], parts: Sequence[Any], findings: Findings) -> DocumentMetadata:
    """Read the metadata of a document that is otherwise valid.

    The document's links need give no id, so their ids are taken from the first of the `parts`.
    """
    given = (key for key in DETAIL_KEYS if document.get(key) not in (None, ""))
    details = {key: findings.read(values.name, document[key], (key,)) or "" for key in given}
    findings.raise_errors()

    def described(key: str) -> Iterator[tuple[str, str]]:
        for index, entry in enumerate(document.get(key) or ()):
            if isinstance(entry, Mapping) and "description" in entry and (text := prose(entry["description"])):
                yield parts[index].id if key == "links" else values.name(entry["id"]), text

    descriptions = {key: texts for key in DESCRIBED if (texts := dict(described(key)))}
    return DocumentMetadata(details, prose(document.get("description")), descriptions)


def prose(value: Any) -> str:
    """The text of a description."""
    return str(value).strip() if isinstance(value, str | int | float | Decimal) else ""


def value_text(value: Any) -> str:
    """A value of a document or of an override as short text, much as a file would have it."""
    if isinstance(value, Mapping | list | tuple):
        items = list(value.items() if isinstance(value, Mapping) else value)
        texts = [
            f"{value_text(item[0])}: {_inner(item[1])}" if isinstance(value, Mapping) else _inner(item)
            for item in items[:_MOST_ITEMS]
        ]
        return ", ".join(texts) + (f" and {len(items) - _MOST_ITEMS:,} more" if items[_MOST_ITEMS:] else "")
    if isinstance(value, Decimal) and value.is_finite():
        return f"{value:f}" if -5 < value.adjusted() < 12 else f"{value.normalize(values.EXACT):e}"
    if isinstance(value, bool):
        return str(value).lower()
    return str(os.fspath(value) if isinstance(value, os.PathLike) else value)


def _inner(value: Any) -> str:
    return f"({value_text(value)})" if isinstance(value, Mapping | list | tuple) else value_text(value)
