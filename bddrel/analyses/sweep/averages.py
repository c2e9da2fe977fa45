"""`sweep --average`: rows that each have the average over the mission, in the place of Q at its end."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bddrel.analyses.average.analysis import Averaging
from bddrel.analyses.average.measures import Average, average_columns
from bddrel.analyses.average.on_diagram import Diagrams
from bddrel.analyses.average.wording import figure_labels, figure_text, rate_unit
from bddrel.analyses.columns import Columns, value_columns
from bddrel.analyses.sweep.grid import changes_structure
from bddrel.analyses.sweep.sweep_table import Row, RowValues, SweepTable, value_text
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel.core.tables import Table
from bddrel.model.base import Model
from bddrel.model.build import with_overrides

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bddrel.analyses.reporting.content import ReportContent

DIGITS_SHOWN = 5


@dataclass(frozen=True, repr=False)
class AverageRow(Row):
    """A `Row` whose `unreliability` is the mean of Q. It also has that `average`, unless it failed."""

    average: Average | None = field(default=None, kw_only=True)

    @property
    def verdict(self) -> str | None:
        return self.average.verdict if self.average else None

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | (self.average.to_dict() if self.average else {})

    def lines(self) -> list[tuple[str, str]]:
        return [super().lines()[0], *self.average.lines()] if self.average else super().lines()

    @property
    def _average(self) -> Average | None:
        return self.average

    def _report(self, model: Model) -> "ReportContent":
        return self.average._report(model) if self.average else super()._report(model)


@dataclass(frozen=True, repr=False)
class AverageSweepTable(SweepTable):
    """A `SweepTable` of `AverageRow`s."""

    @property
    def _averages(self) -> list[Average | None]:
        return [row._average for row in self.rows]

    def _columns(self) -> Columns:
        values: Columns = [(name, [row.values[name] for row in self.rows]) for name in self.over]
        return values + average_columns(self._averages) + value_columns(self.rows, "error")

    def _draw(self, axes: "Axes") -> None:
        super()._draw(axes)
        axes.set_ylabel("Mean Q, between its bounds")

    def _table(self, names: list[str], limit: int | None) -> Table:
        found = list(filter(None, self._averages))
        labels = figure_labels(has_flights=any(own.flights for own in found), time_unit=self.time_unit)
        labels = {key: label for key, label in labels.items() if any(getattr(own, key) for own in found)}
        if "failure_frequency" in labels and self.time_unit != "hours":
            labels["failure_frequency"] += f" ({rate_unit(self.time_unit)})"
        has_verdicts = any(own.verdict for own in found)

        def cells(row: Row, own: Average | None) -> list[str]:
            figures = ((key, getattr(own, key, None)) for key in labels)
            texts = [figure_text(key, it, own.requirements, DIGITS_SHOWN) if own and it else "" for key, it in figures]
            ending = ["failed" if row.error else row.stopped or "", *[row.verdict or ""] * has_verdicts]
            return [*map(value_text, row.values.values()), *texts, *ending]

        head = [*names, *labels.values(), "Stopped", *["Requirement"] * has_verdicts]
        return Table("", head, list(map(cells, self.rows[:limit], self._averages)))


def average_rows(
    model: Model, asked: Sequence[RowValues], settings: Settings, on_row: Callable[[int, Row], None]
) -> None:
    """Work out each row in turn, and pass it on with its place. Rows with the same structure share their diagrams."""
    diagrams: dict[Hashable, Diagrams] = defaultdict(dict)
    for place, values in enumerate(asked):
        structure = tuple(value for name, value in values.items() if changes_structure(name))
        if structure not in diagrams and len(diagrams) > 8:
            diagrams.clear()
        try:
            own = Averaging(with_overrides(model, **values), settings, diagrams[structure]).run()
        except ModelError as error:
            unknown, cause = (ANY_PROBABILITY, ANY_PROBABILITY), "; ".join(map(str, error.faults))
            on_row(place, AverageRow(model.name, *unknown, False, None, 0.0, values=values, error=cause))
            continue
        except KeyboardInterrupt:
            return
        if own.stopped == "interrupted":
            return
        figures = own.mean, own.mean.complement(), False, own.stopped, own.seconds, own.method, own.method
        facts: dict[str, Any] = {"warnings": own.warnings, "sha256": own.sha256, "work": own.work, "values": values}
        on_row(place, AverageRow(own.name, *figures, **facts, measure="availability", average=own))
