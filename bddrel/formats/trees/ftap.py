"""Reads fault trees in the FTAP format, as CAFTA exports them: gates, ENDTREE, and then commands."""

from collections.abc import Mapping
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.number_patterns import is_number
from bddrel.formats.size_limits import check_values
from bddrel.formats.trees.tree_document import TreeDocument
from bddrel.model.findings import Findings

_Line = tuple[str, bool, list[str]]  # its place, whether it is indented further than the first gate, and its words
_OPERATORS = {"*": "and", "+": "or"}


def read_ftap(text: str, overrides: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    """The model document of an FTAP file."""
    check_values(text.count("\n"), findings)
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in ("", "*")]
    margin = next((len(line) - len(line.lstrip()) for _, line in numbered), 0)
    lines = [(f"line {number}", line[: margin + 1].isspace(), line.split()) for number, line in numbered]
    end = next((index for index, (_, _, words) in enumerate(lines) if words[0].upper() == "ENDTREE"), None)
    if end is None:
        raise findings.error("the file has no line ENDTREE after its gates, so it is cut off or is not FTAP")
    tree = TreeDocument(findings)
    inputs = _read_gates(lines[:end], tree, findings)
    tops = _read_commands(lines[end + 1 :], tree, findings)
    if not any(words[0].upper() == "IMPORT" for _, _, words in lines[end:]):  # then the defaults serve every event
        for name, where in inputs.items():
            if name not in tree:
                tree.add("events", name, {}, where)
    if len(tops) > 1 and "top" not in overrides:
        cause = f"PROCESS names several tops, {some_of(list(tops), 8)}; choose one with --top"
        raise findings.error(cause, next(iter(tops.values())))
    return tree.finished(*next(iter(tops.items()), (None, "")))


def _read_gates(lines: list[_Line], tree: TreeDocument, findings: Findings) -> dict[str, str]:
    """Add the gates to the tree. Return the name of each input, with the place where it is first used."""
    gates: list[tuple[str, list[str]]] = []
    for where, is_indented, words in lines:
        if is_indented and gates and _OPERATORS.keys().isdisjoint(words):  # more inputs of the gate above
            if words[2:] and words[1].isdecimal() and not words[0].isdecimal():
                cause = (
                    "this indented line may be a vote, or more inputs of the gate above; a gate must not be indented"
                )
                raise findings.error(cause, where)
            gates[-1][1].extend(words)
        elif len(words) > 1 and (words[1] in _OPERATORS or (words[1].isdecimal() and len(words[1]) < 10)):
            gates.append((where, words))
        else:
            cause = "expected a gate's name, its type and its inputs; the types are * (AND), + (OR) and a vote's number"
            raise findings.error(f"{cause}, not {shown(' '.join(words))}", where)
    used: dict[str, str] = {}
    for where, (name, kind, *words) in gates:
        for word in words:
            used.setdefault(word.removeprefix("-"), where)
        inputs = [tree.negation(word[1:], where) if word.startswith("-") else word for word in words]
        entry = {_OPERATORS[kind]: inputs} if kind in _OPERATORS else {"at_least": kind, "of": inputs}
        tree.add("gates", name, entry, where)
    return used


def _read_commands(lines: list[_Line], tree: TreeDocument, findings: Findings) -> dict[str, str]:
    """Add the events under IMPORT to the tree. Return the gates that PROCESS names, each with its place."""
    tops: dict[str, str] = {}
    command, initiators = "", []
    for where, is_indented, words in lines:
        if words[0].upper() in ("PROCESS", "IMPORT", "LIMIT"):
            command, words = words[0].upper(), words[1:]
        elif not (is_number(words[0]) if command == "IMPORT" else is_indented and command == "PROCESS"):
            cause = f"the command {shown(words[0])} is not read; the commands are PROCESS, IMPORT and LIMIT"
            raise findings.error(cause, where)
        if command == "PROCESS":
            tops |= dict.fromkeys(words, where)
        elif command == "LIMIT":
            findings.note("The file's LIMIT is not applied, since no cut set is dropped.")
        elif words:
            if len(words) < 2 or words[2:] not in ([], ["I"]):
                raise findings.error(f"expected a probability and an event, not {shown(' '.join(words))}", where)
            tree.add("events", words[1], {"unreliability": words[0]}, where)
            initiators += words[1:2] if words[2:] else []
    if initiators:
        findings.warn((), f"the frequencies of these initiators are read as probabilities: {some_of(initiators)}")
    return tops
