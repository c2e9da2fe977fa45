"""Gives each component its law and states. Equal laws are worked out once, and share their objects."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from types import EllipsisType
from typing import Any, TypeVar, cast

from bddrel.model.components.law_keys import completed, completer, read_law_keys
from bddrel.model.findings import Findings, KeyPath, unknown_key
from bddrel.model.laws import LAW_KEYS, PERFECT, Behaviour, Law, LawKeys, as_law
from bddrel.model.laws.in_flights import time_of_longest_exposure
from bddrel.model.laws.registry import LAWS, check_together, gives_probabilities
from bddrel.model.types import Component, Link, States
from bddrel.model.values import ZERO, BadValueError, usual_numbers

Part = TypeVar("Part", Link, Component)

_NO_LAW: tuple[Law, States] = (Law(), States((), ()))  # of a perfect node, or after an error
_NOT_TESTED = "a component with a failure model of its own does not take the default `test_interval`; give it one too"
_WARNINGS_SHOWN = 5
_MOST_COMPARED = 100  # laws of a list; hashing Decimals is slow, so later ones are equal only if spelled alike


def _hashable(value: Any, depth: int = 3) -> Hashable:
    """A hashable key that is equal only for values that are read alike. Types count, since True == 1."""
    kind: Any = type(value)
    if kind is str:
        return value
    if depth and kind is dict:
        return kind, *[(_hashable(key, 0), _hashable(item, depth - 1)) for key, item in value.items()]
    if depth and kind is list:
        return kind, *[_hashable(item, depth - 1) for item in value]
    return kind, value


def _numbers(key: str, texts: Sequence[Any]) -> list[Any] | None:
    """Read a column of one key's values, or return None if one has an error. An ellipsis is no value, and stays."""
    read, given = LAW_KEYS[key].read, [text for text in texts if text is not ...]
    try:
        numbers: list[Any] | None = usual_numbers(given) if LAW_KEYS[key].takes_an_interval else None
        if numbers:
            read(min(numbers)), read(max(numbers))
        else:
            numbers = list(map(read, given))
    except BadValueError:
        return None
    rest = iter(numbers)
    return numbers if len(given) == len(texts) else [text if text is ... else next(rest) for text in texts]


def _may_need_validation(keys: set[str]) -> bool:
    """Whether some of these keys state a law that checks its values together, which a column cannot do."""
    validating = (kind for kind in LAWS.values() if kind.validate is not Law.validate)
    return any(keys.issuperset(set(form) - {"failure_rate"}) for kind in validating for form in kind.FORMS)


def time_of_states(law: Law, mission_time: Decimal | None, flight_time: Decimal | None) -> Decimal:
    """The time at which a model takes a law's states: the mission time, or that of the law's worst flight."""
    return time_of_longest_exposure(law, flight_time, mission_time) if flight_time else mission_time or ZERO


class LawReader:
    """Reads the laws of one model, under its defaults and its mission time."""

    def __init__(
        self,
        findings: Findings,
        defaults: LawKeys | None,
        mission_time: Decimal | None,
        flight_time: Decimal | None = None,
    ) -> None:
        """`defaults` is None if they have an error, which is then not reported again for each link."""
        self._findings = findings
        self._defaults = PERFECT if defaults is None else defaults
        self._mission_time, self._flight_time = mission_time, flight_time
        self._by_spelling: dict[Hashable, tuple[Law, States] | BadValueError] = {}
        self._by_value: dict[Hashable, tuple[Law, States]] = {}
        self._warnings: dict[str, KeyPath] = {}
        self.uses_mission_time = False
        self.uses_defaults = False

    def read(
        self, entry: Mapping[str, Any], other_keys: Collection[str], path: KeyPath, *, node: bool = False
    ) -> tuple[Law, States]:
        """Read the law in an entry, and work out its states. A node takes no defaults, so its law may be empty."""
        keys = [key for key in entry if key not in other_keys]
        spelling: Hashable = (node, *[(key, _hashable(entry[key])) for key in keys])
        try:
            found = self._by_spelling.get(spelling)
        except TypeError:  # an array, or something that is no law at all
            spelling = found = None
        if found is None:
            try:
                given = {key: entry[key] for key in keys}
                for key in given:
                    if key not in LAW_KEYS:
                        raise unknown_key(key, [*other_keys, *LAW_KEYS])
                found = self._resolve(read_law_keys(given), path, node)
            except BadValueError as error:
                found = error.with_traceback(None)
            if spelling is not None:
                self._by_spelling[spelling] = found
        if isinstance(found, BadValueError):
            self._findings.reject(path, found)
            return _NO_LAW
        return found

    def read_all(
        self, entries: Sequence[Mapping[str, Any]], other_keys: Collection[str], key: str
    ) -> list[tuple[Law, States]]:
        """`read` each entry of the list under `key`. This is far quicker where all laws are made of single numbers."""
        keys = [each for each in dict.fromkeys(chain.from_iterable(entries)) if each not in other_keys]
        known_keys = LAW_KEYS.keys() >= set(keys) and not _may_need_validation({*keys, *self._defaults})
        columns = [[entry.get(each, ...) for entry in entries] for each in keys] if known_keys else []
        kinds = set(map(type, chain(*columns)))
        has_gaps = EllipsisType in kinds
        if self._flight_time or not (known_keys and kinds <= {str, EllipsisType}):
            return [self.read(entry, other_keys, (key, index)) for index, entry in enumerate(entries)]
        rows = list(zip(*columns, strict=True)) if columns else [()] * len(entries)
        firsts: dict[tuple[Any, ...], int] = {}
        origins = list(map(firsts.setdefault, rows, range(len(rows))))
        numbers = [_numbers(*pair) for pair in zip(keys, zip(*firsts, strict=True), strict=True)]
        if not numbers or None in numbers:
            numbers, has_gaps = [[...] * len(firsts)], True
        found: dict[int, tuple[Law, States]] = {}
        # Whether numbers make a law, what to note of it and whether defaults add to it, depends on their keys alone.
        completers: dict[tuple[str, ...], Callable[[LawKeys], Law]] = {}
        kind_of_rest: type[Law] | None = None  # if all entries have the same keys, and those are a whole law
        defaults, time = self._defaults, self._mission_time or ZERO
        for index, row in zip(firsts.values(), zip(*cast(Any, numbers), strict=True), strict=True):
            if kind_of_rest and len(found) > _MOST_COMPARED:
                law = kind_of_rest(zip(keys, row, strict=False))
                found[index] = law, law.quick_states(time)
                continue
            own = dict(zip(keys, row, strict=False))
            if has_gaps:
                own = {each: number for each, number in own.items() if number is not ...}
            if own and len(found) > _MOST_COMPARED and (complete := completers.get(tuple(own))):
                law = complete(own)
                found[index] = law, law.quick_states(time)
            elif (result := self.read(entries[index], other_keys, (key, index))) is _NO_LAW:
                break
            else:
                found[index], completers[tuple(own)] = result, completer(own, result[0], defaults)
                kind_of_rest = type(result[0]) if not has_gaps and result[0].keys() == own.keys() else None
        else:
            return list(map(found.__getitem__, origins))
        # There is an error, which is reported at each place that has it.
        return [
            found.get(origin) or (_NO_LAW if place == index else self.read(entries[place], other_keys, (key, place)))
            for place, origin in enumerate(origins)
        ]

    def reread(self, parts: Iterable[Part], key: str) -> tuple[Part, ...]:
        """The components of a built model, with their laws and states under this reader's defaults and mission time."""
        found: dict[int, tuple[Law, States]] = {}
        result: list[Part] = []
        for index, part in enumerate(parts):
            law = part.law
            if id(law) not in found:
                try:
                    found[id(law)] = self._resolve(as_law(law).stated, (key, index), key == "nodes")
                except BadValueError as error:
                    self._findings.reject((key, index), error)
                    found[id(law)] = _NO_LAW
            result.append(part._replace(law=found[id(law)][0], states=found[id(law)][1]))
        return tuple(result)

    def report_warnings(self) -> None:
        """Pass the first few warnings about the laws on to the findings."""
        for text, path in list(self._warnings.items())[:_WARNINGS_SHOWN]:
            self._findings.warn(path, text)
        if len(self._warnings) > _WARNINGS_SHOWN:
            self._findings.warn(
                (), f"{len(self._warnings) - _WARNINGS_SHOWN:,} more warnings about failure models are left out"
            )

    def _resolve(self, own: LawKeys, path: KeyPath, node: bool) -> tuple[Law, States]:
        if node and not gives_probabilities(own):
            check_together(own)
            if "capacity" not in own:
                return _NO_LAW
            own = {**own, **PERFECT}
        value = (node, *[(key, tuple(v.items()) if type(v) is dict else v) for key, v in sorted(own.items())])
        found = self._by_value.get(value)
        if found is None:
            law = completed(own, {} if node else self._defaults)
            self._note(law, path)
            if "test_interval" in self._defaults and not node and law.behaviour == Behaviour.LIFE:
                self._warnings.setdefault(_NOT_TESTED, path)
            found = self._by_value[value] = law, law.states(time_of_states(law, self._mission_time, self._flight_time))
        return found

    def _note(self, law: Law, path: KeyPath) -> None:
        """Check a new law, and record what it uses and any warning about it."""
        if law.is_from_defaults:
            self.uses_defaults = True
            path = ("defaults",)
        if law.needs_mission_time:
            self.uses_mission_time = True
            if self._mission_time is None and self._flight_time is None:
                raise law.missing_mission_time()
        law.validate(self._mission_time or ZERO)
        if text := law.warning():
            self._warnings.setdefault(text, path)
