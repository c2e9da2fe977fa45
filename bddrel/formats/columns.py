"""What the headers of a table, or the attribute names of a graph, stand for."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bddrel.errors import ModelError
from bddrel.formats.options import ReadOptions
from bddrel.model.findings import Findings, suggestion
from bddrel.text import shown, some_of

# Compared without case, spaces or punctuation. `label` serves as the id where there is none.
_HEADERS = {
    "id": "id, link id, edge id, arc id",
    "label": "link, edge, arc, name, link name",
    "from": "from, source, src, tail, start, origin, node 1, node a, from node, source node, start node, from id, "
    "source id, end a, a end, site a, from bus",
    "to": "to, target, dst, dest, destination, sink, head, end, node 2, node b, to node, target node, end node, "
    "destination node, to id, target id, end b, b end, z end, site b, to bus",
    "directed": "directed, is directed, one way, direction",
    "reliability": "reliability, availability, rel, p up, up probability, probability up, success probability, "
    "probability of success, survival probability, link reliability",
    "unreliability": "unreliability, unavailability, failure probability, probability of failure, failure prob, "
    "fail prob, prob failure, prob fail, p fail, p failure, pf, pof, p down, down probability, probability down",
    "failure_rate": "failure rate, fail rate, hazard rate, lambda, λ",
    "failure_rate_per_length": "failure rate per length, failure rate per km, failure rate per mile",
    "length": "length, dist, distance, km",
    "repair_rate": "repair rate, mu, μ",
    "mttf": "mttf, mtbf, mean time to failure, mean time between failures",
    "mttr": "mttr, mean time to repair, repair time",
    "weibull": "weibull",
    "shape": "weibull shape, shape",
    "scale": "weibull scale, scale",
    "capacity": "capacity, cap, capacities, states, distribution, capacity distribution, state probabilities",
    "lead_time": "lead time",
    "optimistic": "optimistic",
    "likely": "likely, most likely",
    "pessimistic": "pessimistic",
    "thresholds": "thresholds",
    "probability": "p, q, r, pr, prob, probability, link probability, edge probability",  # up or down?
    "ignore": "description, note, notes, comment, comments, remarks",
}
_KEYS = {header.replace(" ", ""): key for key, headers in _HEADERS.items() for header in headers.split(", ")}
_NAMEABLE = [key for key in _HEADERS if key not in ("label", "probability")]
TEXT_KEYS = ("id", "label", "from", "to", "directed")
PROBABILITY_KEYS = ("reliability", "unreliability", "state")

_TIME = r"(?:h|hrs?|hours?|d|days?|y|yrs?|years?|a|weeks?|months?|min|minutes?|s|sec|seconds?)"
# The units that may follow a header and leave its numbers as they are. FIT, say, is not among them.
_UNITS = {
    **dict.fromkeys(("mttf", "mttr", "scale", "optimistic", "likely", "pessimistic"), rf"(?:in )?({_TIME})"),
    **dict.fromkeys(("failure_rate", "repair_rate"), rf"(?:1 |per |failures per )?({_TIME})(?: 1)?"),
    **dict.fromkeys(("reliability", "unreliability", "probability"), r"(?:in )?(%|percent|pct)"),
    "length": r"(?:in )?(km|m|mi|miles|ft)",
    "capacity": r"(?:in )?([kmgt]?(?:bps|bit s|bit|b s|w|va)|units|t|tons)",
}
_STATE = re.compile(r"(?:(p|pr|prob|probability)[ _(]*)?(?:(capacity|cap|state|c|x)[ _=]*)?(\d+(?:\.\d+)?)\)?")


class Column(NamedTuple):
    header: str
    key: str  # a key of `_HEADERS`; or "state", a state's probability; or "level", its capacity
    detail: str = ""  # the unit, or the state


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", header).casefold())


def column_of(header: str, options: ReadOptions) -> Column | None:
    """None for a header that means nothing to us."""
    if len(header) > 200:
        return None
    words = _words(header)
    if key := _named_key(header, options):
        return Column(header, key, "%" if "%" in words else "")
    if state := _STATE.fullmatch(header.strip().lower()):
        is_level = not state[1] and state[2] in ("capacity", "cap", "c")
        return Column(header, "level" if is_level else "state", state[3])
    for count in range(len(words), 0, -1):
        key = _KEYS.get("".join(words[:count]))
        if key and count == len(words):
            return Column(header, key)
        if key in _UNITS and (unit := re.fullmatch(_UNITS[key], " ".join(words[count:]))):
            return Column(header, key, "%" if key in (*PROBABILITY_KEYS, "probability") else unit[1])
    return None


def _named_key(header: str, options: ReadOptions) -> str | None:
    for name, key in options.columns.items():
        if str(name).strip().casefold() == header.strip().casefold():
            known = _KEYS.get("".join(_words(str(key))), key)
            if known not in _NAMEABLE:
                mend = suggestion(str(key), _NAMEABLE) or f"; the keys are {', '.join(_NAMEABLE)}"
                raise ModelError("--column", f"there is no key {shown(key)}{mend}")
            return known
    return None


def check_named_columns(headers: Iterable[str], options: ReadOptions, findings: Findings) -> None:
    present = {header.strip().casefold(): header for header in headers if header}
    for name in map(str, options.columns):
        if name.strip().casefold() not in present:
            mend = suggestion(name, list(present.values())) or f"; it has {some_of(list(present.values()), 12)}"
            raise findings.error(f"--column names {shown(name)}, which the file does not have{mend}")


def select_columns(
    headers: Sequence[str], options: ReadOptions, overrides: Mapping[str, object], findings: Findings, where: str
) -> dict[int, Column]:
    """The columns to read, by position. One that the user named wins over others with the same meaning."""
    found = {index: column for index, header in enumerate(headers) if (column := column_of(header, options))}
    named = {column.key for column in found.values() if _named_key(column.header, options)}
    keys = {column.key for column in found.values()}
    defaults = overrides.get("defaults")
    rate_keys = [*keys, *overrides, *(defaults if isinstance(defaults, Mapping) else ())]
    unwanted = {"ignore", "label" if "id" in keys else "", "" if "failure_rate_per_length" in rate_keys else "length"}
    chosen: dict[int, Column] = {}
    first: dict[tuple[str, str], Column] = {}
    for index, column in found.items():
        if column.key in unwanted or (column.key in named and not _named_key(column.header, options)):
            continue
        if column.key == "probability":
            column = column._replace(key=probability_key(f"{shown(column.header)}", options, findings, where))
        elif column.key == "level" and "state" not in keys:
            column = column._replace(key="state")
        other = first.setdefault((column.key, column.detail if column.key in ("state", "level") else ""), column)
        if other is column:
            chosen[index] = column._replace(key="id") if column.key == "label" else column
        elif column.key != "label":
            both = f"{shown(other.header)} and {shown(column.header)} both give `{column.key}`"
            raise findings.error(f"{both}; remove one, or give --column NAME=ignore", where)
    _check_units(list(chosen.values()), findings, where)
    return chosen


def probability_key(subject: str, options: ReadOptions, findings: Findings, where: str) -> str:
    if options.probability_is is None:
        raise findings.error(
            f"{subject} could be the probability of working or of failing; "
            "say which with --probability-is reliability or --probability-is unreliability",
            where,
        )
    return options.probability_is.replace("-", "_")


def _check_units(columns: list[Column], findings: Findings, where: str) -> None:
    timed = [c for c in columns if c.key in ("mttf", "mttr", "scale", "failure_rate", "repair_rate") and c.detail]
    for column in timed[1:]:
        if _time_unit(column.detail) != _time_unit(timed[0].detail):
            both = f"{shown(timed[0].header)} and {shown(column.header)}"
            raise findings.error(f"{both} are in different units of time; convert one of them", where)


def _time_unit(unit: str) -> str:
    return "y" if unit == "a" else unit[:2] if unit[0] == "m" else unit[0]


def warn_of_unused(
    noun: str, headers: Iterable[str], used: Iterable[Column], options: ReadOptions, findings: Findings
) -> None:
    columns = list(used)
    read = {column.header for column in columns}
    unused = [h for h in headers if h not in read and (column_of(h, options) or Column(h, "")).key != "ignore"]
    if unused:
        guesses = (suggestion(header, _NAMEABLE[4:]) for header in unused[:20] if not column_of(header, options))
        mend = next(filter(None, guesses), "") or "; --column NAME=KEY says what one is"
        lawless = all(column.key in TEXT_KEYS for column in columns)
        findings.warn((), f"these {noun} are not used: {some_of(unused, 8)}{mend}", hint=lawless)
