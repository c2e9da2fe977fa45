"""Systems that are given by their boundary points, minimal path sets or minimal cut sets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import chain
from typing import Any

from bddrel.core.errors import ErrorDetail
from bddrel.core.text import counted, shown
from bddrel.model import values
from bddrel.model.base import ComponentModel
from bddrel.model.findings import Findings, KeyPath, suggestion
from bddrel.model.laws import gives_capacity
from bddrel.model.spelling import Spelling
from bddrel.model.types import Component
from bddrel.model.values import BadValueError

POINT_LISTS = ("lower_points", "upper_points", "minpaths", "mincuts")


@dataclass(frozen=True, kw_only=True, repr=False)
class PointsModel(ComponentModel):
    """A system that is given by lists of boundary points, minimal path sets or minimal cut sets.

    It works at or above some lower point, at or below some upper point, when some path set is all up, and when no
    cut set is all down. A point has one capacity for each component. A list that is None sets no condition.
    """

    KEY, NOUN = "components", "a points model"
    KEYS = (*ComponentModel.KEYS, *POINT_LISTS)

    lower_points: tuple[tuple[Decimal, ...], ...] | None = None
    upper_points: tuple[tuple[Decimal, ...], ...] | None = None
    minpaths: tuple[tuple[str, ...], ...] | None = None
    mincuts: tuple[tuple[str, ...], ...] | None = None

    @classmethod
    def read_structure(
        cls, document: Mapping[str, Any], components: Sequence[Component], findings: Findings
    ) -> dict[str, Any]:
        return _read_lists(document, components, findings)

    def check_laws(self, findings: Findings) -> None:
        """The members of a minimal path set or cut set must stay binary under `set` and in every scenario."""
        if self.minpaths is None and self.mincuts is None:
            return
        changed: list[tuple[KeyPath, str]] = [
            (("set", part.id), part.id) for part in self.components if len(part.states.capacities) != 2
        ]
        for index, scenario in enumerate(self.dependence.scenarios):
            sized = ((name, law) for name, law in scenario.laws.items() if gives_capacity(law))
            changed += [(("scenarios", index), name) for name, law in sized if len(self.states_of(law).capacities) != 2]
        members = set(chain(*self.minpaths or (), *self.mincuts or ())) if changed else set()
        for path, name in changed:
            if name in members:
                findings.add_error(path, _not_binary(name))

    def lists(self) -> dict[str, tuple[tuple[Any, ...], ...]]:
        """The lists that the model has, by key."""
        return {key: items for key in POINT_LISTS if (items := getattr(self, key)) is not None}

    def non_coherence(self) -> ErrorDetail | None:
        if self.upper_points is None:
            return None
        return ErrorDetail("upper_points", "with these, a failure can make the system work again")

    def body(self, spelled: Spelling) -> dict[str, Any]:
        return super().body(spelled) | {key: list(map(list, items)) for key, items in self.lists().items()}

    def question_warnings(self) -> Iterable[str]:
        empty = [key for key, items in self.lists().items() if not items and key != "mincuts"]
        return [f"`{key}` is empty, so the system never works" for key in empty]

    def summary(self) -> dict[str, Any]:
        kind, count, *laws = super().summary().items()
        return dict([kind, count, *((key, len(items)) for key, items in self.lists().items()), *laws])

    def sizes(self) -> list[str]:
        return super().sizes() + [counted(len(v), key[:-1].replace("_", " ")) for key, v in self.lists().items()]


def _not_binary(member: str) -> str:
    return f"{shown(member)} is not binary; use `lower_points` or `upper_points`"


def _read_lists(document: Mapping[str, Any], components: Sequence[Component], findings: Findings) -> dict[str, Any]:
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
                raise BadValueError(_not_binary(member))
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
        findings.add_error((), "give `lower_points`, `upper_points`, `minpaths` or `mincuts`")
    return lists
