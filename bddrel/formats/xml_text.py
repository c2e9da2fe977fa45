"""Parses XML within the size limits. Entities are refused, since they can expand without bound or read other files."""

import contextlib
import itertools
import re
from array import array
from collections.abc import Sequence
from typing import IO
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser
from xml.parsers import expat

from bddrel.core.errors import ModelError
from bddrel.model import limits
from bddrel.model.findings import Findings

_ENDS_EARLY = ("no element found", "unclosed token", "partial character", "unclosed CDATA section")
# Its group matches at a start tag. The rest is whatever else begins with `<` and may hold another.
_MARKUP = re.compile(r"""(?s)<(?:([^/!?])|!--.*?-->|!\[CDATA\[.*?]]>|\?.*?\?>|!(?:[^<>"']++|"[^"]*+"|'[^']*+')*+)""")


class _RootReachedError(Exception):
    """Stops the parser at the root element, after which no entity can be declared."""


def _stop(*_: object) -> None:
    raise _RootReachedError


def _parser(findings: Findings) -> expat.XMLParserType:
    """An expat parser that refuses declarations of entities and of attributes."""

    def refuse(*_: object) -> None:
        cause = "the file declares XML entities or attributes, which are not read; remove its DOCTYPE"
        raise findings.error(cause, f"line {parser.CurrentLineNumber}")

    parser = expat.ParserCreate(namespace_separator="}")
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    return parser


def _text_parser(text: str, findings: Findings) -> expat.XMLParserType:
    """Like `_parser`, but it also refuses the use of an entity that another file might declare."""

    def refuse_outside_entities() -> int:
        """Refuse any entity other than XML's own five, since expat would skip it silently."""
        if used := re.search(r"&(?!(?:amp|lt|gt|quot|apos);)[\w.:-]+;", text):
            line = text.count("\n", 0, used.start()) + 1
            raise findings.error("XML entities are not read; write out what this one stands for", f"line {line}")
        parser.NotStandaloneHandler = None
        return 1

    parser = _parser(findings)
    parser.NotStandaloneHandler = refuse_outside_entities
    return parser


def _syntax_error(code: int, line: int, findings: Findings) -> ModelError:
    problem = expat.ErrorString(code)
    cause = (
        "the XML text ends too early; the file seems cut off"
        if problem in _ENDS_EARLY
        else f"this is not valid XML: {problem}"
    )
    return findings.error(cause, f"line {line}")


def refuse_entities(stream: IO[bytes], findings: Findings) -> None:
    """Refuse XML that declares entities, before a library reads it. A stream that is not XML is accepted."""

    parser = _parser(findings)
    parser.StartElementHandler = _stop
    with contextlib.suppress(_RootReachedError, expat.ExpatError):
        while chunk := stream.read(2**20):
            parser.Parse(chunk)


def read_xml(text: str, namespace: str, findings: Findings) -> tuple[Element, dict[Element, int]]:
    """The root, and each element's line. Elements with no namespace get the given one, if it is not empty."""
    parser, builder = _text_parser(text, findings), TreeBuilder()
    lines: dict[Element, int] = {}
    open_tags: list[str] = []
    prefix = namespace and f"{{{namespace}}}"
    body = text.lstrip()  # nothing may come before the XML declaration
    skipped = text.count("\n", 0, len(text) - len(body))

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        if len(open_tags) >= limits.NESTING:
            raise findings.error(limits.TOO_DEEP, f"line {line}")
        open_tags.append(f"{{{tag}" if "}" in tag else prefix + tag)
        lines[builder.start(open_tags[-1], attributes)] = line

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise _syntax_error(error.code, error.lineno + skipped, findings) from None
    return builder.close(), lines


class XmlFile:
    """A parsed XML file that finds an element's line only when asked. It is much quicker to build than `read_xml`."""

    def __init__(self, text: str, findings: Findings) -> None:
        body = text.lstrip()
        if "<!DOCTYPE" in body:
            prolog = _text_parser(text, findings)
            prolog.StartElementHandler = _stop
            with contextlib.suppress(_RootReachedError, expat.ExpatError):
                prolog.Parse(body, True)
        parser = XMLParser()
        try:
            parser.feed(body)
            self.root: Element = parser.close()
        except ParseError as error:
            line = error.position[0] + text.count("\n", 0, len(text) - len(body))
            raise _syntax_error(error.code, line, findings) from None
        self.lines = ElementLines(text)
        self._indices: dict[Element, int] = {}
        self._later = enumerate(self.root.iter())
        parents = [self.root]
        for _ in range(limits.NESTING - 1):
            parents = [*filter(len, itertools.chain.from_iterable(parents))]
        for parent in parents:
            raise findings.error(limits.TOO_DEEP, f"line {self.lines[self.indices([parent[0]])[0]]}")

    def index(self, element: Element) -> int | None:
        """The element's position among all the file's elements, or None if it belongs to another file."""
        if element not in self._indices:
            for index, later in self._later:
                self._indices[later] = index
                if later is element:
                    break
        return self._indices.get(element)

    def indices(self, elements: Sequence[Element]) -> Sequence[int]:
        """The positions of many elements at once, with -1 for each that belongs to another file."""
        found = dict.fromkeys(elements, -1)
        is_listed = map(found.__contains__, self.root.iter())
        found.update((element, index) for index, element in itertools.compress(enumerate(self.root.iter()), is_listed))
        return array("q", map(found.__getitem__, elements))


class ElementLines:
    """The line of each element of an XML text, by its position. The text is searched only as far as is asked."""

    def __init__(self, text: str) -> None:
        self._text, self._lines = text, array("q")
        self._starts = (markup.start() for markup in _MARKUP.finditer(text) if markup[1])
        self._position, self._line = 0, 1

    def __getitem__(self, index: int) -> int:
        for start in itertools.islice(self._starts, max(0, index + 1 - len(self._lines))):
            self._line += self._text.count("\n", self._position, start)
            self._position = start
            self._lines.append(self._line)
        return self._lines[index]
