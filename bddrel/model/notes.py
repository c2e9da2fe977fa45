"""Sentences that tell how a file was understood. They are outside the hash, and are not warnings."""

from collections.abc import Collection, Iterable
from typing import Self


class Note(str):
    """A sentence that stops being true when one of the overrides in `until` is given."""

    until: Collection[str]

    def __new__(cls, text: str, until: Collection[str] = ()) -> Self:
        note = super().__new__(cls, text)
        note.until = until
        return note


def still_true(notes: Iterable[str], overrides: Iterable[str]) -> tuple[str, ...]:
    """The notes that these overrides leave true, each once."""
    given = set(overrides)
    return tuple(dict.fromkeys(note for note in notes if not isinstance(note, Note) or given.isdisjoint(note.until)))
