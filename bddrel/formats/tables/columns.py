"""What the headers of a table, or the attribute names of a graph, stand for."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.text import shown, some_of
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.header_units import (
    PROBABILITIES,
    WORD,
    capacity_unit_in_header,
    ending_unit,
    is_per_length,
    is_percentage,
    is_plain_ending,
    is_scaled,
    may_be_per_month,
    names_length,
    names_scale,
    split_camel_case,
    split_unit,
    unit_in_header,
    unread_words,
    words_of,
)
from bddrel.model import values
from bddrel.model.faults import Findings, suggestion
from bddrel.model.quantities.capacity_units import CapacityUnit, capacity_unit_of
from bddrel.model.quantities.units import MILLION_HOURS, QUANTITIES, Unit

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
    "failure_rate": "failure rate, fail rate, hazard rate, lambda, λ, fit, fits, fit rate, fpmh",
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
    "type": "type, link type, edge type, line type, cable type, node type, site type, component type, kind",
    "risks": "risks",
    "probability": "p, q, r, pr, prob, probability, link probability, edge probability",  # up or down?
    "ignore": "description, note, notes, comment, comments, remarks",
}
_KEYS = {header.replace(" ", ""): key for key, headers in _HEADERS.items() for header in headers.split(", ")}
_OWN_UNITS = {  # of the headers that hold one
    **dict.fromkeys(("fit", "fits", "fitrate"), "FIT"),
    **{f"failurerateper{unit}": f"per {unit}" for unit in ("km", "mile", "m")},
    "fpmh": "FPMH",
    "km": "km",
}
RISK_HEADER = re.compile(
    r"(?:srl?g|sharedrisks?(?:link)?(?:group)?|risk(?:group)?|duct|conduit|trench)(?:e?s)?(?:ids?|names?|list|no)?\d*"
)
MAPPABLE_KEYS = [key for key in _HEADERS if key not in ("label", "probability")]
TEXT_KEYS = ("id", "label", "from", "to", "directed", "undirected", "type", "risks")
MAPPABLE_LAW_KEYS = [key for key in MAPPABLE_KEYS if key not in TEXT_KEYS]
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


class InputColumn(NamedTuple):
    """A header and what it stands for.

    `detail` is "%"; the state; "name", for an id that may be repeated; "alternative", for a law that gives way to one
    in plain units; or "flow", for a capacity that is read only if the question is one of flow.
    """

    header: str
    key: str  # a key of `_HEADERS`; or "state", a state's probability; or "level", its capacity
    detail: str = ""
    unit: Unit | None = None
    capacity_unit: CapacityUnit | None = None
    warning: str = ""  # a warning, to be given if the column is read


def column_of(header: str, options: ReadOptions, *, of_nodes: bool = False) -> InputColumn | None:
    """None for a header that means nothing to us."""
    if len(header) > 200:
        return None
    if named := _named_column(header, options):
        return named
    if state := _STATE.fullmatch(header.strip().lower()):
        is_level = not state[1] and state[2] in ("capacity", "cap", "c")
        return InputColumn(header, "level" if is_level else "state", state[3])
    if RISK_HEADER.fullmatch("".join(words_of(header))):
        return InputColumn(header, "risks")
    return _known_column(header, header) or _owned_column(header, of_nodes)


def _owned_column(header: str, of_nodes: bool) -> InputColumn | None:
    """Of a law that also says whose it is, as `node_reliability` does."""
    owners = NODE_WORDS if of_nodes else _LINK_WORDS
    text = WORD.sub(lambda word: "" if word[0].casefold() in owners else word[0], split_camel_case(header))
    column = _known_column(header, text)
    is_plain = words_of(text) not in (["shape"], ["scale"], ["r"])  # `node_shape` is a picture's, `line_r` a resistance
    return (
        column
        if column and is_plain and (column.key in _OWNED_KEYS or (of_nodes and column.key == "capacity"))
        else None
    )


def _known_column(header: str, text: str) -> InputColumn | None:
    """`text` is a key's name, and perhaps its unit."""
    for word in reversed([] if MILLION_HOURS.search(text) else list(WORD.finditer(text))):
        name, ending = "".join(words_of(text[: word.end()])), text[word.end() :]
        if name in _KEYS and (column := _with_unit(header, _KEYS[name], _OWN_UNITS.get(name, ""), ending)):
            return column
    return None


def _with_unit(header: str, key: str, own_unit: str, ending: str) -> InputColumn | None:
    """None if the ending is no unit of the key."""
    if key == "capacity" and words_of(ending):
        unit_of_flow = capacity_unit_of(ending)
        if is_plain_ending(key, words_of(ending)):
            return InputColumn(header, key, capacity_unit=unit_of_flow or capacity_unit_in_header(header))
        is_sure = unit_of_flow and (len(unit_of_flow.text) > 1 or split_unit(ending)[1])  # not `Capacity A`
        return InputColumn(header, key, "flow", capacity_unit=unit_of_flow) if is_sure else None
    if not (own_unit or words_of(ending)) or is_plain_ending(key, words_of(ending)):
        return InputColumn(header, key, "%" if is_percentage(ending) else "")
    unit = ending_unit(key, f"{own_unit} {ending}".strip())
    if not unit and own_unit and (own := ending_unit(key, own_unit)) and (again := ending_unit(key, ending)):
        unit = again if all(not part or part == other for part, other in zip(own[1:], again[1:], strict=True)) else None
    if not unit and key == "failure_rate" and re.search(r"/|per|[-−⁻]", ending, re.IGNORECASE):
        column = _with_unit(header, "failure_rate_per_length", own_unit, ending)
        return column and column._replace(detail="alternative")
    is_plain = unit and unit.multiple == 1 and unit.length in (None, "m", "km", "ft", "miles")
    return unit and InputColumn(header, key, "" if is_plain else "alternative", unit)


def comparable_header(header: object) -> str:
    """In the form in which names are compared."""
    return values.look(str(header)).strip().casefold()


def is_user_mapped(header: str, options: ReadOptions) -> bool:
    return comparable_header(header) in map(comparable_header, options.columns)


def _named_column(header: str, options: ReadOptions) -> InputColumn | None:
    """As `--column` has it. The header's own unit stands, unless another is given."""
    meaning = next(
        (str(key) for name, key in options.columns.items() if comparable_header(name) == comparable_header(header)),
        None,
    )
    if meaning is None:
        return None
    given, unit = split_unit(meaning)
    key = _KEYS.get("".join(words_of(given)), given)
    if key not in MAPPABLE_KEYS:
        mend = suggestion(given, MAPPABLE_KEYS) or f"; the keys are {', '.join(MAPPABLE_KEYS)}"
        raise ModelError("--column", f"there is no key {shown(given)}{mend}")
    own_unit = _OWN_UNITS.get("".join(words_of(given)), "")
    column = _in_stated_unit(header, key, own_unit, unit) if unit or own_unit else _in_own_unit(header, key)
    if not column:
        raise ModelError(
            "--column",
            f"the unit of {shown(meaning if unit else header)} is not known, so it is not converted; "
            f"name it in full, with any scale, as in --column {_example(header, key)}",
        )
    return column._replace(detail="") if column.detail in ("alternative", "flow") else column


def _in_own_unit(header: str, key: str) -> InputColumn | None:
    """The column of a header that `--column` gives a key. None if its unit is not understood."""
    if key == "capacity":
        own = capacity_unit_in_header(header)
        warning = f"the capacities under {shown(header)} are read as they stand, so a demand must have the same scale"
        is_multiple = own and not capacity_unit_of(own.text) and names_scale(own.text)
        return InputColumn(header, key, "%" * is_percentage(header), None, own, warning if is_multiple else "")
    if key == "failure_rate" and is_per_length(header):
        key = "failure_rate_per_length"
    unit, is_understood = unit_in_header(key, header)
    column = InputColumn(header, key, "%" if is_percentage(header) and not unit else "", unit)
    if unread := unread_words(key, header):
        fact = f"{some_of(unread)} in the header {shown(header)} may be a scale, but the numbers are read as they stand"
        column = column._replace(warning=f"{fact}; --column {_example(header, key)} gives a column's unit")
    return column if is_understood else None


def _in_stated_unit(header: str, key: str, own_unit: str, unit: str) -> InputColumn | None:
    """The column of a header that `--column` gives a key and a unit. None if that is not understood."""
    if key in PROBABILITIES and words_of(unit) == ["fraction"]:
        return InputColumn(header, key)
    keeps_length = is_per_length(header) and unit_in_header("failure_rate_per_length", header)[1]
    if key == "failure_rate" and keeps_length and not may_be_per_month(header):
        key = "failure_rate_per_length"
    column = _with_unit(header, key, own_unit, f"({unit})" * bool(unit))
    if not (column and column.unit):
        return column
    if column.key == "failure_rate_per_length" and not (column.unit.time and column.unit.length):
        # The header may give its other unit.
        other, is_understood = unit_in_header(column.key, header)
        other = other or Unit("")
        whole = column.unit._replace(time=column.unit.time or other.time, length=column.unit.length or other.length)
        return column._replace(unit=whole) if is_understood and other.multiple == 1 else None
    loses_length = names_length(header) and "length" not in column.key
    if loses_length or (column.unit.multiple == 1 and is_scaled(key, header)):
        fact = f"{shown(header)} seems to name {'a length' if loses_length else 'a scale'}"
        return column._replace(
            warning=f"{fact}, but is read in the unit that --column gives, {shown(column.unit.text)}"
        )
    return column


def _example(header: str, key: str) -> str:
    """A value of `--column` that gives this key a unit."""
    if key.startswith("failure_rate") and (names_length(header) or key != "failure_rate"):
        return "'NAME=failure_rate_per_length (1/100 km/year)'"
    if key in PROBABILITIES:
        per_length = ". A law per length must be a `failure_rate_per_length`" * names_length(header)
        return f"'NAME=unreliability (1e-6)' or 'NAME={key} (fraction)'{per_length}"
    if key in QUANTITIES and not QUANTITIES[key].is_rate:
        return f"'NAME={key} ({'km' if key == 'length' else '1000 h'})'"
    return "'NAME=capacity (MW)'" if key == "capacity" else "'NAME=failure_rate (1e-6/h)'"


def has_oneway_column(columns: Iterable[InputColumn]) -> bool:
    """Whether directions are given under `oneway`, as on a map."""
    return any(column.key == "directed" and "oneway" in "".join(words_of(column.header)) for column in columns)


def check_mapped_columns(headers: Iterable[str], options: ReadOptions, findings: Findings) -> None:
    present = {comparable_header(header): header for header in (*headers, *options.context.headers) if header}
    for name in map(str, options.columns):
        if comparable_header(name) not in present:
            mend = suggestion(name, list(present.values())) or f"; it has {some_of(list(present.values()), 12)}"
            raise findings.error(f"--column names {shown(name)}, which the file does not have{mend}")
