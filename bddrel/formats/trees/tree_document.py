"""Collects the gates and events that a reader finds, each with its place in the file, into a model document."""

from collections.abc import Callable
from typing import Any

from bddrel.core.text import shown
from bddrel.formats.size_limits import check_entries
from bddrel.model import values
from bddrel.model.findings import Findings, KeyPath, path_text
from bddrel.model.values import BadValueError

Place = str | Callable[[KeyPath], str]  # or a function of the keys within the entry


class TreeDocument:
    """A fault tree's document while it is being read."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._lists: dict[str | int, dict[str, tuple[dict[str, Any], Place]]] = {"gates": {}, "events": {}}
        self._negated: dict[str, Place] = {}

    def __contains__(self, name: str) -> bool:
        return any(name in entries for entries in self._lists.values())

    def add(self, key: str, name: str, entry: dict[str, Any], place: Place) -> None:
        """Add an entry to the `gates` or the `events`. It may be given again, but only with the same data."""
        for other_key, entries in self._lists.items():
            if name in entries and (other_key != key or not _are_equal(entries[name][0], entry)):
                other = "with other data" if other_key == key else f"as one of the {other_key}"
                cause = f"{shown(name)} is also given at {_text(entries[name][1])}, {other}"
                raise self._findings.error(f"{cause}; make the two agree, or give each its own name", _text(place))
        self._lists[key].setdefault(name, (entry, place))

    def negation(self, name: str, place: Place) -> str:
        """The id of a gate that is true when the named gate or event is false."""
        self._negated.setdefault(name, place)
        return f"not {name}"

    def finished(self, top: str | None = None, top_place: str = "") -> dict[str, Any]:
        """The document. From here on, errors in it are placed in the file."""
        for name, place in self._negated.items():
            self.add("gates", f"not {name}", {"not": name}, place)
        if top in self._lists["events"]:  # the top must be a gate
            event, top = top, f"{top} occurs"
            self.add("gates", top, {"or": [event]}, top_place)
        places = {key: [place for _, place in entries.values()] for key, entries in self._lists.items()}

        def locate(path: KeyPath) -> str:
            if path[0] not in places:
                return top_place if path[0] == "top" and top_place else path_text(path)
            return _text(places[path[0]][int(path[1])], path[2:]) if path[1:] else ""

        self._findings.locate = locate
        document: dict[str, Any] = {"top": top}
        for key, entries in self._lists.items():
            check_entries(len(entries), str(key), self._findings)
            document[str(key)] = [{"id": name, **entry} for name, (entry, _) in entries.items()]
        return document


def _text(place: Place, keys: KeyPath = ()) -> str:
    return place if isinstance(place, str) else place(keys)


def _are_equal(first: Any, second: Any) -> bool:
    """Whether two values are the same, however their numbers are spelled."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_are_equal(first[key], second[key]) for key in first)
    if isinstance(first, tuple) and isinstance(second, tuple):  # numbers with their units
        return first[1:] == second[1:] and _are_equal(first[0], second[0])
    try:
        return bool(first == second or values.ratio(first) == values.ratio(second))
    except BadValueError:
        return False
