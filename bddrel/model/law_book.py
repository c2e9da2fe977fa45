"""Gives each component its law and states. Equal laws are worked out once, and share their objects."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from bddrel.model import laws
from bddrel.model.faults import Findings, KeyPath, unknown_key
from bddrel.model.laws import LAW_READERS
from bddrel.model.states import lone_states, states_of
from bddrel.model.types import Component, DefaultedLaw, Law, Link, States
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

Part = TypeVar("Part", Link, Component)

_NO_LAW: tuple[Law, States] = ({}, States((), ()))  # of a perfect node, or after a fault
_WARNINGS_SHOWN = 5


def _frozen(value: Any, depth: int = 3) -> Hashable:
    """A key that is equal only for values that read alike. Types count, since True == 1."""
    kind: Any = type(value)
    if kind is str:
        return value
    if depth and kind is dict:
        return kind, *[(_frozen(key, 0), _frozen(item, depth - 1)) for key, item in value.items()]
    if depth and kind is list:
        return kind, *[_frozen(item, depth - 1) for item in value]
    return kind, value


class LawBook:
    def __init__(self, findings: Findings, defaults: Law | None, mission_time: Decimal | None) -> None:
        """`defaults` is None when they are at fault, which is then not reported again for each link."""
        self._findings = findings
        self._defaults = {"reliability": ONE} if defaults is None else defaults
        self._mission_time = mission_time
        self._by_spelling: dict[Hashable, tuple[Law, States] | BadValueError] = {}
        self._by_value: dict[Hashable, tuple[Law, States]] = {}
        # Keys that are a whole law here, with the laws met so far, by their text.
        lone_keys = ["reliability", "unreliability", *(["failure_rate"] if mission_time is not None else [])]
        self._lone: dict[str, dict[str, tuple[Law, States]]] = {
            key: {} for key in lone_keys if "capacity" not in self._defaults
        }
        self._warnings: dict[str, KeyPath] = {}
        self.uses_mission_time = False
        self.uses_defaults = False

    def read(
        self, entry: Mapping[str, Any], other_keys: Collection[str], path: KeyPath, *, node: bool = False
    ) -> tuple[Law, States]:
        """The law in an entry. A node takes no defaults, and its law is empty if it states none."""
        keys = [key for key in entry if key not in other_keys]
        if len(keys) == 1 and keys[0] in self._lone and type(value := entry[keys[0]]) is str:
            return self._read_lone(keys[0], value, path)
        spelling: Hashable = (node, *[(key, _frozen(entry[key])) for key in keys])
        try:
            found = self._by_spelling.get(spelling)
        except TypeError:  # an array, or something that is no law at all
            spelling = found = None
        if found is None:
            try:
                given = {key: entry[key] for key in keys}
                for key in given:
                    if key not in LAW_READERS:
                        raise unknown_key(key, [*other_keys, *LAW_READERS])
                found = self._resolve(laws.read_law(given), path, node)
            except BadValueError as error:
                found = error.with_traceback(None)
            if spelling is not None:
                self._by_spelling[spelling] = found
        if isinstance(found, BadValueError):
            self._findings.reject(path, found)
            return _NO_LAW
        return found

    def _read_lone(self, key: str, text: str, path: KeyPath) -> tuple[Law, States]:
        """The short way, for files in which each of a million links has a number of its own."""
        known = self._lone[key]
        found = known.get(text)
        if found is None:
            try:
                number = LAW_READERS[key](text)
            except BadValueError as error:
                self._findings.reject((*path, key), error)
                return _NO_LAW
            law = {key: number}
            states = lone_states(key, number, self._mission_time or ZERO)
            # One spelling stands for the number, since hashing a Decimal is slow.
            found = known[text] = known.setdefault(str(EXACT.normalize(number)), (law, states))
            self.uses_mission_time |= key == "failure_rate"
        return found

    def renewed(self, parts: Iterable[Part], key: str) -> tuple[Part, ...]:
        """Components of a built model, under this book's defaults and mission time."""
        found: dict[int, tuple[Law, States]] = {}
        result: list[Part] = []
        for index, part in enumerate(parts):
            law = part.law
            if id(law) not in found:
                try:
                    own = law.own if isinstance(law, DefaultedLaw) else law
                    found[id(law)] = self._resolve(own, (key, index), key == "nodes")
                except BadValueError as error:
                    self._findings.reject((key, index), error)
                    found[id(law)] = _NO_LAW
            result.append(part._replace(law=found[id(law)][0], states=found[id(law)][1]))
        return tuple(result)

    def report_warnings(self) -> None:
        for text, path in list(self._warnings.items())[:_WARNINGS_SHOWN]:
            self._findings.warn(path, text)
        if len(self._warnings) > _WARNINGS_SHOWN:
            self._findings.warn((), f"{len(self._warnings) - _WARNINGS_SHOWN:,} more warnings about laws are left out")

    def _resolve(self, own: Law, path: KeyPath, node: bool) -> tuple[Law, States]:
        if node and not laws.gives_probabilities(own):
            if "capacity" not in own:
                return _NO_LAW
            own = {**own, "reliability": ONE}
        value = (node, *[(key, tuple(v.items()) if type(v) is dict else v) for key, v in sorted(own.items())])
        found = self._by_value.get(value)
        if found is None:
            law = laws.completed(own, {} if node else self._defaults)
            self._note(law, path)
            found = self._by_value[value] = law, states_of(law, self._mission_time or ZERO)
        return found

    def _note(self, law: Law, path: KeyPath) -> None:
        if isinstance(law, DefaultedLaw):
            self.uses_defaults = True
            path = ("defaults",)
        if laws.needs_mission_time(law):
            self.uses_mission_time = True
            if self._mission_time is None:
                key = next(key for key in ("failure_rate", "weibull", "mttf") if key in law)
                other = ", or add `mttr`" if key == "mttf" else ""
                raise BadValueError(f"`{key}` needs a mission time: give `mission_time` (--mission-time){other}")
            if "mttf" in law:
                self._warnings.setdefault("`mttf` with no `mttr` is read as an exponential life, never repaired", path)
        if type(law.get("capacity")) is dict and (
            text := laws.round_off_warning(laws.total_of(law["capacity"].values()))
        ):
            self._warnings.setdefault(text, path)
