"""Turns a report into HTML or Markdown. Every value is escaped for that language, so a user's text stays text."""

import base64
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from bddrel.analyses.reporting.content import Headline, Section
from bddrel.charts.style import clipped
from bddrel.core.tables import CellRole, Table, table_html
from bddrel.core.text import printable

_INTERVAL = re.compile(r"\[[-+.\de]+, (?:[-+.\de]+|inf)\](?![(\[:])")
# Markdown's signs, what would start a list or a rule, and what makes a bare address into a link.
# A whole interval is matched too, so that its brackets are left as they are.
_MARKDOWN = re.compile(rf"{_INTERVAL.pattern}|[\\`*_\[\]|~#$@{{}}<>&]|^[-+=]|:(?=//)|(?<=[wW]{{3}})\.")
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
_LONG_WORD = re.compile(r"\S{20}")


class Report(NamedTuple):
    """A whole report, ready for a template."""

    kind: str
    title: str
    details: Mapping[str, str]  # the document details, by label
    headline: Headline
    overrides: Sequence[str]
    sections: Sequence[Section]
    caution: str  # empty unless something qualifies the headline

    @property
    def reference(self) -> str:
        """The document number and the revision, for the head of every page."""
        revision = f"revision {self.details['Revision']}" if "Revision" in self.details else ""
        return ", ".join(filter(None, (self.details.get("Document number"), revision)))

    @property
    def details_table(self) -> Table:
        return Table("", list(self.details), [list(self.details.values())])


def rendered(report: Report, language: str) -> str:
    """The text of the report's file. `language` is `html` or `md`."""
    return _environment(language == "md").get_template(f"report.{language}.jinja").render(report=report)


def _printable(value: object) -> object:
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    return printable(value)


def _markdown_escaped(value: object) -> object:
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    text = _MARKDOWN.sub(
        lambda m: m[0] if len(m[0]) > 1 else _ENTITIES.get(m[0], f"\\{m[0]}"), printable(value).strip()
    )
    return Markup(re.sub(r"^(\d+)([.)])(?=\s|$)", r"\1\\\2", text))


def _html_table(table: Table, css_class: str) -> Markup:
    """A table with the classes that tell the style sheet where a cell's text may be broken."""
    is_row_table = css_class.startswith("rows")

    def attributes(role: CellRole, text: str) -> str:
        own = [] if role == "data" else [f'scope="{role}"']
        if is_row_table and _LONG_WORD.search(text):
            own.append('class="breakable"')
        elif (
            is_row_table and role == "data" and len(table.head) <= 4 and (len(text) <= 24 or _INTERVAL.fullmatch(text))
        ):
            own.append('class="unbroken"')
        elif is_row_table and role == "data" and len(table.head) <= 6 and " " not in text and "-" in text:
            own.append('class="unbroken"')  # an id, which would break at each hyphen
        return " ".join(own)

    return Markup(table_html(table, attributes, css_class))


def _css_text(text: str, letters: int) -> Markup:
    """A quoted string for the style sheet, with at most so many `letters`. All but letters and digits are escaped."""
    escaped = re.sub("[^A-Za-z0-9]", lambda sign: f"\\{ord(sign[0]):06x}", clipped(text, letters))
    return Markup(f'"{escaped}"')


@cache
def _environment(markdown: bool) -> Environment:
    finalize: Callable[[object], object] = _markdown_escaped if markdown else _printable
    environment = Environment(
        loader=PackageLoader("bddrel.evidence.report", "."),
        autoescape=True,
        finalize=finalize,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["base64"] = lambda text: Markup(base64.b64encode(text.encode()).decode())
    environment.filters["indented_code"] = lambda text: Markup(f"    {printable(text)}")
    environment.filters["css_text"] = _css_text
    environment.filters["html_table"] = _html_table
    return environment
