"""The column of a table that describes each link, node, risk or type."""

from collections.abc import Sequence
from typing import Any

from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import mapped_meaning
from bddrel.formats.tables.header_units import words_of
from bddrel.formats.tables.rows import NumberedRow
from bddrel.model.metadata import prose


def add_descriptions(
    entries: Sequence[dict[str, Any]], headers: Sequence[str], rows: Sequence[NumberedRow], options: ReadOptions
) -> None:
    """Give each row's entry its `description`, from the column that `--column` names so, or else from that header."""
    meanings = [mapped_meaning(header, options) for header in headers]
    names = [*meanings, *(None if meaning else header for header, meaning in zip(headers, meanings, strict=True))]
    found = [index % len(headers) for index, name in enumerate(names) if name and words_of(name) == ["description"]]
    for entry, (_, cells) in zip(entries, rows, strict=True) if found else ():
        if found[0] < len(cells) and (text := prose(cells[found[0]])):
            entry["description"] = text
