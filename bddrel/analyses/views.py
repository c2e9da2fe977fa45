"""A view is a result as a person reads it: sentences and tables, in a terminal or in a notebook."""

from collections.abc import Sequence

from bddrel.core.tables import Table, table_html, terminal_lines
from bddrel.core.text import html_text, printable

View = Sequence[str | Table]  # an empty sentence is a blank line

_CELL_STYLE = 'style="text-align: left; white-space: pre-wrap"'
_NO_MATHJAX = 'class="tex2jax_ignore mathjax_ignore"'  # a name with dollar signs is not a formula


def terminal_text(title: str, view: View) -> str:
    lines = [printable(title)] if title else []
    for part in view:
        lines += [printable(part)] if isinstance(part, str) else terminal_lines(part)
    return "\n".join(lines)


def notebook_html(title: str, view: View) -> str:
    parts = [f"<p><strong>{html_text(title)}</strong></p>"] if title else []
    for part in view:
        if isinstance(part, Table):
            parts.append(table_html(part, lambda role, text: _CELL_STYLE))
        elif part:
            parts.append(f"<p>{html_text(part.strip())}</p>")
    return f"<div {_NO_MATHJAX}>{''.join(parts)}</div>"
