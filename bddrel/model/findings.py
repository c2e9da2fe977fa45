"""Collects a document's errors and warnings, so that several are reported at once, each with its place."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from bddrel.core.errors import ErrorDetail, ModelError
from bddrel.core.text import printable, shown
from bddrel.model import limits, values
from bddrel.model.notes import Note
from bddrel.model.values import BadValueError

if TYPE_CHECKING:
    from bddrel.model.types import FrozenLaw

T = TypeVar("T")
KeyPath = tuple[str | int, ...]  # ("links", 3, "reliability")

_PLACES_NAMED = 4  # of one cause
_NAMES_COMPARED = 5_000  # by spelling, which is slow
_OTHER_WORDS = {"edges": "links", "arcs": "links", "sink": "target", "mtbf": "mttf"}


def path_text(path: KeyPath) -> str:
    """A path as a message shows it, such as `links[3].reliability`."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{printable(key[:60])}" for key in path).removeprefix(".")


def suggestion(word: str, known: Collection[str]) -> str:
    """The end of a message, "; did you mean 'x'?", or an empty text if no known word is close."""
    import difflib

    folded = word.casefold()
    close = [other for other in known if other.casefold() in (folded, _OTHER_WORDS.get(folded))]
    close = close or difflib.get_close_matches(word[:60], [k for k in itertools.islice(known, _NAMES_COMPARED) if k], 1)
    return f"; did you mean {shown(close[0])}?" if close else ""


def unknown_key(key: object, known: Collection[str]) -> BadValueError:
    """The error for a key that is not among the `known` ones, with a suggestion or their list."""
    text = key if isinstance(key, str) else shown(key).strip("'")
    if text.isdigit():
        advice = "; if it is part of a number, write a decimal point and no commas"
    else:
        advice = suggestion(text, known) or f"; the keys here are {', '.join(known)}"
    return BadValueError(f"unknown key {shown(key)}{advice}", text)


@dataclass
class Findings:
    """The errors, warnings and notes that are found while one document is read.

    `origin` names the file, and `locate` says where in that file a path leads.
    """

    origin: str = ""
    locate: Callable[[KeyPath], str] = path_text
    warnings: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)  # warnings that may explain an error, and so are added to any
    notes: list[str] = field(default_factory=list)
    overridden: Collection[str] = ()  # these keys' values are not the file's
    replaced_values: dict[str, Any] = field(default_factory=dict)  # the file's own values, where a reader put overrides
    frozen_laws: set["FrozenLaw"] = field(default_factory=set)
    _paths: dict[str, list[KeyPath]] = field(default_factory=dict)  # by cause

    def place(self, path: KeyPath) -> str:
        """Where a path leads, in words: in the file, or to an override."""
        if path and path[0] in self.overridden:
            return path_text(path)
        return ", ".join(filter(None, (self.origin, self.locate(path) if path else "")))

    @property
    def has_errors(self) -> bool:
        return bool(self._paths)

    def add_error(self, path: KeyPath, cause: str) -> None:
        """Note an error and carry on. Raises ModelError once there are too many different ones."""
        self._paths.setdefault(cause, []).append(path)
        if len(self._paths) >= limits.ERRORS:
            self.raise_errors(ErrorDetail(self.origin, f"stopped after {limits.ERRORS} errors; there may be more"))

    def reject(self, path: KeyPath, error: BadValueError) -> None:
        """Note a reader's error, whose own keys continue the path."""
        self.add_error((*path, *error.keys), error.cause)

    def warn(self, path: KeyPath, text: str, *, hint: bool = False) -> None:
        """Note a warning. With `hint`, it is also added to any error, which it may explain."""
        self.warnings.append(str(ErrorDetail(self.place(path), text)))
        if hint:
            self.hints.append(text)

    def note(self, sentence: str, *, until: Collection[str] = ()) -> None:
        """Note how the file was understood. The model keeps the sentence until an override in `until` is given."""
        self.notes.append(Note(sentence, until))

    def error(self, cause: str, where: str = "") -> ModelError:
        """The exception to raise for an error after which reading cannot go on."""
        return ModelError(", ".join(filter(None, (self.origin, where))), cause, self._hints())

    def _hints(self) -> list[ErrorDetail]:
        return [ErrorDetail(self.origin, f"note that {text}") for text in self.hints]

    def raise_errors(self, *more: ErrorDetail) -> None:
        """Raise `ModelError` if anything is wrong so far."""
        if self._paths:
            first, *others = (
                ErrorDetail(self.place(paths[0]), cause + self._repeats(paths[1:]))
                for cause, paths in self._paths.items()
            )
            raise ModelError(*first, [*others, *more, *self._hints()])

    fault, raise_faults = add_error, raise_errors  # their names in the first releases, which other kinds may use

    def _repeats(self, paths: list[KeyPath]) -> str:
        places = "; ".join(map(self.locate, paths[:_PLACES_NAMED]))
        rest = f"; and {len(paths) - _PLACES_NAMED:,} more" if len(paths) > _PLACES_NAMED else ""
        return f" (also at {places}{rest})" if places else ""

    def read(self, reader: Callable[[Any], T], value: Any, path: KeyPath) -> T | None:
        """The value as `reader` reads it, or None after noting its error."""
        try:
            return reader(value)
        except BadValueError as error:
            self.reject(path, error)
            return None

    def required(self, reader: Callable[[Any], T], entry: Mapping[str, Any], key: str, path: KeyPath) -> T | None:
        """The value of a key that the entry must have, as `reader` reads it, or None after noting an error."""
        if key not in entry:
            self.add_error(path, f"`{key}` is missing")
            return None
        return self.read(reader, entry[key], (*path, key))

    def check_keys(self, keys: Iterable[object], known: Collection[str], path: KeyPath) -> None:
        """Note an error for each key that is not among the `known` ones."""
        for key in keys:
            if key not in known:
                self.reject(path, unknown_key(key, known))

    def entries(self, items: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Mapping[str, Any]]]:
        """Each map in a list, with its path. An error is noted for whatever is no list, or no map."""
        for index, item in enumerate(self.read(values.sequence, items, path) or ()):
            here = (*path, index)
            if type(item) is dict or self.read(values.mapping, item, here) is not None:
                yield here, item

    def new_id(self, entry: Mapping[str, Any], path: KeyPath, seen: dict[str, KeyPath]) -> str:
        """Read the entry's id, check that it is not in `seen`, and add it there. It is empty if it cannot be read."""
        own = self.required(values.name, entry, "id", path)
        if own is not None and (first := seen.setdefault(own, path)) != path:
            self.add_error(
                (*path, "id"), f"the id {shown(own)} is already used at {self.locate(first)}; ids must differ"
            )
        return own or ""
