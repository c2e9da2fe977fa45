"""pandas data frames, read as tables are. pandas itself is never imported."""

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
from bddrel.model.faults import Findings
from bddrel.model.quantities.durations import is_duration


def from_pandas(
    links: Any, nodes: Any = None, *, fallbacks: Mapping[str, Any] | None = None, **overrides: Any
) -> Model:
    """Build the network of a data frame.

    Columns are named as in a link table, and an index counts as a column unless it is just unnamed numbers. A missing
    value is an empty cell.

    Args:
        links: A frame with a link in each row, or a square one with the nodes as its index and its columns.
        nodes: A frame of nodes and their laws.
        fallbacks: The same keys as the overrides, for values that neither they nor the input give.
        **overrides: Those of `load`. `risks` and `types` may be frames too.

    Returns:
        A validated network.

    Raises:
        ModelError: With each fault that was found. Rows are counted from 0, as `iloc` does.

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

    if not _is_frame(links):
        raise ModelError("links", f"expected a pandas DataFrame, not {type(links).__name__}")
    is_matrix = len(links) > 1 and set(links.index) == set(links.columns)
    options, overrides = split_options({"input_format": "matrix" if is_matrix else None, "nodes": nodes, **overrides})
    findings = Findings("links")
    with collector_paused():
        for key in SIDE_TABLES:
            if _is_frame(overrides.get(key)):
                overrides[key] = RawTable(_rows(overrides[key], Findings(key)), "row")
        options, joined = take_side_inputs(overrides, fallbacks or {}, options, findings)
        rows = _rows(links, findings, keeps_index=is_matrix)
        if not is_matrix and header_position(rows[:1], options) is None:
            raise findings.error(
                f"no columns name the two ends of a link among {some_of(list(links.columns), 8)}; "
                "call them `from` and `to`, or give columns={NAME: 'from', NAME: 'to'}"
            )
        document = joined(read_table(rows, "row", False, options, overrides, findings))
        return build_model(document, options, overrides, fallbacks or {}, findings)


def _is_frame(value: Any) -> bool:
    return all(hasattr(value, name) for name in ("columns", "index", "iloc"))


def _rows(frame: Any, findings: Findings, *, keeps_index: bool = False) -> list[tuple[int, list[Any]]]:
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
    # A short float stands for its own shortest text, which widening it would lose.
    is_short = column.dtype.kind == "f" and column.dtype.itemsize < 8
    cells = map(Decimal, column.to_numpy(column.dtype.type, na_value=0).astype(str)) if is_short else column.tolist()
    return ["" if is_missing else _cell(cell) for cell, is_missing in zip(cells, column.isna().tolist(), strict=True)]


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip()
    return value.tolist() if hasattr(value, "tolist") and not is_duration(value) else value
