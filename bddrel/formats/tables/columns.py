"""The meaning of a table's headers, or of a graph's attribute names: which model key each gives, and in which unit."""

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
from bddrel.model.findings import Findings, suggestion
from bddrel.model.laws import Law
from bddrel.model.laws.registry import COMPANIONS, for_each_law
from bddrel.model.quantities.capacity_units import CapacityUnit, capacity_unit_of
from bddrel.model.quantities.units import MILLION_HOURS, QUANTITIES, Unit

# The usual headers for each key, compared without case, spaces or punctuation. `label` is the id if there is no other.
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
    "test_interval": "test interval, proof test interval, inspection interval, check interval",
    "test_coverage": "test coverage, proof test coverage, ptc",
    "diagnostic_coverage": "diagnostic coverage",
    "dangerous_undetected": "dangerous undetected, lambda du, λ du",
    "dangerous_detected": "dangerous detected, lambda dd, λ dd",
    "dangerous_rate": "dangerous rate, lambda d, λ d",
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
    "probability": "p, q, r, pr, prob, probability, link probability, edge probability",  # of working or of failing?
    "ignore": "description, note, notes, comment, comments, remarks",
}
_KEYS = {header.replace(" ", ""): key for key, headers in _HEADERS.items() for header in headers.split(", ")}
_IMPLIED_UNITS = {  # of the headers that are themselves a unit, or end in one
    **dict.fromkeys(("fit", "fits", "fitrate"), "FIT"),
    **{f"failurerateper{unit}": f"per {unit}" for unit in ("km", "mile", "m")},
    "fpmh": "FPMH",
    "km": "km",
}
RISK_HEADER = re.compile(
    r"(?:srl?g|sharedrisks?(?:link)?(?:group)?|risk(?:group)?|duct|conduit|trench)(?:e?s)?(?:ids?|names?|list|no)?\d*"
)
MAPPABLE_KEYS = [key for key in _HEADERS if key not in ("label", "probability")]  # what `--column NAME=KEY` accepts
TREE_KEYS = ("inputs", "parent", "gate", "at_least")  # and these, in the table of a fault tree
TEXT_KEYS = ("id", "label", "from", "to", "directed", "undirected", "type", "risks")
MAPPABLE_LAW_KEYS = [key for key in MAPPABLE_KEYS if key not in TEXT_KEYS]
PROBABILITY_KEYS = ("reliability", "unreliability", "state")
# The keys that give a component its probabilities, so that it takes no default law.
LAW_COLUMN_KEYS = {
    *PROBABILITY_KEYS,
    "failure_rate",
    "failure_rate_per_length",
    "mttf",
    "dangerous_undetected",
    "dangerous_rate",
    "weibull",
    "scale",
    "lead_time",
    "likely",
}
NODE_WORDS = ("node", "nodes", "vertex", "vertices", "site", "sites", "station", "stations", "bus", "buses", "router")
_LINK_WORDS = ("link", "edge", "arc", "line", "branch")
_PREFIXED_KEYS = {*LAW_COLUMN_KEYS, "mttr", "repair_rate", "shape", "length", "probability"}
# The header of one state's probability or capacity, such as `P(0)`, `x1` or `cap_2`.
_STATE = re.compile(r"(?:(p|pr|prob|probability)[ _(]*)?(?:(capacity|cap|state|c|x)[ _=]*)?(\d+(?:\.\d+)?)\)?")


def _add_columns_of(law: type[Law]) -> None:
    """Give each key of a law a column of the same name, unless that name has a meaning above.

    Each part of a key whose value is a map has a column too, which stands for the key `KEY.PART`.
    """
    for name, declared in law.KEYS.items():
        if declared.in_tables and _KEYS.setdefault("".join(words_of(name)), name) == name and name not in _HEADERS:
            keys = [name, *(f"{name}.{part}" for part in declared.parts)]
            _KEYS.update(("".join(words_of(key.replace(".", " "))), key) for key in keys)
            MAPPABLE_KEYS.extend(keys)
            MAPPABLE_LAW_KEYS.extend(keys)
            _PREFIXED_KEYS.update(keys)
            LAW_COLUMN_KEYS.update(keys if name in COMPANIONS else ())


for_each_law(_add_columns_of)


class InputColumn(NamedTuple):
    """A column of an input table, or an attribute of a graph, with the model key that it gives.

    `detail` is "%" for a column of percentages; the state's number, for the keys "state" and "level"; "name" for an id
    that may be repeated; "alternative" for a law in a multiple such as FIT, which gives way to the same law in plain
    units; or "flow" for a capacity that is read only if the question is about flow.
    """

    header: str
    key: str  # a key of `_HEADERS`; or "state", a state's probability; or "level", its capacity
    detail: str = ""
    unit: Unit | None = None
    capacity_unit: CapacityUnit | None = None
    warning: str = ""  # to be given if the column is read


def column_of(header: str, options: ReadOptions, *, of_nodes: bool = False) -> InputColumn | None:
    """The meaning of a header, or None if it is not understood. A meaning that `--column` gives comes first."""
    if len(header) > 200:
        return None
    if named := _mapped_column(header, options):
        return named
    if state := _STATE.fullmatch(header.strip().lower()):
        is_level = not state[1] and state[2] in ("capacity", "cap", "c")
        return InputColumn(header, "level" if is_level else "state", state[3])
    if RISK_HEADER.fullmatch("".join(words_of(header))):
        return InputColumn(header, "risks")
    return _known_column(header, header) or _prefixed_column(header, of_nodes)


def _prefixed_column(header: str, of_nodes: bool) -> InputColumn | None:
    """The column of a law whose header also says that it is for nodes or links, as `node_reliability` does."""
    owners = NODE_WORDS if of_nodes else _LINK_WORDS
    text = WORD.sub(lambda word: "" if word[0].casefold() in owners else word[0], split_camel_case(header))
    column = _known_column(header, text)
    # `node_shape` is for drawing, and `line_r` is a resistance.
    if not column or words_of(text) in (["shape"], ["scale"], ["r"]):
        return None
    return column if column.key in _PREFIXED_KEYS or (of_nodes and column.key == "capacity") else None


def _known_column(header: str, text: str) -> InputColumn | None:
    """The column, if `text` is one of the usual headers, perhaps followed by a unit. Otherwise None."""
    for word in reversed([] if MILLION_HOURS.search(text) else list(WORD.finditer(text))):
        name, ending = "".join(words_of(text[: word.end()])), text[word.end() :]
        if name in _KEYS and (column := _with_unit(header, _KEYS[name], _IMPLIED_UNITS.get(name, ""), ending)):
            return column
    return None


def _with_unit(header: str, key: str, implied_unit: str, ending: str) -> InputColumn | None:
    """The column of a key in the unit that `ending` names, or None if that is not a unit of the key."""
    if key == "capacity" and words_of(ending):
        unit_of_flow = capacity_unit_of(ending)
        if is_plain_ending(key, words_of(ending)):
            return InputColumn(header, key, capacity_unit=unit_of_flow or capacity_unit_in_header(header))
        is_sure = unit_of_flow and (len(unit_of_flow.text) > 1 or split_unit(ending)[1])  # not `Capacity A`
        return InputColumn(header, key, "flow", capacity_unit=unit_of_flow) if is_sure else None
    if not (implied_unit or words_of(ending)) or is_plain_ending(key, words_of(ending)):
        return InputColumn(header, key, "%" if is_percentage(ending) else "")
    unit = ending_unit(key, f"{implied_unit} {ending}".strip())
    if not unit and implied_unit and (own := ending_unit(key, implied_unit)) and (again := ending_unit(key, ending)):
        unit = again if all(not part or part == other for part, other in zip(own[1:], again[1:], strict=True)) else None
    if not unit and key == "failure_rate" and re.search(r"/|per|[-−⁻]", ending, re.IGNORECASE):
        column = _with_unit(header, "failure_rate_per_length", implied_unit, ending)
        return column and column._replace(detail="alternative")
    is_plain = unit and unit.multiple == 1 and unit.length in (None, "m", "km", "ft", "miles")
    return unit and InputColumn(header, key, "" if is_plain else "alternative", unit)


def comparable_header(header: object) -> str:
    """The header in the form in which it is compared with the names in `--column`."""
    return values.as_typed(str(header)).strip().casefold()


def mapped_meaning(header: str, options: ReadOptions) -> str | None:
    """The meaning that `--column` gives this header, or None."""
    wanted = comparable_header(header)
    return next((str(key) for name, key in options.columns.items() if comparable_header(name) == wanted), None)


def is_user_mapped(header: str, options: ReadOptions) -> bool:
    """Whether `--column` gives this header a meaning."""
    return mapped_meaning(header, options) is not None


def _mapped_column(header: str, options: ReadOptions) -> InputColumn | None:
    """The column as `--column` gives it, or None. The header's own unit is kept, unless the flag gives another."""
    meaning = mapped_meaning(header, options)
    if meaning is None:
        return None
    if meaning in TREE_KEYS:
        return None
    given, unit = split_unit(meaning)
    key = _KEYS.get("".join(words_of(given)), given)
    if key not in MAPPABLE_KEYS:
        keys = [*MAPPABLE_KEYS, *TREE_KEYS]
        advice = suggestion(given, keys) or f"; the keys are {', '.join(keys)}"
        raise ModelError("--column", f"there is no key {shown(given)}{advice}")
    implied_unit = _IMPLIED_UNITS.get("".join(words_of(given)), "")
    column = _in_stated_unit(header, key, implied_unit, unit) if unit or implied_unit else _in_header_unit(header, key)
    if not column:
        raise ModelError(
            "--column",
            f"the unit of {shown(meaning if unit else header)} is not known, so it cannot be converted; "
            f"name the unit in full, with any scale, as in --column {_example(header, key)}",
        )
    return column._replace(detail="") if column.detail in ("alternative", "flow") else column


def _in_header_unit(header: str, key: str) -> InputColumn | None:
    """The column of a header to which `--column` gives a key alone, or None if the header's unit is not understood."""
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
        column = column._replace(warning=f"{fact}; give the column's unit with --column {_example(header, key)}")
    return column if is_understood else None


def _in_stated_unit(header: str, key: str, implied_unit: str, unit: str) -> InputColumn | None:
    """The column of a header to which `--column` gives a key and a unit, or None if the unit is not understood."""
    if key in PROBABILITIES and words_of(unit) == ["fraction"]:
        return InputColumn(header, key)
    keeps_length = is_per_length(header) and unit_in_header("failure_rate_per_length", header)[1]
    if key == "failure_rate" and keeps_length and not may_be_per_month(header):
        key = "failure_rate_per_length"
    column = _with_unit(header, key, implied_unit, f"({unit})" * bool(unit))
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
    """An example, for a message, of a `--column` value that gives this key a unit."""
    if key.startswith("failure_rate") and (names_length(header) or key != "failure_rate"):
        return "'NAME=failure_rate_per_length (1/100 km/year)'"
    if key in PROBABILITIES:
        per_length = ". A value per length must be a `failure_rate_per_length`" * names_length(header)
        return f"'NAME=unreliability (1e-6)' or 'NAME={key} (fraction)'{per_length}"
    if key in QUANTITIES and not QUANTITIES[key].is_rate:
        return f"'NAME={key} ({'km' if key == 'length' else '1000 h'})'"
    return "'NAME=capacity (MW)'" if key == "capacity" else "'NAME=failure_rate (1e-6/h)'"


def has_oneway_column(columns: Iterable[InputColumn]) -> bool:
    """Whether directions are given under `oneway`, as on a street map."""
    return any(column.key == "directed" and "oneway" in "".join(words_of(column.header)) for column in columns)


def check_mapped_columns(headers: Iterable[str], options: ReadOptions, findings: Findings) -> None:
    """Refuse a `--column` that names a header which neither this file nor a side table has."""
    present = {comparable_header(header): header for header in (*headers, *options.context.headers) if header}
    for name in map(str, options.columns):
        if comparable_header(name) not in present:
            advice = suggestion(name, list(present.values())) or f"; it has {some_of(list(present.values()), 12)}"
            raise findings.error(f"--column names {shown(name)}, which the file does not have{advice}")
