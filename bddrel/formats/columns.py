"""What the headers of a table, or the attribute names of a graph, stand for."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.text import shown, some_of
from bddrel.formats.options import ReadOptions
from bddrel.formats.units import is_percentage, is_plain_ending, is_scaled, spaced, split_unit, units_named, words_of
from bddrel.model import values
from bddrel.model.faults import Findings, suggestion

# Compared without case, spaces or punctuation. `label` serves as the id where there is none.
_HEADERS = {
    "id": "id, link id, edge id, arc id",
    "label": "link, edge, arc, name, link name",
    "from": "from, source, src, tail, start, origin, node 1, node a, from node, source node, start node, from id, "
    "source id, end a, a end, site a, from bus",
    "to": "to, target, dst, dest, destination, sink, head, end, node 2, node b, to node, target node, end node, "
    "destination node, to id, target id, end b, b end, z end, site b, to bus",
    "directed": "directed, is directed, one way, is one way, direction",
    "undirected": "undirected, two way, is two way, both ways, bidirectional, is bidirectional",
    "reliability": "reliability, availability, rel, p up, up probability, probability up, success probability, "
    "probability of success, survival probability, link reliability",
    "unreliability": "unreliability, unavailability, failure probability, probability of failure, failure prob, "
    "fail prob, prob failure, prob fail, p fail, p failure, pf, pof, p down, down probability, probability down",
    "failure_rate": "failure rate, fail rate, hazard rate, lambda, λ",
    "failure_rate_per_length": "failure rate per length, failure rate per km, failure rate per mile, "
    "failure rate per m",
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
NAMEABLE = [key for key in _HEADERS if key not in ("label", "probability")]
TEXT_KEYS = ("id", "label", "from", "to", "directed", "undirected")
NAMEABLE_LAW_KEYS = [key for key in NAMEABLE if key not in TEXT_KEYS]
PROBABILITY_KEYS = ("reliability", "unreliability", "state")
# Those that give a component its probabilities, so that it takes no default law.
LAW_KEYS = {
    *PROBABILITY_KEYS,
    "failure_rate",
    "failure_rate_per_length",
    "mttf",
    "weibull",
    "scale",
    "lead_time",
    "likely",
}
NODE_WORDS = ("node", "nodes", "vertex", "vertices", "site", "sites", "station", "stations", "bus", "buses", "router")
_LINK_WORDS = ("link", "edge", "arc", "line", "branch")
_OWNED_KEYS = {*LAW_KEYS, "mttr", "repair_rate", "shape", "length", "probability"}
_STATE = re.compile(r"(?:(p|pr|prob|probability)[ _(]*)?(?:(capacity|cap|state|c|x)[ _=]*)?(\d+(?:\.\d+)?)\)?")


class Column(NamedTuple):
    header: str
    key: str  # a key of `_HEADERS`; or "state", a state's probability; or "level", its capacity
    detail: str = ""  # "%"; the state; or "name", for an id that may be repeated
    units: Mapping[str, str] = {}  # of time and of length


def column_of(header: str, options: ReadOptions, *, of_nodes: bool = False) -> Column | None:
    """None for a header that means nothing to us."""
    if len(header) > 200:
        return None
    if named := _named_column(header, options):
        return named
    if state := _STATE.fullmatch(header.strip().lower()):
        is_level = not state[1] and state[2] in ("capacity", "cap", "c")
        return Column(header, "level" if is_level else "state", state[3])
    key = _key_of(words_of(header)) or _owned_key(header, of_nodes)
    return _column(header, key, header) if key else None


def _owned_key(header: str, of_nodes: bool) -> str | None:
    """Of a law that also says whose it is, as `node_reliability` does."""
    owners = NODE_WORDS if of_nodes else _LINK_WORDS
    words = [word for word in words_of(spaced(header)) if word not in owners]
    key = _key_of(words)
    is_plain = words not in (["shape"], ["scale"], ["r"])  # `node_shape` is a picture's, `line_r` a resistance
    return key if is_plain and (key in _OWNED_KEYS or (of_nodes and key == "capacity")) else None


def _key_of(words: list[str]) -> str | None:
    for count in range(len(words), 0, -1):
        key = _KEYS.get("".join(words[:count]))
        if key and (count == len(words) or is_plain_ending(key, words[count:])):
            return key
    return None


def _column(header: str, key: str, unit_text: str) -> Column:
    return Column(header, key, "%" if is_percentage(unit_text) else "", units_named(key, unit_text))


def _folded(header: object) -> str:
    return values.look(str(header)).strip().casefold()


def _named_column(header: str, options: ReadOptions) -> Column | None:
    """As `--column` has it. The header's own unit stands, unless another is given."""
    meaning = next((str(key) for name, key in options.columns.items() if _folded(name) == _folded(header)), None)
    if meaning is None:
        return None
    given, unit = split_unit(meaning)
    key = _KEYS.get("".join(words_of(given)), given)
    if key not in NAMEABLE:
        mend = suggestion(given, NAMEABLE) or f"; the keys are {', '.join(NAMEABLE)}"
        raise ModelError("--column", f"there is no key {shown(given)}{mend}")
    if not is_plain_ending(key, words_of(unit)) if unit else is_scaled(key, header):
        raise ModelError(
            "--column",
            f"the unit of {shown(meaning if unit else header)} is not converted; convert the numbers to a plain unit, "
            "and name that, as in --column 'NAME=failure_rate (1/h)'",
        )
    if unit and key == "failure_rate_per_length":  # the header may give its other unit
        return Column(header, key, "", units_named(key, header) | units_named(key, f"({unit})"))
    return _column(header, key, f"({unit})" if unit else header)


def marks_streets(columns: Iterable[Column]) -> bool:
    """Whether directions are given under `oneway`, as on a map."""
    return any(column.key == "directed" and "oneway" in "".join(words_of(column.header)) for column in columns)


def check_named_columns(headers: Iterable[str], options: ReadOptions, findings: Findings) -> None:
    present = {_folded(header): header for header in headers if header}
    for name in map(str, options.columns):
        if _folded(name) not in present:
            mend = suggestion(name, list(present.values())) or f"; it has {some_of(list(present.values()), 12)}"
            raise findings.error(f"--column names {shown(name)}, which the file does not have{mend}")


def select_columns(
    headers: Sequence[str],
    options: ReadOptions,
    overrides: Mapping[str, object],
    findings: Findings,
    where: str,
    *,
    of_nodes: bool = False,
) -> dict[int, Column]:
    """The columns to read, by position. One that the user named wins over others with the same meaning."""
    found = {
        index: column
        for index, header in enumerate(headers)
        if (column := column_of(header, options, of_nodes=of_nodes))
        and not (column.key == "probability" and _is_another_r(header, headers))
    }
    named = {column.key for column in found.values() if _named_column(column.header, options)}
    keys = {column.key for column in found.values()}
    defaults = overrides.get("defaults")
    rate_keys = [*keys, *overrides, *(defaults if isinstance(defaults, Mapping) else ())]
    unwanted = {"ignore", "label" if "id" in keys else "", "" if "failure_rate_per_length" in rate_keys else "length"}
    if "directed" in keys:
        unwanted.add("undirected")
    chosen: dict[int, Column] = {}
    first: dict[tuple[str, str], Column] = {}
    for index, column in found.items():
        if column.key in unwanted or (column.key in named and not _named_column(column.header, options)):
            continue
        if column.key == "probability":
            column = column._replace(key=probability_key(shown(column.header), options, findings, where))
        elif column.key == "level" and "state" not in keys:
            column = column._replace(key="state")
        other = first.setdefault((column.key, column.detail if column.key in ("state", "level") else ""), column)
        if other is column:
            chosen[index] = column._replace(key="id", detail="name") if column.key == "label" else column
        elif column.key != "label":
            both = f"{shown(other.header)} and {shown(column.header)} both give `{column.key}`"
            raise findings.error(f"{both}; remove one, or give --column NAME=ignore", where)
    return chosen


def _is_another_r(header: str, headers: Sequence[str]) -> bool:
    """Beside g and b, r is a colour's red. Beside a reactance x, which has no y, it is a resistance."""
    if words_of(header)[0] != "r":
        return False
    if header.swapcase() in headers:  # then its case tells which it goes with
        headers = [other for other in headers if other[:1].islower() == header[0].islower()]
    beside = {word for other in headers for word in words_of(other)[:1]}
    return {"g", "b"} <= beside or "reactance" in beside or ("x" in beside and "y" not in beside)


def probability_key(subject: str, options: ReadOptions, findings: Findings, where: str) -> str:
    if options.probability_is is None:
        raise findings.error(
            f"{subject} could be the probability of working or of failing; "
            "say which with --probability-is reliability or --probability-is unreliability",
            where,
        )
    return options.probability_is.replace("-", "_")
