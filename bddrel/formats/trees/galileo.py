"""Reads fault trees in the Galileo format: static gates, and spare gates over events of their own."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.core.text import shown, some_of
from bddrel.formats.size_limits import check_values
from bddrel.formats.trees.gate_types import gate_entry, gate_type, vote_warnings
from bddrel.formats.trees.tree_document import TreeDocument
from bddrel.model import values
from bddrel.model.findings import Findings
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError

_TOKEN = re.compile(r'(//[^\n]*|/\*.*?(?:\*/|\Z)|\s+)|"[^"\n]*"|[;="]|(?:(?!/[/*])[^\s;="])+', re.DOTALL)
_STATIC = re.compile(r"and|or|vot\d+|\d+(?:of|oo)\d+")
_SPARE_DORMANCY = {"csp": ZERO, "hsp": ONE, "wsp": None, "spare": None}
_DYNAMIC = {
    "pand": "a priority AND",
    "por": "a priority OR",
    "seq": "a sequence enforcer",
    "mutex": "a mutual exclusion",
    "fdep": "a functional dependency",
    "pdep": "a probabilistic dependency",
}
# The attributes that are not modelled: what each is, and the value at which it changes nothing.
_OTHER_ATTRIBUTES = {
    "cov": ("a coverage factor", ONE),
    "res": ("a restoration factor", ZERO),
    "repl": ("a replication", ONE),
    "repair": ("a repair rate", ZERO),
    "phases": ("an Erlang life", ONE),
    **dict.fromkeys(("shape", "rate"), ("a Weibull life", None)),
    **dict.fromkeys(("mean", "stddev"), ("a lognormal life", None)),
}


class _Element(NamedTuple):
    """One statement: a gate with its type and inputs, or an event with its attributes."""

    where: str
    type: str  # empty for an event
    inputs: list[str]
    attributes: dict[str, Decimal]


def read_galileo(text: str, findings: Findings) -> dict[str, Any]:
    """The model document of a Galileo file."""
    check_values(text.count(" ") + text.count(";"), findings)
    elements: dict[str, _Element] = {}
    top, top_place = None, ""
    tree = TreeDocument(findings)
    try:
        for where, (first, *words) in _statements(text, findings):
            name = first.strip('"')
            if first.lower() == "toplevel":
                if len(words) != 1 or top is not None:
                    raise BadValueError("a file must have one `toplevel`, with one name and then a semicolon")
                top, top_place = words[0].strip('"'), where
            elif first == "param":
                raise BadValueError("`param` declares a parameter, which is not read; put its value in its place")
            elif name in elements:
                raise BadValueError(f"{shown(name)} is already defined at {elements[name].where}; keep one")
            else:
                elements[name] = _element(name, words, where)
        if top is None:
            raise findings.error('the file has no `toplevel`; name the top gate as in toplevel "System";')
        uses = Counter([top, *(name for element in elements.values() for name in element.inputs)])
        spares = {name: element for name, element in elements.items() if element.type in _SPARE_DORMANCY}
        claims = Counter(name for spare in spares.values() for name in spare.inputs)
        groups = {}
        for name, spare in spares.items():
            where = spare.where
            groups[name] = _standby_group(name, spare, elements, uses, claims)
        grouped = {unit for name, group in groups.items() if group for unit in spares[name].inputs}
        for name, (where, kind, inputs, attributes) in elements.items():
            if groups.get(name):
                description = f"{inputs[0]} and its spares {', '.join(inputs[1:])} have all failed"
                tree.add("events", name, {"standby": groups[name], "description": description}, where)
            elif kind:
                own = gate_type("and" if name in spares else kind)
                tree.add("gates", name, gate_entry(name, own, inputs) if own else {}, where)
                for warning in vote_warnings(own) if own else ():
                    findings.warn((), warning)
            elif name not in grouped:
                key, law_key = ("prob", "unreliability") if "prob" in attributes else ("lambda", "failure_rate")
                tree.add("events", name, {law_key: attributes[key]}, where)
    except BadValueError as error:
        raise findings.error(error.cause, where) from None
    return tree.finished(top, top_place)


def _statements(text: str, findings: Findings) -> Iterator[tuple[str, list[str]]]:
    """The words of each statement, with the line on which it begins."""
    words: list[str] = []
    line = start = 1
    for token in _TOKEN.finditer(text):
        if token[0] == '"' or (token[0].startswith("/*") and not token[0].endswith("*/")):
            raise findings.error("a quote or a comment opens here and is never closed", f"line {line}")
        if token[1]:
            line += token[1].count("\n")
        elif token[0] != ";":
            start = start if words else line
            words.append(token[0])
        elif words:
            yield f"line {start}", words
            words = []
    if words:
        raise findings.error("the last statement has no semicolon, so the file seems cut off", f"line {start}")


def _element(name: str, words: list[str], where: str) -> _Element:
    kind = words[0].lower() if words else ""
    if dynamic := re.match("|".join(_DYNAMIC), kind):
        raise BadValueError(
            f"{shown(name)} is a `{dynamic[0]}` gate, {_DYNAMIC[dynamic[0]]}, which bddrel does not model; "
            "use a tool for dynamic fault trees"
        )
    if words[1:2] == ["="]:
        return _Element(where, "", [], _attributes(name, words))
    if not (_STATIC.fullmatch(kind) or kind in _SPARE_DORMANCY):
        raise BadValueError(
            f"{shown(name)} has the type {shown(kind)}, which is not read; "
            "the types are and, or, 2of3, vot2, wsp, csp and hsp, and an event has lambda= or prob="
        )
    if "=" in words or not words[1:]:
        raise BadValueError(f"the gate {shown(name)} must list its inputs, and then end with a semicolon")
    return _Element(where, kind, [word.strip('"') for word in words[1:]], {})


def _attributes(name: str, words: list[str]) -> dict[str, Decimal]:
    if len(words) % 3 or set(words[1::3]) != {"="}:
        raise BadValueError(f"the event {shown(name)} must have attributes such as lambda=0.001, and then a semicolon")
    attributes: dict[str, Decimal] = {}
    for key, text in zip(map(str.lower, words[::3]), words[2::3], strict=True):
        if key in attributes:
            raise BadValueError(f"the event {shown(name)} has `{key}` twice")
        attributes[key] = values.ratio(text)
        meaning, neutral = _OTHER_ATTRIBUTES.get(key, ("an attribute", None))
        if key not in ("lambda", "prob", "dorm") and attributes[key] != neutral:
            raise BadValueError(f"the event {shown(name)} has {shown(key)}, {meaning} that is not read from Galileo")
    if ("lambda" in attributes) == ("prob" in attributes):
        raise BadValueError(f"the event {shown(name)} must have either `lambda` or `prob`")
    return attributes


def _standby_group(
    name: str, gate: _Element, elements: dict[str, _Element], uses: Counter[str], claims: Counter[str]
) -> dict[str, Any] | None:
    """The `standby` law of a spare gate, or None if its spares are hot, so that it is an AND gate.

    `uses` counts how often each name is an input, and `claims` how often it is one of a spare gate.
    """

    def refusal(fact: str) -> BadValueError:
        return BadValueError(f"the spare gate {shown(name)} ({gate.type}) cannot be modelled exactly, since {fact}")

    for unit in gate.inputs:
        if unit not in elements:
            raise BadValueError(f"there is no gate or event {shown(unit)}")
        if elements[unit].type:
            raise refusal(f"its input {shown(unit)} is a gate, and not a basic event")
        if claims[unit] > 1:
            raise refusal(f"{shown(unit)} is a shared spare")
    usual, factors = _SPARE_DORMANCY[gate.type], set()
    for unit in gate.inputs[1:]:
        if (factor := elements[unit].attributes.get("dorm", usual)) is None:
            raise refusal(f"its spare {shown(unit)} has no `dorm`; give 0 for a cold spare, or 1 for a hot one")
        if usual not in (None, factor):
            raise refusal(f"its spare {shown(unit)} has dorm={factor}, on which programs differ; make the gate a wsp")
        factors.add(factor)
    if factors <= {ONE}:
        return None
    if shared := [unit for unit in gate.inputs if uses[unit] > 1]:
        raise refusal(f"it shares {some_of(shared)} with the rest of the tree")
    rates = {elements[unit].attributes.get("lambda") for unit in gate.inputs}
    if len(rates) > 1 or (rate := rates.pop()) is None:
        raise refusal("its units do not all have the same rate `lambda`")
    if len(factors) > 1:
        raise refusal("its spares do not all have the same `dorm`")
    return {"units": len(gate.inputs), "failure_rate": rate, "dormant_rate": EXACT.multiply(rate, factors.pop())}
