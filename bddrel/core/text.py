"""Wording that messages share."""

import re
from collections.abc import Sequence

_NONCHARACTERS = "\ufdd0-\ufdef" + "".join(chr(plane << 16 | end) for plane in range(17) for end in (0xFFFE, 0xFFFF))
# With control characters, line separators, marks that reverse the direction of writing, and lone surrogates.
_HARMFUL = f"[{_NONCHARACTERS}\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"


def printable(text: str) -> str:
    """A user's text as one safe line. What could command a terminal, or is barred from XML, is spelled like `\\x1b`."""
    if text.isascii() and text.isprintable():  # the pattern is slow to compile
        return text
    return re.sub(_HARMFUL, lambda match: match[0].encode("unicode_escape").decode(), text)


def html_text(text: str) -> str:
    """A user's text, made printable and escaped for HTML."""
    import html

    return html.escape(printable(text))


def failure_text(error: BaseException) -> str:
    """An unforeseen exception and where it arose, on one line."""
    import traceback

    place = traceback.extract_tb(error.__traceback__)[-1]
    return printable(f"{type(error).__name__} in {place.name}, line {place.lineno}: {' '.join(str(error).split())}")


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun, such as `1 link` or `2,000 links`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shown(value: object) -> str:
    """A user's value for a message: short, quoted and printable."""
    if value is None:
        return "an empty value"
    if isinstance(value, dict | list):
        return "a map" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 4000:  # Python refuses to print the longest
        return "a huge integer"
    text = str(value)
    return f"'{printable(text if len(text) <= 60 else text[:57] + '...')}'"


def some_of(values: Sequence[object], most: int = 5) -> str:
    """The first few of a user's values for a message, such as `'a', 'b' and 7 more`."""
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(shown, values[:most])) + rest
