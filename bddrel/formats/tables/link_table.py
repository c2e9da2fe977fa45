"""Turns the rows of a link table, from text, a workbook or a data frame, into a model document."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from bddrel.core.text import shown
from bddrel.formats.link_directions import with_directions
from bddrel.formats.options import ReadOptions
from bddrel.formats.size_limits import check_entries
from bddrel.formats.tables.cells import NumberNormalizer, entry_of, plain_entries
from bddrel.formats.tables.column_choice import select_columns
from bddrel.formats.tables.columns import (
    TEXT_KEYS,
    InputColumn,
    check_mapped_columns,
    column_of,
    has_oneway_column,
    is_user_mapped,
)
from bddrel.formats.tables.descriptions import add_descriptions
from bddrel.formats.tables.edge_list import read_edge_list
from bddrel.formats.tables.layout_warnings import warn_of_layout
from bddrel.formats.tables.matrix import find_matrix, link_rows
from bddrel.formats.tables.rows import NumberedRow, header_position, headers_of, is_comment
from bddrel.formats.tables.unused_columns import report_unused
from bddrel.formats.trees.headers import tree_header_position
from bddrel.model.findings import Findings, KeyPath, path_text
from bddrel.model.values import BadValueError


def read_table(
    rows: list[NumberedRow],
    row_noun: str,
    semicolons: bool,
    options: ReadOptions,
    overrides: Mapping[str, Any],
    findings: Findings,
) -> dict[str, Any]:
    """The model document of a link table, an edge list or a matrix, or of a fault tree if the table is one.

    `row_noun` is what messages call a row. `semicolons` is true if they separate the cells, which suggests decimal
    commas.
    """
    if (position := tree_header_position(rows, options)) is not None:
        from bddrel.formats.tables.side_table import RawTable
        from bddrel.formats.trees.tables import read_tree_tables

        return read_tree_tables([(RawTable(rows, row_noun, semicolons), position)], options, overrides, findings)
    position = None if options.input_format == "matrix" else header_position(rows, options)
    extra_nodes: list[str] = []
    if position is None and (matrix := find_matrix(rows, options, findings)):
        rows, position, extra_nodes = link_rows(matrix, row_noun, options, findings), 0, matrix.names
    if position is None:
        rows, columns, extra_nodes = read_edge_list(rows, row_noun, options, findings)
        width = len(columns)
    else:
        header_number, header = rows[position]
        heading = rows[: position + 1]
        rows = [row for row in rows[position + 1 :] if row[1] != header and not is_comment(row[1])]
        columns = _header_columns(
            headers_of(header, options), rows, options, overrides, findings, f"{row_noun} {header_number}"
        )
        warn_of_layout(heading, rows, row_noun, columns, findings)
        width = len(header)
    check_entries(len(rows), "links", findings)

    def locate(path: KeyPath) -> str:
        if path[0] != "links" or len(path) == 1:
            return "" if path[0] == "links" else path_text(path)
        return cell_place(f"{row_noun} {rows[int(path[1])][0]}", columns, path[2:])

    findings.locate = locate
    links = row_entries("links", rows, columns, width, semicolons, options, findings)
    add_descriptions(links, [] if position is None else list(map(str, header)), rows, options)
    streets = has_oneway_column(columns.values())
    links = with_directions(links, False, options, findings, streets=streets)
    if any(column.key == "id" and column.detail == "name" for column in columns.values()):
        _drop_repeated_names(links, streets, findings)
    return {"links": links, "nodes": [{"id": node} for node in extra_nodes]}


def cell_place(row: str, columns: Mapping[int, InputColumn], keys: KeyPath) -> str:
    """A cell's place for a message: the row, and the header of the column that gives one of the `keys`."""
    headers = [c.header for key in keys[::-1] for c in columns.values() if key in (c.key, c.detail) and c.header]
    return row + (f", column {shown(headers[0])}" if headers else "")


def row_entries(
    key: str,
    rows: list[NumberedRow],
    columns: dict[int, InputColumn],
    width: int,
    semicolons: bool,
    options: ReadOptions,
    findings: Findings,
) -> list[dict[str, Any]]:
    """An entry for each row, for the document's list under `key`. A row may have at most `width` cells."""
    all_cells = [cells for _, cells in rows]
    usually_point = not semicolons and options.decimal != "comma"
    if max(map(len, all_cells), default=0) <= width and (
        plain := plain_entries(columns, all_cells, usually_point=usually_point)
    ):
        return plain
    numeric = [index for index, column in columns.items() if column.key not in (*TEXT_KEYS, "members")]
    numbers = NumberNormalizer(
        options.decimal,
        lambda: (cells[index] for _, cells in rows for index in numeric if index < len(cells)),
        usually_point=not semicolons,
    )
    entries = []
    for index, (_, cells) in enumerate(rows):
        try:
            if len(cells) > width:
                raise BadValueError(
                    f"the row has {len(cells)} cells, not {width}; "
                    "put quotes around any cell that contains the separator, such as a number with a decimal comma"
                )
            entries.append(
                entry_of([(columns[i], c) for i, c in enumerate(cells) if c != "" and i in columns], numbers)
            )
        except BadValueError as error:
            findings.reject((key, index), error)
    findings.raise_errors()
    if example := numbers.taken_as_thousands:
        findings.warn(
            (),
            f"{shown(example)} was read as {example[:-4]}{example[-3:]}; "
            "if that is wrong, give --decimal point or --decimal comma",
        )
    return entries


def _header_columns(
    headers: list[str],
    rows: list[NumberedRow],
    options: ReadOptions,
    overrides: Mapping[str, Any],
    findings: Findings,
    where: str,
) -> dict[int, InputColumn]:
    """The columns to read, by position. The other columns are reported, and so are options that change nothing."""
    check_mapped_columns(headers, options, findings)
    columns = select_columns(headers, options, overrides, findings, where, cells=partial(cells_under, headers, rows))
    for index, header in enumerate(headers):
        # Gephi's tables give the direction under this header.
        if header.lower() == "type" and all(column.key != "directed" for column in columns.values()):
            kinds = {str(cell).lower() for _, cells in rows for cell in cells[index : index + 1]}
            if kinds <= {"directed", "undirected"} and index not in columns and not is_user_mapped(header, options):
                columns[index] = InputColumn(header, "directed")
    occurrences = partial(occurrences_under, headers, rows, columns)
    report_unused("column", filter(None, headers), columns.values(), occurrences, options, findings)
    if options.probability_is and not any(
        (plain := column_of(column.header, options)) and plain.key == "probability" for column in columns.values()
    ):
        findings.warn(
            (), "--probability-is changes nothing, because every header that is read already says what its column holds"
        )
    if options.first_line:
        findings.warn((), "--first-line changes nothing: the table has a header")
    return columns


def cells_under(headers: list[str], rows: list[NumberedRow], header: str) -> list[Any]:
    index = headers.index(header)
    return [cells[index] if index < len(cells) else "" for _, cells in rows]


def occurrences_under(
    headers: list[str], rows: list[NumberedRow], columns: Mapping[int, InputColumn], header: str
) -> Iterator[tuple[Any, set[str]]]:
    """Each cell under the header, with the model keys that the same row gives."""
    index = headers.index(header)
    for _, cells in rows:
        if index < len(cells):
            yield cells[index], {c.key for i, c in columns.items() if i < len(cells) and cells[i] != ""}


def _drop_repeated_names(links: list[dict[str, Any]], streets: bool, findings: Findings) -> None:
    """Remove a name that several links share, so that those links are named after their ends.

    A name, unlike an id, may serve several links. But a name that occurs twice on the same ends stays, so that it is
    refused as a mistake, unless the links are streets.
    """
    counts = Counter(str(link["id"]) for link in links if "id" in link)
    with_shared_name = [link for link in links if "id" in link and counts[str(link["id"])] > 1]
    distinct = {(str(link["id"]), str(link.get("from")), str(link.get("to"))) for link in with_shared_name}
    if with_shared_name and (streets or len(distinct) == len(with_shared_name)):
        findings.warn(
            (), f"links that share a name, such as {shown(with_shared_name[0]['id'])}, are named after their ends"
        )
        for link in with_shared_name:
            del link["id"]
