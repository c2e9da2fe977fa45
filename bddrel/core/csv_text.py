"""Tables as CSV that a spreadsheet opens without taking a user's name for a formula."""

import csv
import io
import os
import re
from collections.abc import Iterable
from itertools import chain

from bddrel.core.files import write_atomically
from bddrel.core.text import printable

_FORMULA_SIGNS = ("=", "+", "-", "@")
_WORDS = re.compile(r"[^\t\n]+")  # a cell may keep its tabs and line breaks


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A table as CSV text. None is an empty cell.

    Pass numbers as numbers, since a string that starts like a formula gets an apostrophe. Rows end in a bare line
    feed, to which a text stream adds what its platform needs.
    """
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in chain([header], rows))
    return buffer.getvalue()


def write_csv(path: str | os.PathLike[str], text: str) -> None:
    """Write CSV text as spreadsheets expect it: with a byte order mark, and CR LF after each row."""
    parts = text.split('"')
    parts[::2] = [unquoted.replace("\n", "\r\n") for unquoted in parts[::2]]
    write_atomically(path, "\ufeff" + '"'.join(parts))


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value if value.isprintable() else _WORDS.sub(lambda match: printable(match[0]), value)
    return "'" + text if text.startswith(("\t", "\n")) or text.lstrip().startswith(_FORMULA_SIGNS) else text
