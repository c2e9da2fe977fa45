"""The result of `average`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bddrel.analyses.average.figures import Requirement, Span, joint_verdict
from bddrel.analyses.average.latent_cuts import LatentCut, latent_text
from bddrel.analyses.average.wording import DETECTED_CAVEAT, FIGURES, SIL_CAVEAT, figure_lines, sil_bands, sil_text
from bddrel.analyses.base_result import PlottableResult
from bddrel.analyses.columns import Columns, interval_columns, plain_number, value_columns
from bddrel.analyses.phrases import cell_text, gap_text, stop_line
from bddrel.analyses.views import View
from bddrel.core.interval import Interval
from bddrel.core.tables import Table, label_table
from bddrel.core.text import counted
from bddrel.model.document import sha256
from bddrel.model.requirement import stated_text
from bddrel.model.top_keys import REQUIREMENTS
from bddrel.model.values import brief
from bddrel.systems.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bddrel.analyses.reporting.content import ReportContent
    from bddrel.model.base import Model


@dataclass(frozen=True, repr=False, kw_only=True)
class Average(PlottableResult):
    """Intervals that are certain to hold the mean and the peak of Q over a mission, from `average`.

    `plot()` draws Q against time, with its mean and any limit. Its data frame has one row.

    Attributes:
        name: The model's name.
        mean: The mean of Q over the mission time, which is PFDavg. With flights, the mean of Q at a flight's end.
        peak: The greatest Q. With flights, that of the worst flight.
        failure_frequency: The expected number of failures over the mission time, divided by that time: PFH if the unit
            is hours. None if it is not defined.
        why_no_frequency: Why `failure_frequency` is None.
        per_flight_hour: With flights, `mean` divided by the length of a flight in hours. Otherwise None.
        mission_time: The time that was averaged over. With flights, the service life.
        flight_time: The length of each flight, or None.
        flights: The number of flights, or None.
        time_unit: The model's unit of time, or None.
        requirements: Each of the model's limits, with its `key`, its `limit`, the `figure` and the `verdict`.
        cut_sets: With flights, the likeliest cut sets that a short search found, and their latent failures.
        spans: Bounds on Q throughout each span of time, with its `begin`, `end` and `unreliability`.
        open_gap: The largest relative gap that more time could narrow. It leaves out the width of any ranges.
        counts_detected: Whether some channel has detected dangerous failures. They count in every figure.
        has_ranges: Whether some failure data are given as ranges.
        method: "diagram" if a whole diagram was evaluated, and otherwise "groups".
        work: Counts of what the run used, by name.
        stopped: Why the work ended, as in `Result`.
        seconds: The time that the run took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.

    Examples:
        >>> import bddrel
        >>> valve = {"id": "valve", "failure_rate": "1e-6/h", "test_interval": "1 year"}
        >>> model = bddrel.from_dict({"components": [valve], "diagram": {"series": ["valve"]}}, mission_time="10 years")
        >>> result = bddrel.average(model, max_unreliability=0.01)
        >>> result.mean.text(3), result.sil, result.verdict
        ('[0.00436, 0.00437]', 2, 'met')
    """

    name: str
    mean: Interval
    peak: Interval
    failure_frequency: Interval | None
    why_no_frequency: str | None
    per_flight_hour: Interval | None
    mission_time: Decimal | None
    flight_time: Decimal | None
    flights: int | None
    time_unit: str | None
    requirements: Sequence[Requirement]
    open_gap: float
    counts_detected: bool
    has_ranges: bool
    method: str
    stopped: str | None
    seconds: float
    warnings: tuple[str, ...]
    sha256: str
    cut_sets: Sequence[LatentCut] = ()
    spans: Sequence[Span] = field(default=(), compare=False)
    work: Mapping[str, int] = field(default_factory=dict, compare=False)

    _KEYS = (
        *("name", "sha256", "mean", "peak", "failure_frequency", "per_flight_hour", "sil", "verdict", "relative_gap"),
        *("mission_time", "flight_time", "flights", "time_unit", "cut_sets", "method", "stopped", "seconds", "work"),
        "warnings",
    )

    @property
    def relative_gap(self) -> float:
        """The relative gap of `mean`."""
        return self.mean.relative_gap

    @property
    def verdict(self) -> str | None:
        """`met` if every requirement is, `violated` if any is, and else `undecided`. None with no requirement."""
        return joint_verdict(self.requirements)

    @property
    def sil(self) -> int | None:
        """The low-demand band of IEC 61508, from 0 to 4, in which all of `mean` lies. Else None, as with flights.

        It judges this one figure, and not the standard's other conditions.
        """
        most, least = sil_bands(self.mean)
        return least if least == most and self.flight_time is None else None

    def to_dict(self) -> dict[str, Any]:
        """What `bddrel average --json` prints."""
        limits = {own.key: float(own.limit) for own in self.requirements}
        return super().to_dict() | dict.fromkeys(REQUIREMENTS) | limits

    def lines(self) -> list[tuple[str, str]]:
        """The result as (label, text) pairs, for a person."""
        figures = {key: own for key in FIGURES if (own := getattr(self, key))}
        lines = figure_lines(figures, self.requirements, self.time_unit)
        if self.flights and self.flight_time:
            lines.append(("Service life", f"{counted(self.flights, 'flight')} of {self._time(self.flight_time)}"))
        else:
            lines += [("Failure frequency", f"not defined: {self.why_no_frequency}")] if self.why_no_frequency else []
            lines += [("Detected failures", DETECTED_CAVEAT)] if self.counts_detected else []
            lines.append(("SIL band, low demand", f"{sil_text(self.mean)}. {SIL_CAVEAT}"))
            lines += [("Mission time", self._time(self.mission_time))] if self.mission_time else []
        gap = "Gap at each end" if self.has_ranges and self.method == "diagram" else "Relative gap"
        return [*lines, (gap, gap_text(self.open_gap)), stop_line(self.seconds, self.stopped)]

    def _time(self, time: Decimal) -> str:
        return f"{number(brief(time))} {self.time_unit or ''}".strip()

    def _view(self, limit: int | None) -> View:
        rows = [
            (", ".join(cut.events), cell_text(cut.probability, 3, exact=True), latent_text(cut.latent, self.time_unit))
            for cut in self.cut_sets[:limit]
        ]
        head = ("Leading cut sets", "At the longest exposures", "Latent, and for how long")
        return [label_table(self.lines()), "", Table("", head, rows)] if rows else [label_table(self.lines())]

    @property
    def _average(self) -> "Average":
        return self

    def _columns(self) -> Columns:
        return value_columns([self], "name") + average_columns([self])

    def _draw(self, axes: "Axes") -> None:
        from bddrel.charts.intervals import over_time

        # A limit per flight hour is drawn as the limit on a flight's Q that it amounts to.
        limits = [
            float(own.limit) * (self.mean.upper / own.figure.upper if own.figure.upper else 1.0)
            for own in self.requirements
            if own.key != "max_failure_frequency"
        ]
        over_time(axes, self.spans, self.mean, min(limits, default=0.0))
        axes.set_xlabel(f"time ({self.time_unit})" if self.time_unit else "time")
        axes.set_ylabel("Q at the end of each flight" if self.flights else "Q")

    def _report(self, model: "Model") -> "ReportContent":
        from bddrel.analyses.average.report import average_report

        return average_report(self, stated_text(model) if self.sha256 == sha256(model) else "")


def average_columns(results: Sequence[Average | None]) -> Columns:
    """The columns of a data frame with one row for each result. A row with no result is empty."""
    present = [result for result in results if result]
    columns = interval_columns(present, "mean", "peak", "failure_frequency", "per_flight_hour")
    columns += value_columns(present, "sil", "verdict", "relative_gap", "stopped", "seconds")
    return [
        (key, [plain_number(next(rest)) if own else None for own in results])
        for key, values in columns
        for rest in [iter(values)]
    ]
