"""Reports the columns and attributes that are not read: an error if one may hold a law, and otherwise a warning."""

import difflib
import re
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.number_patterns import starts_with_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import LAW_COLUMN_KEYS, MAPPABLE_LAW_KEYS, NODE_WORDS, InputColumn, column_of
from bddrel.formats.tables.header_units import ending_unit, split_camel_case, words_of
from bddrel.model.findings import Findings, suggestion
from bddrel.model.quantities.capacity_units import capacity_unit_of

MISPLACED_RISKS = "the risks under {} are left out; list the {} as the risks' `members`"

# For a header, each of its values, with the keys that the same link or node gives.
Occurrences = Callable[[str], Iterable[tuple[Any, set[str]]]]

_LAW_WORD = re.compile(
    r"reliab|availabil|probab|mtbf|mtt[fr]|weibull|(?:up|down)time|failure|surviv"
    r"|\b(?:(?:un)?(?:rel|avail)|p?fail|faults?|outages?|repairs?|prob|hazard|lambda|fits?)\b"
)
_LONG_LAW_WORDS = ("reliability", "unreliability", "availability", "unavailability", "probability", "failurerate")
_REPAIR_WORD = re.compile(r"mttr|repair")
_OTHER_QUANTITIES = {"cost", "costs", "price", "id", "code", "date", "crew", "rank", "class", "zone"}
_UNIT_WORD = re.compile(r"(?i)(?<![a-z])(?:units?|uom)(?![a-z])|(?-i:Unit)")
_SIGNIFICANT_WORD = re.compile(
    r"\b(?:units?|uom|capacity|status|(?:in|out of) ?service|(?:in)?active|(?:en|dis)abled|closed|failed|transit)\b"
    r"|\b(?:o(?:n|ff) ?line|available|operational|in use|is up|working|energi[sz]ed)\b"
)
_NEGATIVE_HEADER = re.compile(r"(?i)out.?of|inactive|disabled|closed|failed|off.?line")
_OUTAGE = re.compile(r"(?i)\s*(?:out.?of.?(?:service|order)|off.?line|down|failed|faulty|broken|decommissioned)\s*")
# The cells that say that a node is in service: under a header such as `disabled`, and under any other.
_NO = ("false", "no", "n", "0")
_YES = ("true", "yes", "y", "1", "on", "up", "ok", "active", "in service", "operational", "existing")
_END_WORDS = ("from", "to", "source", "tail", "head")
_DRAWING_HEADERS = {
    "x",
    "y",
    "z",
    "lat",
    "lon",
    "lng",
    "latitude",
    "longitude",
    "pos",
    "size",
    "r",
    "g",
    "b",
    "id",
    "index",
}


def report_unused(
    noun: str,
    headers: Iterable[str],
    used: Iterable[InputColumn],
    occurrences: Occurrences,
    options: ReadOptions,
    findings: Findings,
    *,
    of_nodes: bool = False,
) -> None:
    """Refuse an unread column that seems to hold a law which would be lost, and warn of the other unread columns.

    `noun` is what messages call a column, such as "edge attribute". For nodes, only the columns that may matter are
    named.
    """
    columns = list(used)
    read = {column.header for column in columns}
    meanings = {header: column_of(header, options, of_nodes=of_nodes) for header in headers if header not in read}
    unused = [header for header, column in meanings.items() if not column or column.key != "ignore"]
    for header in unused:
        if not meanings[header] and _is_dropped_law(header, occurrences, of_nodes):
            raise findings.error(_dropped_law_cause(noun, header, of_nodes))
    for header in filter(_UNIT_WORD.search, unused):
        _check_units(noun, header, (value for value, _ in occurrences(header)), columns, findings)
    if of_nodes:  # nodes often have many columns of text and coordinates
        unused = [h for h in unused if _may_matter(h, meanings[h], (v for v, _ in occurrences(h)), options)]
    unused.sort(key=lambda header: not _is_significant(header))  # only the first are named
    if unused:
        guesses = (suggestion(header, MAPPABLE_LAW_KEYS) for header in unused[:20] if not meanings[header])
        advice = next(filter(None, guesses), "") or "; to use one, say what it means with --column NAME=KEY"
        has_no_law = not of_nodes and not any(column.key in LAW_COLUMN_KEYS for column in columns)
        if has_no_law and any(column and column.key == "type" for column in map(meanings.get, unused)):
            advice = "; give each type its failure model with --types FILE"
        findings.warn((), f"these {noun}s are not used: {some_of(unused, 8)}{advice}", hint=has_no_law)


@lru_cache(maxsize=4096)
def _is_significant(header: str) -> bool:
    """Whether the header suggests a law, a unit, or whether a component is in service."""
    return resembles_law(header) or bool(_SIGNIFICANT_WORD.search(" ".join(words_of(split_camel_case(header[:200])))))


def _may_matter(header: str, meaning: InputColumn | None, cells: Iterable[Any], options: ReadOptions) -> bool:
    """Whether an unused column of nodes deserves a warning."""
    filled = [cell for cell in cells if (cell.strip() if isinstance(cell, str) else cell is not None)]
    if meaning and meaning.key == "type" and options.context.types:
        return bool(filled)
    has_numbers = (
        not _is_significant(header) and header.lower() not in _DRAWING_HEADERS and any(map(_holds_number, filled))
    )
    return has_numbers or may_affect_node(header, filled)


def may_affect_node(header: str, cells: Iterable[Any]) -> bool:
    """Whether a node's cells under this header may give a law or a unit, or say that it is out of service."""
    if not _is_significant(header):
        return any(type(cell) is str and _OUTAGE.fullmatch(cell) for cell in cells)
    harmless = _NO if _NEGATIVE_HEADER.search(header) else () if resembles_law(header) else _YES
    return any(shown(cell).strip("' ").casefold() not in harmless for cell in cells)


def _check_units(noun: str, header: str, cells: Iterable[Any], used: list[InputColumn], findings: Findings) -> None:
    """Refuse a column that gives different units for different rows.

    Such a column is not read, so numbers in different units would all be taken in one.
    """
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str) and cell))[:100]
    for column in (column for column in used if not (column.unit or column.capacity_unit)):
        reader = capacity_unit_of if column.key == "capacity" else partial(ending_unit, column.key)
        units = {unit[1:]: text for text in texts if (unit := reader(text))}
        if len(units) > 1:
            raise findings.error(
                f"the {noun} {shown(header)} gives the units {some_of(list(units.values()))}, but a column of units "
                "is not read; "
                f"put each unit after its number under {shown(column.header)}, or give --column NAME=ignore"
            )


def resembles_law(header: str) -> bool:
    """Whether the header has a word such as `reliability` or `MTBF`, even misspelt, and is not a cost or the like."""
    words = words_of(split_camel_case(header[:200]))
    if not _OTHER_QUANTITIES.isdisjoint(words):
        return False
    spellings = (word for word in (*words, "".join(words)) if len(word) > 7 and word != "available")
    return bool(_LAW_WORD.search(" ".join(words))) or any(
        difflib.get_close_matches(word, _LONG_LAW_WORDS, 1, 0.82) for word in spellings
    )


def _is_dropped_law(header: str, occurrences: Occurrences, of_nodes: bool) -> bool:
    """Whether the header looks like a law, and gives a number to a link or node that has no other such law."""
    if not resembles_law(header):
        return False
    instead = (
        {"mttr", "repair_rate", "reliability", "unreliability"}
        if _REPAIR_WORD.search(header.lower())
        else LAW_COLUMN_KEYS
    )
    if not of_nodes and _is_about_end_node(header):
        instead = set()
    return any(_holds_number(value) and keys.isdisjoint(instead) for value, keys in occurrences(header))


def _is_about_end_node(header: str) -> bool:
    """Whether a link's header is about one of its nodes, as `from_mtbf` and `site availability` are."""
    words = words_of(split_camel_case(header))
    return words[0] in _END_WORDS or any(word in NODE_WORDS for word in words)


def _holds_number(value: Any) -> bool:
    return not isinstance(value, bool) and starts_with_number(shown(value).lstrip("'"))


def _dropped_law_cause(noun: str, header: str, of_nodes: bool) -> str:
    if not of_nodes and _is_about_end_node(header):
        advice = "give the nodes' failure models in a table of their own (--nodes FILE)"
    else:
        advice = "say what it means with --column NAME=KEY"
    guess = suggestion(header, MAPPABLE_LAW_KEYS)
    fact = f"the {noun} {shown(header)} looks like a failure model, but would not be read"
    return f"{fact}; {advice}, or give --column NAME=ignore{guess}"
