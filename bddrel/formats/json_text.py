"""Parses JSON. Numbers stay text, so that no digit is lost."""

import json
import re
from functools import cache
from typing import Any

from bddrel.core.text import shown
from bddrel.formats.size_limits import check_json_size
from bddrel.model import limits
from bddrel.model.findings import Findings, KeyPath, path_text

_BETWEEN_VALUES = re.compile(r"[\s,:]*")
_SKIPPER = json.JSONDecoder(parse_float=str, parse_int=str, strict=False)


def read_json(text: str, findings: Findings) -> Any:
    """The parsed document. Repeated keys are reported, and `findings` learns to give the line of any value."""
    check_json_size(text, findings)
    repeats: dict[int, tuple[str, object]] = {}  # by id(); holding the map stops its id from being reused

    def to_map(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            first = {key: index for index, (key, _) in reversed(list(enumerate(pairs)))}
            repeats[id(result)] = next(key for index, (key, _) in enumerate(pairs) if first[key] != index), result
        return result

    try:
        document = json.loads(
            text, object_pairs_hook=to_map, parse_float=str, parse_int=str, parse_constant=str, strict=False
        )
    except json.JSONDecodeError as error:
        raise findings.error(_syntax_cause(error), f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:  # from brackets that never close
        raise findings.error(f"the file is {limits.TOO_DEEP}") from None
    findings.locate = _JsonLocator(text).locate
    if repeats:
        _report_repeats(document, repeats, findings)
    return document


def _syntax_cause(error: json.JSONDecodeError) -> str:
    """A message for a syntax error, which names the usual mistakes in plain words."""
    rest = error.doc[error.pos :].strip()
    if error.msg.startswith("Unterminated") or (error.msg != "Extra data" and re.fullmatch(r"[\w.+-]{0,5}", rest)):
        return "the JSON text ends too early; the file seems cut off"
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one, or use YAML"
    if re.match(r",\s*[]}]", rest) or (rest[:1] in "]}" and error.doc[: error.pos].rstrip().endswith(",")):
        return "JSON allows no comma before a closing bracket; remove it"
    if rest[:1].isdigit() and error.doc[: error.pos].endswith(","):
        return "JSON needs a decimal point here, not a comma"
    return f"this is not valid JSON: {error.msg[0].lower()}{error.msg[1:]}, at {shown(rest[:20])}"


def _report_repeats(document: Any, repeats: dict[int, tuple[str, object]], findings: Findings) -> None:
    waiting: list[tuple[KeyPath, Any]] = [((), document)]
    for path, value in waiting:
        if id(value) in repeats:
            key = repeats[id(value)][0]
            findings.add_error((*path, key), f"the key {shown(key)} is given twice; keep one")
        items = value.items() if isinstance(value, dict) else enumerate(value)
        waiting += [((*path, key), item) for key, item in items if isinstance(item, dict | list)]


class _JsonLocator:
    """Finds a value's line by scanning the text again. That work is done only for an error or a warning."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._children = cache(self._scan)

    def locate(self, path: KeyPath) -> str:
        start = self._next_value(0)
        for depth, key in enumerate(path):
            if key not in self._children(start):
                if depth == 0:
                    return path_text(path)
                break
            start = self._children(start)[key]
        line = self._text.count("\n", 0, start) + 1
        return f"line {line}, {path_text(path)}"

    def _next_value(self, position: int) -> int:
        gap = _BETWEEN_VALUES.match(self._text, position)
        return gap.end() if gap else position

    def _scan(self, start: int) -> dict[str | int, int]:
        """Where each value begins in the map or list that begins at `start`."""
        text, position = self._text, self._next_value(start + 1)
        children: dict[str | int, int] = {}
        while text[start] in "[{" and text[position] not in "]}":
            key: str | int = len(children)
            if text[start] == "{":
                key, end = _SKIPPER.raw_decode(text, position)
                position = self._next_value(end)
            children[key] = position
            position = self._next_value(_SKIPPER.raw_decode(text, position)[1])
        return children
