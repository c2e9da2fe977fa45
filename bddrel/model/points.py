"""Builds a `PointsModel`."""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

from bddrel.model import values
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.law_book import LawBook
from bddrel.model.settings import POINT_LISTS, shared_fields
from bddrel.model.types import Component, PointsModel
from bddrel.model.values import BadValueError
from bddrel.text import counted, shown

COMPONENT_KEYS = ("id", "description")


def read_points_model(
    document: Mapping[str, Any], settings: Mapping[str, Any], book: LawBook, findings: Findings
) -> PointsModel:
    id_paths: dict[str, KeyPath] = {}
    components = tuple(
        Component(findings.new_id(entry, path, id_paths), *book.read(entry, COMPONENT_KEYS, path))
        for path, entry in findings.entries(document["components"], ("components",))
    )
    if not components:
        findings.raise_faults()
        findings.fault(("components",), "the model has no components")
        findings.raise_faults()
    by_id = {component.id: component for component in components}
    capacity = lru_cache(maxsize=None, typed=True)(values.amount)

    def point(value: Any) -> tuple[Decimal, ...]:
        entries = values.sequence(value)
        if len(entries) != len(components):
            start = ", ".join(shown(entry).strip("'") for entry in entries[:8]) + (", ..." if entries[8:] else "")
            raise BadValueError(
                f"the point [{start}] has {counted(len(entries), 'value')}; "
                f"it needs {len(components):,}, one for each component"
            )
        try:
            return tuple(map(capacity, entries))
        except TypeError:  # the cache met something that cannot be hashed
            return tuple(map(values.amount, entries))

    def members(value: Any) -> tuple[str, ...]:
        ids = tuple(dict.fromkeys(map(values.name, values.sequence(value))))
        for member in ids:
            if member not in by_id:
                raise BadValueError(f"there is no component {shown(member)}{suggestion(member, by_id)}")
            if by_id[member].law and len(by_id[member].states.capacities) != 2:
                raise BadValueError(f"{shown(member)} is not binary; use `lower_points` or `upper_points`")
        return ids

    lists: dict[str, Any] = {
        key: tuple(
            findings.read(point if key.endswith("points") else members, item, (key, index))
            for index, item in enumerate(findings.read(values.sequence, document[key], (key,)) or ())
        )
        for key in POINT_LISTS
        if document.get(key) is not None
    }
    if not lists:
        findings.fault((), "give `lower_points`, `upper_points`, `minpaths` or `mincuts`")
    findings.raise_faults()
    return PointsModel(components=components, **lists, **shared_fields(settings))
