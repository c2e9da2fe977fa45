"""The words for the types of gates and events, and the entry of a model file that a gate of each type becomes."""

import re
from typing import Any, NamedTuple

from bddrel.core.text import counted, shown
from bddrel.model.values import BadValueError

# The usual words for each type, compared without case, spaces, hyphens or the words "gate" and "event".
_WORDS = {
    "and": "and, &, &&, *, ∧, und, et",
    "or": "or, +, |, ||, ∨, ≥1, >=1, oder, ou",
    "not": "not, !, ¬, inverter",
    "nand": "nand, notand",
    "nor": "nor, notor",
    "xor": "xor, exclusiveor, exor",
    "parity": "parity",
    "inhibit": "inhibit, inh",
    "vote": "vote, voting, vot, votingor, atleast, koon, moon, kofn, mofn, k/n, m/n, n/m, koutofn, moutofn, comb, "
    "combination",
    "null": "null, pass, passthrough",
    "dynamic": "pand, priority, priorityand, por, priorityor, seq, sequence, sequenceenforcing, fdep, pdep, mutex, "
    "functionaldependency, spare, wsp, csp, hsp, warmspare, coldspare, hotspare, standby",
    "gate": "gate, intermediate",
    "top": "top, root",
    "transfer": "transfer, transferin, transferout, tran",
    "event": "event, basic, be, base, primary, leaf, undeveloped, ue, diamond, condition, conditional, conditioning",
    "house": "house, he",
    "true": "true, housetrue, houseon",
    "false": "false, housefalse, houseoff",
}
_TYPES = {word: name for name, words in _WORDS.items() for word in words.split(", ")}
OPERATORS = ("and", "or", "not", "nand", "nor", "xor", "parity", "inhibit", "vote", "null", "dynamic")
_VOTE = re.compile(r"(?:vot(?:e|ing)?|atleast|koon|k/n|>=|≥|(?=\d+\D))(\d{1,9})(?:(?:oo|of|outof|/)(\d{1,9}))?")
_DATE = re.compile(r"(?i)\d{5}|\d+[-/.]\d+[-/.]\d*.*|\d\d?[-. ]+[a-zä]{3,4}\.?(?:-\d+)?|[a-z]{3}[- ]\d\d?")
DATE_ADVICE = "a spreadsheet turns a vote such as 2/3 into a date, so write it as 2oo3"


class GateType(NamedTuple):
    """What a word says that a gate or an event is."""

    name: str  # a key of `_WORDS`
    text: str  # as the file has it
    least: int | None = None  # the k of a vote
    among: int | None = None  # its n
    most: int | None = None


def gate_type(cell: Any) -> GateType | None:
    """The type that a word names, or None."""
    text = str(cell)
    word = re.sub(r"[\s_():]|(?<=\w)-(?=\D)|(?<=\D)-(?=\w)", "", text[:60].casefold())
    word = re.sub(r"^gate(?=.)|(?<=.)(?:gate|event)$|(?<=\d)vot(?:e|ing)$", "", word)
    if vote := word not in _TYPES and _VOTE.fullmatch(word):
        return GateType("vote", text, int(vote[1]), int(vote[2]) if vote[2] else None)
    return GateType(_TYPES[word], text) if word in _TYPES else None


def is_operator(cell: Any) -> bool:
    return bool((found := gate_type(cell)) and found.name in OPERATORS)


def unknown_type(cell: Any) -> BadValueError:
    if _DATE.fullmatch(str(cell)):
        return BadValueError(f"{shown(cell)} looks like a date; {DATE_ADVICE}")
    return BadValueError(
        f"the type {shown(cell)} is not known; the types are AND, OR, a vote such as 2oo3, NOT, NAND, NOR, XOR, "
        "INHIBIT, transfer, basic, undeveloped and house, and those that --types gives"
    )


def gate_entry(name: str, kind: GateType, inputs: list[str]) -> dict[str, Any]:
    """The keys that give a gate's logic in a model file. Raises `BadValueError` unless its meaning is certain."""
    count, gate = len(inputs), f"the {shown(kind.text)} gate {shown(name)}"
    has = f"{gate} has {counted(count, 'input')}"
    if kind.name == "dynamic":
        raise BadValueError(
            f"{gate} is a dynamic gate, which bddrel does not model: it depends on the order of failures. "
            "Give units with spares as one event with a `standby` failure model"
        )
    if not inputs:
        raise BadValueError(f"{gate} has no inputs; list them, or make it a basic event")
    if kind.name != "vote" and kind.least not in (None, {"and": count, "or": 1}.get(kind.name)):
        raise BadValueError(f"{gate} also has a vote of {kind.least}; keep one of the two")
    match kind.name:
        case "and" | "or":
            return {kind.name: inputs}
        case "nand" | "nor":
            return {"at_least": 0, "at_most": count - 1 if kind.name == "nand" else 0, "of": inputs}
        case "xor" if count > 2:
            raise BadValueError(f"{has}, so it may mean an odd number or exactly one; write PARITY, or nest the gates")
        case "xor" | "parity":
            return {"xor": inputs}
        case "inhibit" if count < 2:
            raise BadValueError(f"{has}; list its condition as a second input, with a probability")
        case "inhibit":
            return {"and": inputs}
        case "vote":
            if kind.among not in (None, count):
                raise BadValueError(f"{has}, not {kind.among}")
            if kind.least is None:
                raise BadValueError(f"{gate} does not say how many inputs must occur; write it as in 2oo3")
            return {"at_least": kind.least, **({} if kind.most is None else {"at_most": kind.most}), "of": inputs}
    if count > 1:
        raise BadValueError(f"{has}; a gate with several needs a type such as AND, OR or 2oo3")
    return {"not": inputs[0]} if kind.name == "not" else {"or": inputs}


def vote_warnings(kind: GateType) -> list[str]:
    """A warning for a vote such as 1oo2, by which a safety engineer means the channels that must work."""
    if not (kind.among and re.search(r"(?i)oo|out.?of", kind.text)) or 2 * (kind.least or 0) == kind.among + 1:
        return []
    return [
        f"a vote such as {shown(kind.text)} is read as a gate that occurs when at least {kind.least} of its inputs do, "
        f"and not as a system that needs {kind.least} to work"
    ]
