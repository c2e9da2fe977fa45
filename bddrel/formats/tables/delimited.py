"""Splits delimited text into rows: CSV, TSV, and edge lists with spaces between their values."""

import ast
import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from bddrel.core.text import shown
from bddrel.formats.graphs.raw_graph import RawEdge, RawGraph, graph_document
from bddrel.formats.number_patterns import is_number
from bddrel.formats.options import ReadOptions
from bddrel.formats.other_files import prose_cause
from bddrel.formats.size_limits import check_entries
from bddrel.formats.tables.layout_warnings import warn_of_scale
from bddrel.formats.tables.link_table import read_table
from bddrel.formats.tables.rows import (
    ROWS_BEFORE_HEADER,
    TOO_LARGE,
    NumberedRow,
    filled_rows,
    header_position,
    is_comment,
    is_weighted_edge,
)
from bddrel.formats.trees.headers import gates_header_position, tree_header_position
from bddrel.model import limits
from bddrel.model.findings import Findings

_SEPARATORS = "\t;,| "  # the last is any run of white space
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;,|:])"?[ \t;,]*\n', re.IGNORECASE)  # Excel's own first line
_WITH_ATTRIBUTES = re.compile(r"^[ \t]*([^\s,;#]+)[ \t]+([^\s,;]+)[ \t]+(\{.*\})[ \t]*$", re.MULTILINE)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SAMPLE_LENGTH = 2**16
_LONGEST_LINE = 2**20


def read_delimited(text: str, options: ReadOptions, overrides: dict[str, Any], findings: Findings) -> dict[str, Any]:
    """The model document of a link table, an edge list, a matrix or a fault tree in text."""
    if text.count("\n") > 2 * limits.ENTRIES:
        raise findings.error(TOO_LARGE)
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(
            "\n".join(text[:_SAMPLE_LENGTH].split("\n")[: 5 * ROWS_BEFORE_HEADER]), options, findings
        )
    if separator == " " and _WITH_ATTRIBUTES.search(text[:_SAMPLE_LENGTH]):
        return graph_document(_attributed_edges(text, findings), options, overrides, findings)
    rows = filled_rows(_rows(text, separator, findings, whole=True), findings)
    cause = None if options.input_format else prose_cause(text)
    if cause and header_position(rows, options) is None and tree_header_position(rows, options) is None:
        raise findings.error(cause)
    _check_last_line(text, separator, rows, findings)
    if separator == " " and rows:  # its rows have no comments left
        comments = text[:_SAMPLE_LENGTH].split("\n")[: rows[0][0] - 1]
        warn_of_scale(([line] for line in comments), findings, [cell for cell in rows[0][1] if not is_number(cell)])
    return read_table(rows, "line", separator == ";", options, overrides, findings)


def read_headed_table(
    text: str, find_header: Callable[[list[NumberedRow]], int | None], findings: Findings
) -> tuple[list[NumberedRow], str]:
    """The rows of a table that has a header, and its separator, which is the first for which `find_header` succeeds."""
    if text.count("\n") > 2 * limits.ENTRIES:
        raise findings.error(TOO_LARGE)
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        samples = {
            m: filled_rows(_rows(text[:_SAMPLE_LENGTH], m, findings, whole=False), findings) for m in _SEPARATORS
        }
        separator = next((mark for mark, rows in samples.items() if find_header(rows) is not None), ",")
    rows = filled_rows(_rows(text, separator, findings, whole=True), findings)
    _check_last_line(text, separator, rows, findings)
    return rows, separator


def _check_last_line(text: str, separator: str, rows: list[NumberedRow], findings: Findings) -> None:
    """Refuse a last line that has no line end and too few cells, since its link would silently take the default law."""
    if len(rows) > 2 and not text.endswith("\n"):
        last = next(_rows(text[text.rfind("\n") + 1 :], separator, findings, whole=False), (0, []))[1]
        needed = min(ROWS_BEFORE_HEADER, *(len(cells) for _, cells in rows[-20:-1]))
        if any(last) and len(last) < needed and not is_comment(last) and rows[-1][0] == text.count("\n") + 1:
            raise findings.error(
                "the last line has fewer cells than the others, so the file seems cut off; "
                "if it is complete, end it with a line break",
                f"line {rows[-1][0]}",
            )


def _separator(sample: str, options: ReadOptions, findings: Findings) -> str:
    """The likely separator: one that reveals a header, else one that makes the first row a link, else the commonest."""
    tables = {mark: filled_rows(_rows(sample, mark, findings, whole=False), findings) for mark in _SEPARATORS}
    marks = _SEPARATORS[:-1]
    for find_header, tried in (
        (gates_header_position, marks),
        (header_position, _SEPARATORS),
        (tree_header_position, marks),
    ):
        for mark in tried:
            if find_header(tables[mark], options) is not None:
                return mark
    if _WITH_ATTRIBUTES.search(sample):
        return " "
    firsts = {mark: next((c for _, c in rows if not is_comment(c)), []) for mark, rows in tables.items()}
    fitting = [mark for mark, cells in firsts.items() if is_weighted_edge(cells)]
    fitting += [mark for mark, cells in firsts.items() if len(cells) == 2]
    commonest = max(_SEPARATORS[:-1], key=sample.count)
    may_be_counts = commonest == "\t" and all(map(str.isdecimal, firsts[" "]))
    if (
        commonest in sample
        and fitting == [" "]
        and not may_be_counts
        and not is_weighted_edge(firsts[" "])
        and "#" not in sample
    ):
        return commonest  # the first row was a title of two words
    return fitting[0] if fitting else commonest if commonest in sample else " "


def _lines(text: str, findings: Findings) -> Iterator[str]:
    half = _LONGEST_LINE // 2  # a line that is too long covers a whole block of this size
    suspect = any(text.find("\n", start, start + half) < 0 for start in range(0, len(text) - half + 1, half))
    if suspect and max(map(len, io.StringIO(text))) > _LONGEST_LINE:
        number = next(number for number, line in enumerate(io.StringIO(text), 1) if len(line) > _LONGEST_LINE)
        raise findings.error(f"the line is longer than the limit of {_LONGEST_LINE:,} characters", f"line {number}")
    return io.StringIO(text)


def _rows(text: str, separator: str, findings: Findings, *, whole: bool) -> Iterator[NumberedRow]:
    """Each row with its line number.

    Unless `whole` is true, the text is only a sample: long rows are cut short, and an open quote is not an error.
    """
    if separator == " ":
        for number, line in enumerate(_lines(text, findings), 1):
            words = [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
            if "#" in line:
                words = words[: next((i for i, word in enumerate(words) if word.startswith("#")), len(words))]
            yield number, words[: None if whole else ROWS_BEFORE_HEADER]
        return
    # One more line shows whether a quote was left open: it is then swallowed.
    reader = csv.reader(_lines(f"{text}\n\0", findings), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\0"):
                if whole and cells != ["\0"]:
                    raise findings.error(
                        "a quote opens here and is never closed; close it, or check that the file is not cut off",
                        f"line {start}",
                    )
                return
            yield start, [*map(str.strip, cells if whole else cells[:ROWS_BEFORE_HEADER])]
            start = reader.line_num + 1
    except csv.Error as error:
        if whole:
            raise findings.error(f"a quote may be left open: {error}", f"line {start}") from None


def _attributed_edges(text: str, findings: Findings) -> RawGraph:
    """The graph of one of NetworkX's own edge lists, whose lines are like `u v {'reliability': 0.9}`."""
    check_entries(len(re.findall(r"^[ \t]*[^\s#]", text, re.MULTILINE)), "links", findings)
    edges = []
    for number, line in enumerate(_lines(text, findings), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            match = _WITH_ATTRIBUTES.match(line)
            attributes = match and _literal(match[3])
            if not match or not isinstance(attributes, Mapping):
                raise findings.error(
                    f"expected a line of the form `u v {{'key': value}}`, not {shown(line.strip())}", f"line {number}"
                )
            edges.append(RawEdge(match[1], match[2], attributes, f"line {number}"))
    return RawGraph([], edges)


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return None
