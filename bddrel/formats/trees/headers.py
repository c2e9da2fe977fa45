"""The headers of a fault tree's tables, and how such a table is told from a table of links."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from bddrel.formats.number_patterns import is_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import LAW_COLUMN_KEYS, TREE_KEYS, column_of, mapped_meaning
from bddrel.formats.tables.header_units import split_unit, words_of
from bddrel.formats.tables.rows import ROWS_BEFORE_HEADER, NumberedRow, header_position, is_comment
from bddrel.formats.trees.gate_types import is_operator

_THING = "(?:gate|(?:basic)?event|node|element|item|component|failuremode|be|gateevent|eventgate|gateorevent)"
# The headers for each role, without case, spaces, punctuation or a remark in brackets. The first that fits counts.
_ROLES = {
    "inputs": r"(?:gate|\d+(?:st|nd|rd|th))?(?:inputs?|child(?:ren)?|operands?|arguments?)"
    r"(?:ids?|names?|list|events?|gates?|nodes?)?(?:\d*|[a-z])|in\d+|causes|cause\d+|eingänge|entrées",
    "parent": r"parents?(?:gate|event|node)?s?(?:id|name)?s?|input(?:to|of)|feeds(?:into)?|childof",
    "gate": rf"{_THING}?(?:type?|kind|logic|operator|symbol)|logic(?:al)?(?:gate|type|operator)|op|operation",
    "id": rf"{_THING}?(?:id|identifier|code|tag|ref|key)|{_THING}s?",
    "name": rf"{_THING}?(?:name|label|title)",
    "description": rf"{_THING}?(?:description|descr?|text)|beschreibung",
    "at_least": r"[km]|votes?|voting|vote(?:number|count)|atleast|min|threshold|koon|kofn|kn",
    "at_most": "atmost",
    "count": "n",
    "state": "(?:house)?state",
    "keys": "modelkeys",
}
_ROLE = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _ROLES.items()))
# Headers of failure models that are clear only in a tree, each with what a link table would have in its place.
_LAW_SPELLINGS = (
    (r"^(?:basic[ _]?)?event[ _]?", ""),
    (r"(?<=probability)[ _]of[ _](?:occurrence|(?:the )?event)|^occurrence[ _]|[ _(]+(?:per|on)[ _]demand\)?", ""),
    (r"^rate(?![a-z])", "failure rate"),
    (r"^pfd(?![a-z])", "unreliability"),
    (r"^mission[ _]?time", "exposure time"),
)


def role_of(header: Any, options: ReadOptions) -> str | None:
    """The key of `_ROLES` that a header has, or None. A meaning that `--column` gives comes first."""
    if (meaning := mapped_meaning(str(header), options)) is not None:
        return meaning if meaning in (*TREE_KEYS, "id", "description") else None
    found = _ROLE.fullmatch("".join(words_of(split_unit(str(header)[:200])[0])))
    return found and found.lastgroup


def may_give_types(header: Any, options: ReadOptions) -> bool:
    """Whether the column may hold the gates' types. Only its cells tell whether `Gate` holds names or types."""
    role = role_of(header, options)
    return role == "gate" or (words_of(str(header)) == ["gate"] and mapped_meaning(str(header), options) is None)


def law_header(header: str, options: ReadOptions) -> str:
    """The header as a table of links would spell it."""
    plain = header
    for pattern, replacement in _LAW_SPELLINGS if mapped_meaning(header, options) is None else ():
        plain = re.sub(f"(?i){pattern}", replacement, plain)
    return plain if column_of(plain, options) else header


def gives_laws(cells: Sequence[Any], options: ReadOptions) -> bool:
    """Whether the row is the header of a table of events: it has one for their names, and one for a failure model."""
    if any(map(is_number, cells)) or not any(role_of(cell, options) in ("id", "name") for cell in cells):
        return False
    columns = (column_of(law_header(str(cell), options), options) for cell in cells)
    return any(column and column.key in (*LAW_COLUMN_KEYS, "probability") for column in columns)


def header_rows(rows: Sequence[NumberedRow], options: ReadOptions) -> Iterator[tuple[int, set[str | None]]]:
    """The position of each row that may be a header, with the roles of its cells."""
    for position, (_, cells) in enumerate(rows[:ROWS_BEFORE_HEADER]):
        if not (is_comment(cells) and cells[0] != "#") and not any(map(is_number, cells[:3])):
            yield position, {role_of(cell, options) for cell in cells}


def tree_header_position(rows: Sequence[NumberedRow], options: ReadOptions) -> int | None:
    """The position of the header of a table that is meant as a fault tree, even if it lacks a column. Else None."""
    if options.input_format in ("matrix", "edgelist"):
        return None
    if (position := gates_header_position(rows, options)) is not None:
        return position
    position = gates_header_position(rows, options, surely=False)
    if position is None or header_position(rows, options) is not None:
        return None
    return None if _is_matrix(rows[position][1], rows[position + 1 :]) else position


def _is_matrix(header: Sequence[Any], rows: Sequence[NumberedRow]) -> bool:
    """Whether the headers only name nodes: the rows have the same names, or nothing but numbers."""
    return all(cells[0] in header or all(cell == "" or is_number(cell) for cell in cells) for _, cells in rows)


def gates_header_position(rows: Sequence[NumberedRow], options: ReadOptions, *, surely: bool = True) -> int | None:
    """The position of the header of a table of gates, or None if there is none or a header of links comes first.

    Such a table has a column of inputs or parents, and one that holds a type such as AND. Unless `surely` is true,
    one of the two is enough.
    """
    for position, roles in header_rows(rows, options):
        header = rows[position][1]
        is_wired = not roles.isdisjoint(("inputs", "parent"))
        if len(header) < 3 or len(roles - {None}) < 1 + is_wired or (surely and not is_wired):
            continue
        typed = [index for index, cell in enumerate(header) if may_give_types(cell, options)]
        has_gates = any(is_operator(cells[i]) for i in typed for _, cells in rows[position + 1 :] if i < len(cells))
        if has_gates or (is_wired and not surely):
            return position if header_position(rows[: position + 1], options) is None else None
    return None
