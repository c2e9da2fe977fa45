"""The definitions in a model's files: where each one stands, and which one a name refers to."""

import re
import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from bddrel.core.text import shown, some_of
from bddrel.formats.open_psa import grammar
from bddrel.formats.open_psa.grammar import ElementError, attribute
from bddrel.formats.open_psa.size_check import check_size
from bddrel.formats.xml_text import XmlFile
from bddrel.model import values
from bddrel.model.findings import Findings, KeyPath, suggestion

PLACE = "place"  # the first key of a path whose second key is already a place in words, such as "line 3"
_WHOLE_WORDS = re.compile(r"(?s).{1,100000}\S*")


class Definition(NamedTuple):
    """A named gate, event, parameter or common-cause group."""

    id: str  # a public name, or the whole path of a private one
    kind: str  # the tag that refers to it
    element: Element
    scope: str  # the path of its container, with a dot after each name
    body: Sequence[Element]  # without the label and attributes
    label: str | None


class NameSpace:
    """The definitions of one kind of name: events (with gates), parameters, or common-cause groups."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.by_id: dict[str, Definition] = {}
        self.by_path: dict[str, Definition] = {}
        self._advice: dict[str, str] = {}  # the search is slow, and many gates may use one missing name

    def find(self, reference: Element, scope: str, kind: str | None = None) -> Definition:
        """The definition that a reference names: first in its container, then among public names and whole paths."""
        name = values.trimmed(attribute(reference, "name"))
        candidates = self.by_path.get(scope + name), self.by_id.get(name), self.by_path.get(name)
        for found in candidates:
            if found and (kind is None or found.kind == kind):
                return found
        noun = kind.replace("-", " ") if kind else self.noun
        if other := next(filter(None, candidates), None):
            raise ElementError(reference, f"{shown(name)} is a {other.kind.replace('-', ' ')}, not a {noun}")
        if name not in self._advice:
            self._advice[name] = self._advice_for(name)
        raise ElementError(reference, f"there is no {noun} {shown(name)}{self._advice[name]}")

    def _advice_for(self, name: str) -> str:
        if private := next((own for own in self.by_id if own.endswith(f".{name}")), None):
            return f" here; {shown(private)} is private"
        return suggestion(name, self.by_id) or "; if another file defines it, name that file too"


class Definitions:
    """All the definitions in the files of one model."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.events, self.parameters, self.groups = NameSpace("event"), NameSpace("parameter"), NameSpace("group")
        self.members: dict[str, list[str]] = {}  # by group
        self.roots: list[Element] = []
        self._files: list[tuple[str, XmlFile]] = []
        self._ignored: set[str] = set()

    def read(self, text: str, file: Findings) -> None:
        """Parse one file, and add its definitions. `file` gives the file's name in errors."""
        check_size(text, file)
        tree = XmlFile(text, file)
        root = tree.root
        if root.tag.startswith("{"):  # the standard has no namespace, but a file may give itself one
            prefix = root.tag.partition("}")[0] + "}"
            for element in root.iter():
                element.tag = element.tag.removeprefix(prefix)
        if root.tag != grammar.ROOT:
            raise file.error(f"an Open-PSA file must begin with <{grammar.ROOT}>, not {shown(root.tag)}")
        self.roots.append(root)
        self._files.append(("" if file is self.findings else f"{file.origin}, ", tree))
        for error in grammar.element_errors(root):
            self.reject(error)
        self.findings.raise_errors()
        if unread := [key for key in root.attrib if key not in ("name", "version") and "}" not in key]:
            self.findings.warn(self.path(root), f"these attributes of <{grammar.ROOT}> are not read: {some_of(unread)}")
        self._collect(root, "", is_private=False)

    def place(self, element: Element) -> str:
        """The element's line, with its file if the model has several."""
        return next(
            f"{name}line {file.lines[index]}"
            for name, file in self._files
            if (index := file.index(element)) is not None
        )

    def places(self, elements: Sequence[Element]) -> Callable[[int], str]:
        """A function from a position in `elements` to that element's place. It does not keep the elements in memory."""
        files = [(name, file.lines, file.indices(elements)) for name, file in self._files]
        return lambda at: next(f"{name}line {lines[indices[at]]}" for name, lines, indices in files if indices[at] >= 0)

    def path(self, element: Element) -> KeyPath:
        return PLACE, self.place(element)

    def reject(self, error: ElementError) -> None:
        self.findings.add_error(self.path(error.element), error.cause)

    def elements(self, tag: str) -> list[Element]:
        """Every element with this tag, in all the files, outside the parts that are ignored."""
        parts = (part for root in self.roots for part in root if part.tag not in grammar.IGNORED)
        return [element for part in parts for element in part.iter(tag)]

    def _collect(self, container: Element, scope: str, *, is_private: bool) -> None:
        """Record every definition in the container, and in the containers inside it."""
        for element in container:
            tag = element.tag
            try:
                if tag in ("define-gate", "define-basic-event", "define-house-event"):
                    self._define(self.events, element, scope, _is_private(element, is_private))
                elif tag == "define-parameter":
                    self._define(self.parameters, element, scope, _is_private(element, is_private))
                elif tag == "define-CCF-group":
                    self._define_group(element, scope, _is_private(element, is_private))
                elif tag in grammar.CONTAINERS:
                    inner = scope if tag == "model-data" else f"{scope}{values.trimmed(attribute(element, 'name'))}."
                    self._collect(element, inner, is_private=_is_private(element, is_private))
                elif tag in grammar.IGNORED:
                    self._ignore(element)
                elif tag not in grammar.REMARKS:
                    raise ElementError(element, f"expected a definition, not <{tag}>")
            except ElementError as error:
                self.reject(error)

    def _define(self, names: NameSpace, element: Element, scope: str, is_private: bool) -> Definition:
        """Record the element's definition in the name space. A name that is defined twice is refused."""
        name = values.trimmed(attribute(element, "name"))
        path, body, label = scope + name, [], None
        for child in element:
            if child.tag == "label":
                label = _one_line(child.text or "")
            elif child.tag != "attributes":
                body.append(child)
        kind = sys.intern(element.tag.removeprefix("define-"))
        definition = Definition(path if is_private else name, kind, element, scope, (*body,), label)
        if first := names.by_id.get(definition.id) or names.by_path.get(path):
            advice = (
                "; a common-cause group defines its members"
                if "basic-event" in (element.tag, first.element.tag)
                else ""
            )
            raise ElementError(element, f"{shown(name)} is defined twice, first at {self.place(first.element)}{advice}")
        if len(body) > 1 and names is not self.groups:
            self.reject(ElementError(body[1], f"{shown(name)} has more than one formula or expression"))
        names.by_id[definition.id] = names.by_path[path] = definition
        return definition

    def _define_group(self, element: Element, scope: str, is_private: bool) -> None:
        members = self.members[self._define(self.groups, element, scope, is_private).id] = []
        for member in (member for child in element if child.tag == "members" for member in child):
            if member.tag != "basic-event":
                raise ElementError(member, f"a member must be a <basic-event>, not <{member.tag}>")
            members.append(self._define(self.events, member, scope, is_private).id)

    def _ignore(self, element: Element) -> None:
        if (noun := grammar.IGNORED[element.tag]) not in self._ignored:
            self._ignored.add(noun)
            text = (
                f"{noun} are not supported, so <{element.tag}> is ignored; only the probability of a gate is computed"
            )
            self.findings.warn(self.path(element), text, hint=True)


def _one_line(text: str) -> str:
    """The text with single spaces. A long text is split in pieces, since a list of all its words takes much memory."""
    return " ".join(filter(None, (" ".join(piece.split()) for piece in _WHOLE_WORDS.findall(text))))


def _is_private(element: Element, inherited: bool) -> bool:
    if (role := element.get("role")) is None:
        return inherited
    if role.strip() not in ("public", "private"):
        raise ElementError(element, f"a `role` must be public or private, not {shown(role)}")
    return role.strip() == "private"
