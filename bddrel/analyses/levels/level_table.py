"""The result of `levels`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from bddrel.analyses.base_result import PlottableResult
from bddrel.analyses.columns import Columns, interval_columns, plain_number, value_columns
from bddrel.analyses.meaning import Instant, WithInstant
from bddrel.analyses.phrases import PRECISION_LINE, cell_text, stop_line, time_words
from bddrel.analyses.reporting.blocks import report_table, summary_table
from bddrel.analyses.reporting.content import Picture, ReportBasis, ReportBlock, ReportContent
from bddrel.analyses.reporting.headlines import interval_headline
from bddrel.analyses.reporting.methods import method_sentence
from bddrel.analyses.views import View
from bddrel.core.interval import ONE, ZERO, Interval
from bddrel.core.tables import Table, label_table
from bddrel.model.base import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Level(NamedTuple):
    """A flow that can occur, in `Levels.levels`.

    Attributes:
        demand: The amount of flow.
        reliability: P(flow ≥ demand).
        unreliability: P(flow < demand).
        probability: P(flow = demand).
        exact: Whether this level's whole diagram was evaluated.
        work: Counts of the work that this level took, as in `Result`.
    """

    demand: Decimal
    reliability: Interval
    unreliability: Interval
    probability: Interval
    exact: bool
    work: Mapping[str, int] = {}

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that this object has in the result's JSON."""
        return {
            "demand": plain_number(self.demand),
            "reliability": self.reliability.to_dict(),
            "unreliability": self.unreliability.to_dict(),
            "probability": self.probability.to_dict(),
            "exact": self.exact,
            "work": dict(self.work),
        }


class MeanFlowAt(NamedTuple):
    """The bounds on the mean flow at some time into a run."""

    seconds: float
    mean: Interval


@dataclass(frozen=True, repr=False)
class Levels(PlottableResult, WithInstant):
    """The distribution of a network's largest flow, from `levels`. Every interval is certain to hold the true value.

    Its table and its data frame have a row for each flow, from 0 up. `plot()` shows the probability of missing each
    demand.

    Attributes:
        name: The model's name.
        levels: The flows above 0 that can occur, in ascending order.
        no_flow: P(flow = 0).
        complete: Whether no other flow can occur. If not, the measures allow for others.
        mean: The mean flow.
        variance: Its variance.
        utilities: The expectation of each utility, by its name.
        exact: Whether the intervals are only as wide as rounding and any ranges need.
        stopped: Why the work ended, as in `Result`.
        seconds: The time that the run took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.
        measure: "reliability", or "availability" if Q is the probability of being down and not of having failed.
        instant: None, unless the values hold at one instant only. Then it has the `time`, its `unit` and the `cause`.
        has_ranges: Whether some failure data are given as ranges.
        methods: The methods that gave the bounds.
        history: A pair of `seconds` and `mean` for some of the times that the bounds improved.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "capacity": 10, "reliability": 0.9}
        >>> result = bddrel.levels(bddrel.from_dict({"source": "s", "target": "t", "demand": 1, "links": [link] * 2}))
        >>> result.table().rows[-1]
        ('20', '0.8100000', '0.1900000', '0.8100000')
    """

    name: str
    levels: tuple[Level, ...]
    no_flow: Interval
    complete: bool
    mean: Interval
    variance: Interval
    utilities: Mapping[str, Interval]
    exact: bool
    stopped: str
    seconds: float
    methods: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    history: tuple[MeanFlowAt, ...] = field(default=(), compare=False)
    sha256: str | None = field(default=None, kw_only=True)
    measure: str = field(default="reliability", kw_only=True)
    instant: Instant | None = field(default=None, kw_only=True)
    has_ranges: bool = field(default=False, kw_only=True)

    _KEYS = (
        *("name", "sha256", "levels", "no_flow", "complete", "mean", "variance", "utilities"),
        *("at_time", "exact", "stopped", "seconds", "methods", "warnings"),
    )
    _ROWS_SHOWN = 100

    @property
    def is_one_number(self) -> bool:
        """Whether each value is exact and the model has no ranges, so that it can be shown as one number."""
        return self.exact and not self.has_ranges

    def table(self) -> Table:
        """The table as text, with a `title`, a `head` and `rows`. It has a row for each flow, from 0 up."""
        cell = partial(cell_text, exact=self.is_one_number)
        rows = [
            (f"{level.demand:f}", *map(cell, (level.reliability, level.unreliability, level.probability)))
            for level in self._levels_from_zero()
        ]
        return Table(self.name, ("Demand d", "R = P(flow >= d)", "Q = P(flow < d)", "P(flow = d)"), rows)

    def lines(self) -> list[tuple[str, str]]:
        """The measures as (label, text) pairs, for a person."""
        measures = {"Mean flow": self.mean, "Variance": self.variance}
        measures |= {f"Utility {name}": interval for name, interval in self.utilities.items()}
        lines = [(label, cell_text(interval, 10, exact=self.is_one_number)) for label, interval in measures.items()]
        if self.measure == "availability":
            meaning = f"are the availability and the unavailability of each demand{time_words(self.instant)}"
            lines.append(("R and Q", meaning))
        elif self.instant:
            lines.append(("All figures", f"are those{time_words(self.instant)}"))
        if not self.complete:
            lines.append(("Other flows", "are not ruled out; the intervals allow for them"))
        return [*lines, *[PRECISION_LINE] * self.is_one_number, stop_line(self.seconds, self.stopped)]

    def _levels_from_zero(self) -> list[Level]:
        return [Level(Decimal(0), ONE, ZERO, self.no_flow, self.exact), *self.levels]

    def _view(self, limit: int | None) -> View:
        return [self.table().first(limit), "", label_table(self.lines())]

    def _columns(self) -> Columns:
        rows = self._levels_from_zero()
        intervals = interval_columns(rows, "reliability", "unreliability", "probability")
        return value_columns(rows, "demand") + intervals + value_columns(rows, "exact")

    def _draw(self, axes: "Axes") -> None:
        from bddrel.charts.intervals import staircases

        staircases(axes, [by_demand(self, "unreliability")], logarithmic=True)
        axes.set_ylabel("Q = P(flow < d), between its bounds")

    def _report(self, model: Model) -> ReportContent:
        from bddrel.analyses.reporting.pictures import history_blocks

        levels: list[ReportBlock] = [report_table(self.table()), *([self._picture()] if self.levels else [])]
        return ReportContent(
            self,
            "Flow level report",
            interval_headline(f"mean flow{time_words(self.instant)}", self.mean, exact=self.is_one_number),
            [summary_table(self.lines()), *levels],
            methods=[
                "Each level is bounded on its own, and by its neighbours. The measures are summed in exact fractions.",
                *(method_sentence("Levels", method) for method in self.methods),
            ],
            basis=ReportBasis(unreliability_by_demand={level.demand: level.unreliability for level in self.levels}),
            history=history_blocks(self.history, "Bounds on the mean flow"),
        )

    def _picture(self) -> Picture:
        from bddrel.analyses.reporting.pictures import BARS_CAPTION, PANEL_HEIGHT, panels
        from bddrel.charts.intervals import columns, staircases

        def draw(figure: "Figure") -> None:
            left, right = panels(figure, "Q = P(flow < d)", "P(flow = d)")
            staircases(left, [by_demand(self, "unreliability")], logarithmic=True)
            columns(right, [(0, self.no_flow), *by_demand(self, "probability")])

        caption = "The probability of missing each demand, shaded between its bounds, and that of each flow."
        return Picture(draw, PANEL_HEIGHT, f"{caption} {BARS_CAPTION}")


def by_demand(result: Levels, attribute: str) -> list[tuple[float, Interval]]:
    """The points of a chart: each level's demand, and the interval that is its `attribute`."""
    return [(float(level.demand), getattr(level, attribute)) for level in result.levels]
