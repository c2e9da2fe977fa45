"""Results that read best as a table, in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from bddrel.interval import Interval
from bddrel.result import shown_digits
from bddrel.studies.writing import aligned
from bddrel.text import html_text, printable


class Table(NamedTuple):
    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


def brief(interval: Interval, most_digits: int = 7) -> str:
    """An interval for a table's cell, rounded outward."""
    if interval.lower == interval.upper and interval.lower in (0, 1):
        return f"{interval.lower:.0f}"
    return interval.text(min(most_digits, shown_digits(interval)))


class Tabulated(ABC):
    """Shows itself as a table, and labelled lines below it."""

    @abstractmethod
    def table(self) -> Table: ...

    @abstractmethod
    def lines(self) -> list[tuple[str, str]]: ...

    def __repr__(self) -> str:
        title, head, rows = self.table()
        first, *lines = self.lines()
        return "\n".join([*([printable(title)] if title else []), *aligned(head, rows), "", *aligned(first, lines)])

    def _repr_html_(self) -> str:
        title, head, rows = self.table()
        body = _html_row("th", head) + "".join(_html_row("td", row) for row in rows)
        lines = "".join(_html_row("td", line) for line in self.lines())
        return f"<table><caption>{html_text(title)}</caption>{body}</table><table>{lines}</table>"


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{html_text(cell)}</{tag}>' for cell in cells) + "</tr>"
