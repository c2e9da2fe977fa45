"""A table with no header: rows `u v` or `u v p`, perhaps under a line that counts the nodes and links."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from bddrel.core.text import shown, some_of
from bddrel.formats.number_patterns import is_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.column_choice import probability_key
from bddrel.formats.tables.columns import InputColumn, column_of
from bddrel.formats.tables.layout_warnings import warn_of_scale
from bddrel.formats.tables.rows import ROWS_BEFORE_HEADER, NumberedRow, is_comment, is_weighted_edge
from bddrel.formats.trees.headers import gives_laws
from bddrel.model import limits
from bddrel.model.findings import Findings

_COUNTS_OR_LINK = "say which with --first-line counts or --first-line link"


class EdgeList(NamedTuple):
    """The rows of an edge list that are links, and the meaning of its columns."""

    rows: list[NumberedRow]
    columns: dict[int, InputColumn]
    isolated_nodes: list[str]  # the first line counts them, but no link ends at them


def read_edge_list(rows: list[NumberedRow], row_noun: str, options: ReadOptions, findings: Findings) -> EdgeList:
    """Interpret rows with no header as an edge list. `row_noun` is what messages call a row, such as "line"."""
    warn_of_scale((cells for _, cells in rows[:ROWS_BEFORE_HEADER] if is_comment(cells)), findings)
    rows = [row for row in rows if not is_comment(row[1]) and row[1][0] not in ("%", "//")]
    if not rows:
        raise findings.error("the table has no links")
    number, first = rows[0]
    where = f"{row_noun} {number}"
    _check_layout(rows, where, options, findings)
    ends = {str(cell) for _, cells in itertools.islice(rows, 1, None) for cell in cells[:2]}
    isolated_nodes = []
    if (node_count := _counted_nodes(rows, ends, where, options, findings)) is not None:
        rows = rows[1:]
        numbers = map(str, itertools.count("0" not in ends))
        isolated_nodes = list(itertools.islice((name for name in numbers if name not in ends), node_count - len(ends)))
    elif len(first) == 2 and ends and ends.isdisjoint(map(str, first)) and not options.first_line:
        findings.warn(
            (),
            f"{where} was read as a link from {shown(first[0])} to {shown(first[1])}; "
            "if it is a header, call the columns `from` and `to`",
        )
    columns = {0: InputColumn("", "from"), 1: InputColumn("", "to")}
    if any(is_weighted_edge(cells) for _, cells in rows):
        columns[2] = InputColumn("", probability_key("the third value", options, findings, where))
    return EdgeList(rows, columns, isolated_nodes)


def _check_layout(rows: list[NumberedRow], where: str, options: ReadOptions, findings: Findings) -> None:
    """Refuse rows that are not an edge list, and three rows that could equally be a matrix."""
    first = rows[0][1]
    headers = [column_of(cell, options) for cell in map(str, first) if len(cell) > 1 and cell.isalpha()]
    is_pair = len(first) == 2 and (len(headers) < 2 or not all(headers))
    if not (is_weighted_edge(first) or is_pair) or options.columns:
        widest = max((cells for _, cells in rows[:10]), key=len)
        if any(gives_laws(cells, options) for _, cells in rows[:10]):
            raise findings.error(
                f"the table seems to list events or components, but no header names the two ends of a link or a "
                f"gate's inputs among {some_of(widest, 8)}; call two columns `from` and `to`, or give --column "
                "NAME=from --column NAME=to. A fault tree needs the columns `gate` and `inputs` or `parent`",
                where,
            )
        raise findings.error(
            f"no header names the two ends of a link among {some_of(widest, 8)}; call two columns `from` and `to`, or "
            "give --column NAME=from --column NAME=to. A list with no header must have rows `u v` or `u v p`. "
            "A fault tree needs the columns `id`, `gate` and `inputs` or `parent`",
            where,
        )
    if len(rows) == 3 and all(is_weighted_edge(cells) for _, cells in rows) and not options.first_line:
        diagonal = {str(cells[i]).rstrip("0").rstrip(".,") for i, (_, cells) in enumerate(rows)}
        is_symmetric = all(rows[i][1][j] == rows[j][1][i] for i, j in itertools.combinations(range(3), 2))
        has_fraction = any(str(cell).startswith(("0.", "0,", ".")) for _, cells in rows for cell in cells[:2])
        if (
            diagonal == {""}
            or (is_symmetric and diagonal == {"1"})
            or (has_fraction and all(is_number(cell) for _, cells in rows for cell in cells))
        ):
            cause = (
                "these rows could be a square matrix or three links; "
                "say which with --input-format matrix or --first-line link"
            )
            raise findings.error(cause, where)


def _counted_nodes(
    rows: list[NumberedRow], ends: set[str], where: str, options: ReadOptions, findings: Findings
) -> int | None:
    """The number of nodes, if the first row counts the nodes and links. `ends` are the other rows' nodes."""
    first, link_count = rows[0][1], len(rows) - 1
    counts = _whole_numbers(first)
    if options.first_line == "link" or not (options.first_line or (counts and link_count)):
        return None
    if not counts:
        raise findings.error(f"expected the numbers of nodes and links, not {some_of(first)}", where)
    nodes, links = counts
    if (links, nodes) == (len(ends), link_count):
        nodes, links = links, nodes
    # A link that is listed once each way may be counted once.
    fits = len(ends) <= nodes and link_count in (links, 2 * links)
    is_unlike_the_rest = len(first) == 2 and all(len(cells) == 3 for _, cells in itertools.islice(rows, 1, None))
    if fits and (options.first_line or (is_unlike_the_rest and nodes == len(ends))):
        if nodes > limits.ENTRIES:
            raise findings.error(f"{nodes:,} nodes are more than the limit of {limits.ENTRIES:,}", where)
        return nodes
    if fits and (nodes == len(ends) or link_count == links > 2):
        raise findings.error(
            f"this row could count the nodes and links, or it could be a link; {_COUNTS_OR_LINK}", where
        )
    is_no_link = not ends.issuperset(map(str, first[:2])) and link_count > 2
    if options.first_line or (is_no_link and (is_unlike_the_rest or len(ends) == nodes < links - 1)):
        raise findings.error(
            f"this row seems to count {nodes:,} nodes and {links:,} links, but {len(ends):,} nodes and {link_count:,} "
            "links follow; check that the file is not cut off, or give --first-line link if the row is a link",
            where,
        )
    return None


def _whole_numbers(cells: Sequence[Any]) -> tuple[int, int] | None:
    """The two counts that a row of whole numbers may give, or None.

    They are its first two numbers. If those are equal, as the sides of a matrix are, they are its first and last.
    """
    texts = [str(cell) for cell in cells]
    if not all(text.isdecimal() and len(text) < 20 for text in texts):
        return None
    return int(texts[0]), int(texts[-1 if texts[0] == texts[1] else 1])
