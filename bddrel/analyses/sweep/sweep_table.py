"""The result of `sweep`."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bddrel.analyses.base_result import PlottableResult
from bddrel.analyses.columns import Columns, json_value, value_columns
from bddrel.analyses.phrases import EXACT_NOTE, gap_text, interval_text, q_and_r_labels
from bddrel.analyses.result import Result, result_columns
from bddrel.analyses.views import View
from bddrel.core.tables import Table
from bddrel.core.text import counted, printable
from bddrel.model.values import brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RowValues = Mapping[str, Decimal | str]  # what a row overrides: numbers, and the names of a source and a target

DIGITS_SHOWN = 10


@dataclass(frozen=True, repr=False)
class Row(Result):
    """The `Result` for one combination of values, in `SweepTable.rows`.

    Attributes:
        values: What this row set, by name: numbers as `Decimal`, and a source, a target or a type as text.
        error: Why it failed, or None. A row that failed has the bounds 0 and 1.
        nodes: In a sweep over all pairs, the objects that you gave as the source and the target. Otherwise empty.
    """

    values: RowValues = field(default_factory=dict)
    error: str | None = None
    nodes: tuple[Hashable, ...] = field(default=(), kw_only=True, compare=False)

    @property
    def label(self) -> str:
        """The row's values in words, such as "mission_time 100"."""
        return ", ".join(f"{name} {value_text(value)}" for name, value in self.values.items())

    def to_dict(self) -> dict[str, Any]:
        values = json_value(self.values)
        return values | super().to_dict() | {"error": self.error, "values": values}

    def lines(self) -> list[tuple[str, str]]:
        return [("Row", printable(self.label)), *([("Failed", self.error)] if self.error else super().lines())]


@dataclass(frozen=True, repr=False)
class SweepTable(PlottableResult):
    """The finished rows of a `sweep`, in the order in which they were asked for.

    `plot()` draws Q against the first parameter, with a band for each value of the others.

    Attributes:
        name: The model's name.
        over: The keys of each row's `values`.
        rows: A result for each combination of values.
        planned: How many rows were asked for.
        seconds: The time that the whole sweep took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.
        time_unit: The model's unit of time, or None.
        units: The unit of each name in `over` that has one.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "failure_rate": 1e-3}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "mission_time": 1, "links": [link]})
        >>> [row.label for row in bddrel.sweep(model, {"mission_time": "10:1000:3:log"}).rows]
        ['mission_time 10', 'mission_time 100', 'mission_time 1000']
    """

    name: str
    over: tuple[str, ...]
    rows: tuple[Row, ...]
    planned: int
    seconds: float
    warnings: tuple[str, ...] = ()
    sha256: str | None = field(default=None, kw_only=True)
    time_unit: str | None = field(default=None, kw_only=True)
    units: Mapping[str, str] = field(default_factory=dict, kw_only=True)

    _KEYS = ("name", "sha256", "over", "time_unit", "units", "rows", "planned", "interrupted", "seconds", "warnings")
    _ROWS_SHOWN = 30

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C left some rows out."""
        return len(self.rows) < self.planned

    def between(self, source: Hashable, target: Hashable) -> list[Row]:
        """The rows for one pair of nodes, in a sweep over all pairs. Their order counts only if a link is one-way.

        Args:
            source: A node's id, or the object that you gave as the node.
            target: The other node.

        Raises:
            KeyError: If there is no row for this pair.
        """
        rows = [row for row in self.rows if row.nodes]
        # A whole table lacks one of the two orders only if they are the same.
        for first, second in [(source, target)] + [(target, source)] * (not self.interrupted):
            if found := [
                row
                for row in rows
                if first in {row.values["source"], row.nodes[0]} and second in {row.values["target"], row.nodes[1]}
            ]:
                return found
        raise KeyError((source, target))

    def _node_columns(self) -> Columns:
        if all(not row.nodes or row.nodes == (row.values["source"], row.values["target"]) for row in self.rows):
            return []
        return [
            (f"{end}_node", [row.nodes[side] for row in self.rows]) for side, end in enumerate(("source", "target"))
        ]

    def _columns(self) -> Columns:
        values: Columns = [(name, [row.values[name] for row in self.rows]) for name in self.over]
        counts = sorted({what for row in self.rows for what in row.work})
        work: Columns = [(f"work_{what}", [row.work.get(what, 0) for row in self.rows]) for what in counts]
        return values + result_columns(self.rows) + value_columns(self.rows, "error") + work

    def _draw(self, axes: "Axes") -> None:
        from bddrel.analyses.sweep.sweep_plot import draw_sweep

        draw_sweep(axes, self.over, self.rows, self.units)

    def _table(self, names: list[str], limit: int | None) -> Table:
        """The first rows, under the `names` of the parameters and the labels of the results."""
        header = [*names, *common_q_and_r_labels(self.rows), "Gap", "Stopped"]
        header += ["Requirement"] if any(row.verdict for row in self.rows) else []
        rows = [_cells(row)[: len(header)] for row in self.rows[:limit]]
        if not any(cells[len(names) + 2] for cells in rows):  # no row has a gap
            header, *rows = ([*cells[: len(names) + 2], *cells[len(names) + 3 :]] for cells in (header, *rows))
        return Table("", header, rows)

    def _view(self, limit: int | None) -> View:
        names = [f"{name} ({self.units[name]})" if name in self.units else name for name in self.over]
        notes = [f"  The row for {row.label} failed: {row.error}" for row in self.rows[:limit] if row.error]
        if any(row.is_one_number for row in self.rows[:limit]):
            notes.append(f"  A single number is {EXACT_NOTE}")
        if self.interrupted:
            notes.append(f"  Interrupted after {len(self.rows):,} of {counted(self.planned, 'row')}")
        return [self._table(names, limit).part_of(len(self.rows)), *notes]


def common_q_and_r_labels(rows: Iterable[Row]) -> tuple[str, str]:
    """The labels of Q and R that suit all these rows."""
    answered = [row for row in rows if not row.error]
    instants = [row.instant for row in answered]
    is_availability = any(instants) or {row.measure for row in answered} == {"availability"}
    return q_and_r_labels("availability" if is_availability else "reliability", *instants)


def value_text(value: Decimal | str) -> str:
    """A value that a row sets, as short text."""
    if isinstance(value, str):
        return value
    value = brief(value)
    return f"{value:f}" if -4 <= value.adjusted() < 12 else f"{value:e}"


def _cells(row: Row) -> list[str]:
    """A row's values, Q, R, gap, reason for stopping and verdict, as text."""
    values = list(map(value_text, row.values.values()))
    if row.error:
        return [*values, "", "", "", "failed", ""]
    intervals = (
        row.unreliability_text(DIGITS_SHOWN),
        interval_text(row.reliability, DIGITS_SHOWN, exact=row.is_one_number),
    )
    return [
        *values,
        *intervals,
        "" if row.is_one_number else gap_text(row.relative_gap),
        row.stopped or "",
        row.verdict or "",
    ]
