"""Turns the files of one Open-PSA model into a model document of gates, events and common causes."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element

from bddrel.core.text import shown, some_of
from bddrel.formats.open_psa.definitions import PLACE, Definition, Definitions
from bddrel.formats.open_psa.gates import GateBuilder
from bddrel.formats.open_psa.grammar import DEVIATES, ElementError
from bddrel.formats.open_psa.timing import TimeSettings
from bddrel.model.findings import Findings, KeyPath, path_text
from bddrel.model.laws.registry import as_law, gives_probabilities

if TYPE_CHECKING:
    from bddrel.formats.open_psa.expressions import ExpressionReader

_PLAIN_PROBABILITY = re.compile(r"0\.[0-9]{1,40}|[0-9](?:\.[0-9]{1,40})?[eE]-0{0,3}[1-9][0-9]?")


def read_open_psa(
    files: Iterable[tuple[str, Findings]],
    overrides: Mapping[str, Any],
    fallbacks: Mapping[str, Any],
    histogram: str | None,
    findings: Findings,
) -> dict[str, Any]:
    """The model document of the `files`. Each is a text, with the `Findings` that give its name in errors."""
    reader = _DocumentReader(overrides, fallbacks, histogram, findings)
    findings.locate = partial(_locate, {})
    for text, file in files:
        reader.definitions.read(text, file)
    findings.raise_errors()
    document = reader.document()
    findings.locate = partial(_locate, reader.places())
    return document


def _locate(places: Mapping[str | int, Callable[[int], str]], path: KeyPath) -> str:
    """The place in the files of a path in the document. `places` tells where each entry under a key stands."""
    if path[0] == PLACE:
        return str(path[1])
    if path[0] in places:
        return places[path[0]](int(path[1])) if path[1:] else ""
    return path_text(path)


class _DocumentReader:
    """Builds the model document, once every file has been read into its `definitions`."""

    def __init__(
        self, overrides: Mapping[str, Any], fallbacks: Mapping[str, Any], histogram: str | None, findings: Findings
    ) -> None:
        self.definitions = Definitions(findings)
        self._timing = TimeSettings(self.definitions, overrides, fallbacks)
        self._histogram, self._findings = histogram, findings
        self._elements: dict[str | int, list[Element]] = {}  # of the entries under each key

    def places(self) -> dict[str | int, Callable[[int], str]]:
        """For each key of the document, a function from an entry's position to its place.

        The functions hold no elements, so that the memory of a large file's elements can be freed.
        """
        return {key: self.definitions.places(elements) for key, elements in self._elements.items()}

    def document(self) -> dict[str, Any]:
        gates = GateBuilder(self.definitions.events)
        for each in self.definitions.events.by_id.values():
            if each.kind != "basic-event":
                try:
                    gates.add(each)
                except ElementError as error:
                    self.definitions.reject(error)
        self._findings.raise_errors()
        if not gates.used:
            raise self._findings.error(
                "no gate uses an event; if the fault tree is in another file, name that file too"
            )
        self._elements["gates"] = gates.elements
        if self.definitions.parameters.by_id:
            try:
                _ = self._expressions  # which checks them all, used or not
            except ElementError as error:
                raise self._findings.error(error.cause, self.definitions.place(error.element)) from None
        groups, member_laws = self._groups()
        events = self._events(gates.used, member_laws)
        self._findings.raise_errors()
        self._warn_of_deviates()
        document = {**self._name_and_description(), "gates": gates.entries, "events": events}
        if any(gives_probabilities(event) and as_law(event).needs_mission_time for event in events):
            document |= self._timing.document_keys()
        return document | ({"common_causes": groups} if groups else {})

    def _name_and_description(self) -> dict[str, Any]:
        roots, trees = self.definitions.roots, self.definitions.elements("define-fault-tree")
        holders = [*roots, *(trees if len(trees) == 1 else ())]
        name = next((name for each in holders if (name := each.get("name"))), None)
        label = next((child.text for each in holders for child in each if child.tag == "label"), None)
        return {"name": name, "description": label}

    def _groups(self) -> tuple[list[dict[str, Any]], dict[str, dict[str, Any]]]:
        """The entries of `common_causes`, and the law of each member of a group."""
        groups, entries = self.definitions.groups.by_id.values(), []
        laws: dict[str, dict[str, Any]] = {}
        self._elements["common_causes"] = [group.element for group in groups]
        for group in groups:
            from bddrel.formats.open_psa.common_causes import read_group

            try:
                entry, law = read_group(group, self.definitions, self._expressions)
            except ElementError as error:
                self.definitions.reject(error)
                continue
            entries.append(entry)
            laws |= dict.fromkeys(entry["members"], law)
        self._findings.raise_errors()
        return entries, laws

    def _events(self, used: set[str], member_laws: Mapping[str, dict[str, Any]]) -> list[dict[str, Any]]:
        """The entries of the basic events, without those that have no probability and that no gate uses."""
        entries, empty = [], []
        elements = self._elements["events"] = []
        for event in self.definitions.events.by_id.values():
            if event.kind != "basic-event":
                continue
            if not (event.body or event.id in used or event.id in member_laws):
                empty.append(event.id)
                continue
            entry = {"id": event.id, **(self._law(event) if event.body else member_laws.get(event.id, {}))}
            entries.append(entry | {"description": event.label} if event.label else entry)
            elements.append(event.element)
        if empty:
            self._findings.warn(
                (),
                "these basic events are left out, because they have no probability and no gate uses them: "
                f"{some_of(empty)}",
            )
        if frozen := [entry["id"] for entry in entries if "only_at" in entry]:
            self._findings.note(
                f"The probability of {some_of(frozen)} depends on the mission time in a way that matches none of the "
                "failure models, so it holds at this mission time only."
            )
        return entries

    def _law(self, event: Definition) -> dict[str, Any]:
        expression = event.body[0]
        if expression.tag == "float" and _PLAIN_PROBABILITY.fullmatch(text := expression.get("value", "")):
            return {"unreliability": text}
        try:
            return self._expressions.law(expression, event.scope)
        except ElementError as error:
            is_own = error.element in expression.iter()  # a parameter's error is reported once, not for each use
            self.definitions.reject(ElementError(error.element, f"{shown(event.id)}: " * is_own + error.cause))
            return {}

    @cached_property
    def _expressions(self) -> "ExpressionReader":
        """The reader of expressions. It is imported late, since most large trees have only plain numbers."""
        from bddrel.formats.open_psa.expressions import ExpressionReader

        return ExpressionReader(self.definitions, self._timing, self._histogram)

    def _warn_of_deviates(self) -> None:
        if deviates := [each for tag in DEVIATES for each in self.definitions.elements(tag)]:
            text = (
                f"each random deviate counts as its mean ({len(deviates):,} in all), so the interval does not cover "
                "their spread"
            )
            self._findings.warn(self.definitions.path(deviates[0]), text)
            self._findings.note("Each random deviate counts as its mean, with no allowance for its spread.")
