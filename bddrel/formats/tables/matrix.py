"""Turns a square matrix into the rows of a link table. The entry in row u and column v is the link from u to v."""

import itertools
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from bddrel.core.text import shown, some_of
from bddrel.formats.number_patterns import looks_like_probability, starts_with_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import column_of
from bddrel.formats.tables.layout_warnings import warn_of_scale
from bddrel.formats.tables.rows import ROWS_BEFORE_HEADER, NumberedRow, is_comment, is_weighted_edge
from bddrel.model import limits
from bddrel.model.findings import Findings

_ENTRIES_HEADER = "entries"  # the header of the table's third column, for --column
_BLANKS = ("", "-", "–", "—", "nan", "na", "n/a")
_ZERO_DECIMALS = re.compile(r"(?<=\d)\.0+$")


class AdjacencyMatrix(NamedTuple):
    """A square matrix of cells, with the names of its nodes."""

    names: list[str]
    rows: list[NumberedRow]  # each as long as `names`, and in their order
    is_numbered: bool = False  # the file has no names
    titles: Sequence[Sequence[Any]] = ()  # the rows above the matrix, and its corner cell


def find_matrix(rows: Sequence[NumberedRow], options: ReadOptions, findings: Findings) -> AdjacencyMatrix | None:
    """The matrix, if rows with no header can only be a matrix or the user says that they are one. Otherwise None."""
    is_stated = options.input_format == "matrix"
    given = rows
    rows = list(itertools.dropwhile(lambda row: len(row[1]) == 1 and not _is_entry(row[1][0]), rows))  # titles
    rows = [row for row in rows if not is_comment(row[1])]
    first = rows[0][1] if rows else []
    if not is_stated and (len(first) < 3 or (is_weighted_edge(first) and first[0] != "")):
        return None  # it may be an edge list
    matrix = (_labelled(rows) or _unlabelled(rows, is_stated)) if len(rows) > 1 else None
    if not matrix:
        above, before = ({*map(_name, cells)} - {""} for cells in (first, (cells[0] for _, cells in rows[1:])))
        if is_stated or (first[0] == "" and 2 * len(above & before) > len(above)):
            odd = (
                f"; these names are on one side only: {some_of(sorted(above ^ before))}"
                if above & before and above != before
                else ""
            )
            raise findings.error(
                "this is not a square matrix: it needs as many rows of numbers as columns, and any names above the "
                f"columns must be the same as those before the rows{odd}"
            )
        return None
    return matrix._replace(titles=[cells[:1] for line, cells in given[:ROWS_BEFORE_HEADER] if line <= rows[0][0]])


def _labelled(rows: Sequence[NumberedRow]) -> AdjacencyMatrix | None:
    """The matrix with names above its columns and before its rows, or None. Its corner cell may be absent."""
    (_, header), *body = rows
    size = len(body)
    if len(header) not in (size, size + 1) or size < 2:
        return None
    names = list(map(_name, header[-size:]))
    # With no names, a symmetric matrix too has its first row as its first column.
    if (len(header) > size and starts_with_number(header[0])) or any(map(looks_like_probability, names)):
        return None
    by_name = {_name(cells[0]): (line, cells[1:]) for line, cells in body}
    names_match = by_name.keys() == set(names) and len(by_name) == size and all(names)
    return _square(names, [by_name[name] for name in names]) if names_match else None


def _unlabelled(rows: Sequence[NumberedRow], is_stated: bool) -> AdjacencyMatrix | None:
    """The matrix with no names before its rows, or None. It may have names above its columns.

    Unless the user says that it is a matrix, only a diagonal of all 0 or all 1 tells it from another table.
    """
    first = rows[0][1]
    has_names = len(first) == len(rows) - 1 == len({*map(_name, first)} - {""})
    body = rows[has_names:]
    names = list(map(_name, first)) if has_names else [str(number + 1) for number in range(len(body))]
    if max(len(cells) for _, cells in rows) < len(body) or not (matrix := _square(names, body)):
        return None
    diagonal = {_comparable_value(cells[index]) or 0 for index, (_, cells) in enumerate(matrix.rows)}
    return matrix._replace(is_numbered=not has_names) if is_stated or diagonal in ({0}, {1}) else None


def _square(names: list[str], rows: Sequence[NumberedRow]) -> AdjacencyMatrix | None:
    """The matrix with short rows filled out, or None if a row is too long or a cell is not an entry."""
    if len(names) ** 2 > limits.VALUES or any(len(cells) > len(names) for _, cells in rows):
        return None
    if not all(map(_is_entry, {str(cell) for _, cells in rows for cell in cells})):
        return None
    return AdjacencyMatrix(names, [(line, [*cells, *[""] * (len(names) - len(cells))]) for line, cells in rows])


def _name(cell: Any) -> str:
    return str(cell) if isinstance(cell, str) else _ZERO_DECIMALS.sub("", str(cell))


def _comparable_value(cell: Any) -> Decimal | str | None:
    """The cell as a number where possible, or else as text. None if the cell is blank."""
    text = str(cell).strip().lower()
    if text in _BLANKS:
        return None
    try:
        number = Decimal(text.replace(",", ".").removesuffix("%"))
    except InvalidOperation:
        return {"false": Decimal(0), "true": Decimal(1)}.get(text, text)
    return number if number.is_finite() and not (number and text.endswith("%")) else text


def _is_entry(cell: Any) -> bool:
    return starts_with_number(cell) or not isinstance(_comparable_value(cell), str)


def link_rows(matrix: AdjacencyMatrix, row_noun: str, options: ReadOptions, findings: Findings) -> list[NumberedRow]:
    """The matrix as a link table: a header, then one row for each link. `row_noun` is what messages call a row."""
    names, rows = matrix.names, matrix.rows
    values = {cell: _comparable_value(cell) for _, cells in rows for cell in cells}
    linked = {
        (i, j): cell for i, (_, cells) in enumerate(rows) for j, cell in enumerate(cells) if values[cell] and i != j
    }
    where = f"{row_noun} {rows[0][0]}"
    header = ["from", "to", *_entries_header({values[cell] for cell in linked.values()}, where, options, findings)]
    above, below = (
        {values[cell] for i, (_, cells) in enumerate(rows) for cell in (cells[i + 1 :] if upper else cells[:i])}
        for upper in (True, False)
    )
    if options.probability_is in ("unreliability", "failure-rate") and any(
        0 in half and (None in half or (1 in half and options.probability_is == "unreliability"))
        for half in (above, below)
    ):
        cause = "in this matrix, 0 could mean no link or a link that never fails; list the links in a table instead"
        raise findings.error(cause, where)
    asymmetric = next(((i, j) for (i, j), cell in linked.items() if values[cell] != values[rows[j][1][i]]), None)
    if asymmetric and {None} not in (above, below) and options.directed is None:
        i, j = asymmetric
        raise findings.error(
            f"the matrix is not symmetric: the entry from {shown(names[i])} to {shown(names[j])} differs from the "
            "entry back; give --directed if each entry is an arc from its row to its column, or else --undirected",
            f"{row_noun} {rows[i][0]}",
        )
    reads_one_half = not (asymmetric or options.directed or options.two_way)
    each = "an arc from its row to its column" if options.directed else "a link"
    findings.note(
        f"The file is a square matrix. {'Each pair of equal entries' if reads_one_half else 'Each entry'} is {each}. "
        "A 0 or an empty cell means no link, and the diagonal is ignored."
    )
    _warn_of_diagonal(matrix, options, findings)
    warn_of_scale(matrix.titles, findings, list(map(str, options.columns.values())))
    if matrix.is_numbered:
        findings.warn((), f"the matrix has no names, so its nodes are numbered from 1 to {len(names)}")
    links = [
        (rows[i][0], [names[i], names[j], cell][: len(header)])
        for (i, j), cell in linked.items()
        if i < j or not reads_one_half
    ]
    return [(rows[0][0], header), *links]


def _warn_of_diagonal(matrix: AdjacencyMatrix, options: ReadOptions, findings: Findings) -> None:
    """Warn that the diagonal is not read, unless it plainly holds only a filler. It may hold the nodes' laws."""
    column = column_of(_ENTRIES_HEADER, options)
    key = column.key if column else options.probability_is
    diagonal = {name: matrix.rows[index][1][index] for index, name in enumerate(matrix.names)}
    values = {_comparable_value(cell) for cell in diagonal.values()}
    certain: set[Any] = {"100%", 100 if column and column.detail == "%" else 1}
    fillers: list[set[Any]] = [{None, 0}]
    if key == "reliability":
        fillers.append({None, *certain})
    elif key == "unreliability":
        fillers.append(certain)  # as for every other pair with no link
    elif key is None:
        fillers.append({None, 0, 1})  # loops
    if key == "ignore" or any(values <= filler for filler in fillers):
        return
    filled = [name for name, cell in diagonal.items() if _comparable_value(cell)]
    name = next((name for name in filled if _comparable_value(diagonal[name]) not in certain), filled[0])
    findings.warn(
        (),
        f"the matrix's diagonal is not read, though it has {shown(diagonal[name])} for {shown(name)}; "
        "if it holds the nodes' failure models, give them with --nodes FILE, or the answer may be far too optimistic",
    )


def _entries_header(entries: set[Any], where: str, options: ReadOptions, findings: Findings) -> list[str]:
    """The header for the entries, in a list. The list is empty if the entries only tell where the links are."""
    if options.columns:
        return [_ENTRIES_HEADER]
    if options.probability_is:
        return ["probability"]
    if entries <= {1}:
        return []
    raise findings.error(
        "a matrix does not say what its entries are; give --probability-is reliability or --probability-is "
        f"unreliability, or else --column {_ENTRIES_HEADER}=KEY, where KEY is capacity, length, ignore or the like",
        where,
    )
