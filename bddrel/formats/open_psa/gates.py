"""Turns Open-PSA's formulas into the gates of a model document.

A nested formula, or an operator that a document lacks, gets helper gates that are named like `top#1`.
"""

from typing import Any
from xml.etree.ElementTree import Element

from bddrel.core.text import shown
from bddrel.formats.open_psa.definitions import Definition, NameSpace
from bddrel.formats.open_psa.grammar import EVENT_KINDS, ElementError, boolean_value, whole_number

_REFERENCES = frozenset((*EVENT_KINDS, "event"))
_OPERATORS = frozenset(("and", "or", "xor", "not", "nand", "nor", "iff", "imply", "atleast", "cardinality"))


class GateBuilder:
    """Collects the document's gate `entries`, and the ids of the events and gates that they use."""

    def __init__(self, events: NameSpace) -> None:
        self.entries: list[dict[str, Any]] = []
        self.elements: list[Element] = []  # of each entry
        self.used: set[str] = set()
        self._events = events
        self._helpers: dict[str, int] = {}  # how many each gate has
        self._negations: dict[str, str] = {}

    def add(self, gate: Definition) -> None:
        """Add the entries for a gate or a house event."""
        if gate.kind == "house-event":
            if gate.body and gate.body[0].tag != "constant":
                raise ElementError(gate.body[0], f"a house event must hold a <constant>, not <{gate.body[0].tag}>")
            logic: dict[str, Any] = {"constant": bool(gate.body) and boolean_value(gate.body[0])}
        elif gate.body:
            logic = self._logic(gate.body[0], gate)
        else:
            raise ElementError(gate.element, f"the gate {shown(gate.id)} has no formula")
        self.entries.append({"id": gate.id, **logic, **({"description": gate.label} if gate.label else {})})
        self.elements.append(gate.element)

    def _logic(self, formula: Element, gate: Definition) -> dict[str, Any]:
        """The keys of a gate's entry that give the formula's logic."""
        tag = formula.tag
        if tag in _REFERENCES:
            return {"or": [self._input(formula, gate)]}
        if tag == "constant":
            return {"constant": boolean_value(formula)}
        if tag not in _OPERATORS:
            raise ElementError(formula, f"expected an event or a formula, not <{tag}>")
        inputs = [self._input(child, gate) for child in formula]
        match tag:
            case "and" | "or" | "xor":
                return {tag: inputs}
            case "not":
                return {"not": inputs[0]}
            case "nand" | "nor":
                return {"not": self._helper({tag[1:]: inputs}, formula, gate)}
            case "iff":  # each step of the fold negates a parity
                return {"xor": inputs} if len(inputs) % 2 else {"not": self._helper({"xor": inputs}, formula, gate)}
            case "imply":
                return {"or": [self._helper({"not": inputs[0]}, formula, gate), inputs[1]]}
        least = whole_number(formula, "min")
        most = min(whole_number(formula, "max"), len(inputs)) if tag == "cardinality" else len(inputs)
        if least > most:
            raise ElementError(formula, f"`min` is {least:,}, but no more than {most:,} of the arguments can count")
        return {"at_least": least, "of": inputs} | ({} if least and most == len(inputs) else {"at_most": most})

    def _input(self, formula: Element, gate: Definition) -> str:
        """The id of one input of a formula: the event that it names, or a helper gate for a nested formula."""
        kind: str | None = formula.tag
        if kind not in _REFERENCES:
            return self._helper(self._logic(formula, gate), formula, gate)
        if kind == "event":
            kind = formula.get("type", "").strip() or None
            if kind and kind not in EVENT_KINDS:
                raise ElementError(
                    formula, f"an event's `type` must be one of {', '.join(EVENT_KINDS)}, not {shown(kind)}"
                )
        input_id = self._events.find(formula, gate.scope, kind).id
        self.used.add(input_id)
        formula.clear()  # references take much of a large file's memory, and each is read once
        return input_id

    def _helper(self, logic: dict[str, Any], formula: Element, gate: Definition) -> str:
        """Add a helper gate with this logic, and return its id. The negation of an input is added only once."""
        if logic.get("not") in self._negations:
            return self._negations[logic["not"]]
        helper_id = gate.id
        while helper_id in self._events.by_id:
            self._helpers[gate.id] = self._helpers.get(gate.id, 0) + 1
            helper_id = f"{gate.id}#{self._helpers[gate.id]}"
        if "not" in logic:
            self._negations[logic["not"]] = helper_id
        self.entries.append({"id": helper_id, **logic})
        self.elements.append(formula)
        return helper_id
