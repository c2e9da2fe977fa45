"""The one table of text that results, systems and reports share, and its forms for a terminal and for HTML.

Cells are plain text. Both forms escape them, so a name from a user's model cannot become markup or a terminal command.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from bddrel.core.text import html_text, printable

CellRole = Literal["col", "row", "data"]  # a column's heading, a row's label, or any other cell


class _TitleHeadAndRows(NamedTuple):
    """The part of a `Table` that is a tuple."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


class Table(_TitleHeadAndRows):
    """Rows of text for a person to read.

    The public `table()` methods promise the tuple `(title, head, rows)`, so the note is not part of the tuple.

    Attributes:
        title: A name for the table, or "". The renderers leave it to their caller to show.
        head: The heading of each column. If this is empty, the first cell of each row is that row's label.
        rows: The cells of each row.
        note: Text that stands below the table, or "".
    """

    note = ""

    def __new__(cls, title: str, head: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> "Table":
        table = super().__new__(cls, title, head, rows)
        table.note = note
        return table

    def with_note(self, note: str) -> "Table":
        return Table(*self, note)

    def first(self, limit: int | None) -> "Table":
        """This table with at most `limit` rows, and a note that counts the others. None keeps all rows."""
        return Table(self.title, self.head, self.rows[:limit], self.note).part_of(len(self.rows))

    def part_of(self, row_count: int) -> "Table":
        """This table as the first rows of `row_count`, with a note that counts the others if there are any."""
        left_out = row_count - len(self.rows)
        return self.with_note(f"and {left_out:,} more") if left_out else self


def label_table(lines: Sequence[tuple[str, str]]) -> Table:
    """A table with no head, in which each row is a label and its text."""
    return Table("", (), lines)


def table_of_filled_columns(title: str, rows: Sequence[Mapping[str, str]], note: str = "") -> Table:
    """A table of rows that map each heading to its cell. A column in which every cell is empty is left out."""
    head = [key for key in (rows[0] if rows else ()) if any(row[key] for row in rows)]
    return Table(title, head, [[row[key] for key in head] for row in rows], note)


def terminal_lines(table: Table) -> list[str]:
    """The table and its note as indented lines, with the columns aligned."""
    cells = [list(map(printable, row)) for row in (table.head, *table.rows) if row]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return [f"  {line}" for line in ([*lines, printable(table.note)] if table.note else lines)]


def table_html(table: Table, cell_attributes: Callable[[CellRole, str], str], css_class: str = "") -> str:
    """The table as an HTML element, followed by a paragraph for its note.

    `cell_attributes` takes a cell's role and text, and returns the attributes of its tag. Neither those attributes nor
    `css_class` are escaped, so they must not hold a user's text.
    """

    def cell(role: CellRole, text: str) -> str:
        tag = "td" if role == "data" else "th"
        return f"<{f'{tag} {cell_attributes(role, text)}'.rstrip()}>{html_text(text)}</{tag}>"

    def row(cells: Sequence[str], first: CellRole, others: CellRole) -> str:
        return f"<tr>{''.join(cell(others if place else first, text) for place, text in enumerate(cells))}</tr>\n"

    opening = f'<table class="{css_class}">' if css_class else "<table>"
    head = f"<thead>{row(table.head, 'col', 'col')}</thead>" if table.head else ""
    body = "".join(row(cells, "data" if head else "row", "data") for cells in table.rows)
    note = f'<p class="note">{html_text(table.note)}</p>' if table.note else ""
    return f"{opening}{head}<tbody>\n{body}</tbody></table>{note}"
