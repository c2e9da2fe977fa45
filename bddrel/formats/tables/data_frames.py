"""Reads pandas data frames in the same way as tables in files. pandas itself is never imported."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.text import some_of
from bddrel.formats.loading import build_model, take_side_inputs
from bddrel.formats.options import SIDE_TABLES, split_options
from bddrel.model import limits
from bddrel.model.base import Model
from bddrel.model.build import collector_paused
from bddrel.model.findings import Findings
from bddrel.model.node_objects import with_node_objects
from bddrel.model.quantities.durations import is_duration


def from_pandas(
    links: Any, nodes: Any = None, *, fallbacks: Mapping[str, Any] | None = None, **overrides: Any
) -> Model:
    """Build a network, or a fault tree, from a pandas data frame.

    Columns are named as in a link table or in the table of a fault tree, and an index counts as a column unless it is
    only unnamed numbers. A missing value counts as an empty cell.

    Args:
        links: A frame with one link in each row, or a square frame with the nodes as its index and its columns. For a
            fault tree, a frame with one gate or event in each row.
        nodes: A frame of nodes and their failure models.
        fallbacks: Values to use where neither the overrides nor the frame give one. The keys are the overrides' keys.
        **overrides: The overrides of `load`. `risks` and `types` may be frames too.

    Returns:
        A validated model.

    Raises:
        ModelError: If the frame is not a valid model. It lists each error, with rows counted from 0 as in `iloc`.

    Examples:
        >>> import bddrel
        >>> import pandas as pd
        >>> links = pd.DataFrame({"from": ["s", "a"], "to": ["a", "t"], "reliability": [0.9, None]})
        >>> nodes = pd.DataFrame({"unreliability": [0.01]}, index=["a"])
        >>> bddrel.from_pandas(links, nodes, source="s", target="t", reliability=0.8)
        <Network: 3 nodes, 2 links, from 's' to 't'>
    """
    from bddrel.formats.tables.link_table import read_table
    from bddrel.formats.tables.rows import header_position
    from bddrel.formats.tables.side_table import RawTable
    from bddrel.formats.trees.headers import tree_header_position

    if not _is_frame(links):
        raise ModelError("links", f"expected a pandas DataFrame, not {type(links).__name__}")
    is_matrix = len(links) > 1 and set(links.index) == set(links.columns)
    options, overrides = split_options({"input_format": "matrix" if is_matrix else None, "nodes": nodes, **overrides})
    findings = Findings("links")
    with collector_paused():
        for key in SIDE_TABLES:
            if _is_frame(overrides.get(key)):
                overrides[key] = RawTable(_rows(overrides[key], Findings(key)), "row")
        options, add_side_inputs = take_side_inputs(overrides, fallbacks or {}, options, findings)
        rows = _rows(links, findings, keeps_index=is_matrix)
        if not is_matrix and header_position(rows[:1], options) is None and tree_header_position(rows, options) is None:
            raise findings.error(
                f"none of the columns {some_of(list(links.columns), 8)} name the two ends of a link; "
                "call two columns `from` and `to`, or give columns={NAME: 'from', NAME: 'to'}"
            )
        document = add_side_inputs(read_table(rows, "row", False, options, overrides, findings))
        model = build_model(document, options, overrides, fallbacks or {}, findings)
        return with_node_objects(model, document, *(links.index if is_matrix else ()))


def _is_frame(value: Any) -> bool:
    return all(hasattr(value, name) for name in ("columns", "index", "iloc"))


def _rows(frame: Any, findings: Findings, *, keeps_index: bool = False) -> list[tuple[int, list[Any]]]:
    """The frame's header and rows, with its index as the first columns where that counts."""
    from bddrel.formats.tables.rows import TOO_LARGE, filled_rows

    if len(frame) > limits.ENTRIES or frame.size > limits.VALUES:
        raise findings.error(TOO_LARGE)
    columns = [(name, frame.iloc[:, position]) for position, name in enumerate(frame.columns)]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if keeps_index or (name not in frame.columns and (name is not None or index.dtype.kind not in "iu")):
            columns.insert(0, ("" if name is None or keeps_index else name, index))
    header = [_cell(name) if keeps_index else str(name).strip() for name, _ in columns]
    body = zip(*(_cells(column) for _, column in columns), strict=True)
    return filled_rows([(0, header), *enumerate(map(list, body))], findings)


def _cells(column: Any) -> list[Any]:
    # A float32 stands for its own shortest text. Widened to a double, 0.1 would become 0.10000000149.
    is_short = column.dtype.kind == "f" and column.dtype.itemsize < 8
    cells = map(Decimal, column.to_numpy(column.dtype.type, na_value=0).astype(str)) if is_short else column.tolist()
    return ["" if is_missing else _cell(cell) for cell, is_missing in zip(cells, column.isna().tolist(), strict=True)]


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    return value.tolist() if hasattr(value, "tolist") and not is_duration(value) else value
