"""The result of `availability`."""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import Columns, interval_columns, value_columns
from bddrel.analyses.phrases import PRECISION_LINE, gap_text, interval_text, requirement_text, stop_line, verdict_on
from bddrel.analyses.reporting.blocks import stand_in_basis, summary_table
from bddrel.analyses.reporting.content import ReportBasis, ReportContent
from bddrel.analyses.result import Result
from bddrel.analyses.views import View
from bddrel.core.interval import ZERO, Interval
from bddrel.core.tables import label_table
from bddrel.model.base import Model
from bddrel.model.components.meaning import depends_on_time
from bddrel.model.quantities.units import SIZES

MINUTES_A_YEAR = 525_600.0
STEADY_STATE_TIME = Decimal("1e15")  # a mission time by which any repaired component is in its steady state
_MEASURES = (
    *("unavailability", "availability", "downtime_minutes_per_year"),
    *("failure_frequency", "failures_per_year", "mean_up_time", "mean_down_time"),
)


def per_year(frequency: Interval, time_unit: str | None) -> Interval | None:
    """A frequency per year, or None if the model's unit of time is not known."""
    return frequency * (SIZES["years"] / SIZES[time_unit]) if time_unit in SIZES else None


def mean_duration(share: Interval, frequency: Interval) -> Interval:
    """The mean length of periods that begin with this frequency, and together make up this share of the time."""
    return share.over(frequency) if share.upper else ZERO


@dataclass(frozen=True, repr=False)
class Availability(AnalysisResult):
    """Intervals that are certain to hold a repaired system's measures in the steady state.

    Attributes:
        name: The model's name.
        unavailability: The share of the time for which the system is down.
        availability: The share of the time for which it is up.
        failure_frequency: How often it goes down, in one `time_unit`.
        time_unit: The model's unit of time, or None if it names none.
        exact: Whether the whole diagram was evaluated. The intervals are then as wide as rounding and any ranges need.
        stopped: Why the work ended, as in `Result`.
        seconds: The time that the run took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.
        has_ranges: Whether some failure data are given as ranges.
        max_unreliability: The requirement on the unavailability that `verdict` judges, if there is one.
        stated_requirement: That requirement in words, if it was given in other terms, such as a downtime.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "mttf": "999 h", "mttr": "1 h"}
        >>> result = bddrel.availability(bddrel.from_dict({"source": "s", "target": "t", "links": [link]}))
        >>> result.downtime_minutes_per_year.text(3), result.failures_per_year.text(2)
        ('[525, 526]', '[8.7, 8.8]')
    """

    name: str
    unavailability: Interval
    availability: Interval
    failure_frequency: Interval
    time_unit: str | None
    exact: bool
    stopped: str
    seconds: float
    warnings: tuple[str, ...]
    sha256: str
    has_ranges: bool = False
    max_unreliability: Decimal | None = field(default=None, kw_only=True)
    stated_requirement: str = field(default="", kw_only=True, compare=False)

    _KEYS = (
        *("name", "sha256", *_MEASURES, "time_unit", "relative_gap", "exact", "stopped", "seconds"),
        *("max_unreliability", "verdict", "warnings"),
    )

    @property
    def verdict(self) -> str | None:
        """`met`, `violated` or `undecided`, or None when there is no requirement."""
        return verdict_on(self.unavailability, self.max_unreliability)

    @property
    def is_one_number(self) -> bool:
        """Whether each value is exact and the model has no ranges, so that it can be shown as one number."""
        return self.exact and not self.has_ranges

    @property
    def downtime_minutes_per_year(self) -> Interval:
        """The mean time for which the system is down in a year of 8,760 hours, in minutes."""
        return self.unavailability * MINUTES_A_YEAR

    @property
    def failures_per_year(self) -> Interval | None:
        """The failure frequency per year, or None if the model names no unit of time."""
        return per_year(self.failure_frequency, self.time_unit)

    @property
    def mean_up_time(self) -> Interval:
        """The mean time from a repair of the system to its next failure, in the `time_unit`."""
        return mean_duration(self.availability, self.failure_frequency)

    @property
    def mean_down_time(self) -> Interval:
        """The mean length of an outage, in the `time_unit`."""
        return mean_duration(self.unavailability, self.failure_frequency)

    @property
    def relative_gap(self) -> float:
        """The larger of two relative gaps: that of the unavailability, and that of the failure frequency."""
        frequency = self.failure_frequency
        return max(self.unavailability.relative_gap, frequency.relative_gap if frequency.upper < math.inf else 1.0)

    def lines(self) -> list[tuple[str, str]]:
        """The result as (label, text) pairs, for a person."""

        def text(interval: Interval, unit: str = "", most_digits: int = 7) -> str:
            return f"{interval_text(interval, most_digits, exact=self.is_one_number)} {unit}".rstrip()

        unit, yearly = self.time_unit or "", self.failures_per_year
        frequency = text(self.failure_frequency, f"per {unit.removesuffix('s') or 'unit of time'}")
        limit, verdict, stated = self.max_unreliability, self.verdict, self.stated_requirement
        return [
            *(
                [("Requirement", requirement_text(limit, verdict, None, stated))]
                if verdict and limit is not None
                else []
            ),
            ("Unavailability", interval_text(self.unavailability, 7, exact=self.is_one_number, limit=limit)),
            ("Availability", text(self.availability, most_digits=12)),
            ("Downtime", text(self.downtime_minutes_per_year, "minutes a year")),
            ("Failure frequency", frequency + (f", or {text(yearly)} a year" if yearly and unit != "years" else "")),
            ("Mean up time", text(self.mean_up_time, unit)),
            ("Mean down time", text(self.mean_down_time, unit)),
            PRECISION_LINE if self.is_one_number else ("Relative gap", gap_text(self.relative_gap)),
            stop_line(self.seconds, self.stopped),
        ]

    def _view(self, limit: int | None) -> View:
        return [label_table(self.lines())]

    def _columns(self) -> Columns:
        rest = value_columns([self], "time_unit", "relative_gap", "exact", "stopped", "seconds", "verdict")
        return value_columns([self], "name") + interval_columns([self], *_MEASURES) + rest

    def _report(self, model: Model) -> ReportContent:
        from bddrel.analyses.result_report import q_headline

        if depends_on_time(model):
            basis = stand_in_basis(model, STEADY_STATE_TIME, "stands for the steady state")
        else:
            remark = "Each component is repaired on its own, whatever the others do."
            basis = ReportBasis(stand_in=replace(model, mission_time=None), remark=remark)
        q_bounds = unavailability_bounds(self)
        return ReportContent(
            self,
            "Steady-state availability report",
            q_headline(q_bounds, long_run=True),
            [summary_table(self.lines())],
            methods=[
                "The system's failure frequency is the sum over the components of each one's failure frequency, "
                "times the probability that it is critical."
            ],
            basis=basis._replace(unreliability=self.unavailability),
            requirement=self.max_unreliability,
            q_bounds=q_bounds,
        )


def unavailability_bounds(result: Availability) -> Result:
    """The unavailability as bounds on Q, which is the form that verdicts and certificates take."""
    return Result(
        result.name,
        result.unavailability,
        result.availability,
        result.is_one_number,
        result.stopped,
        result.seconds,
        max_unreliability=result.max_unreliability,
        stated_requirement=result.stated_requirement,
        warnings=result.warnings,
        sha256=result.sha256,
        measure="availability",
    )
