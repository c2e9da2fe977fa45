"""The result of `bound` and `exact`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR, Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from bddrel.analyses.base_result import AnalysisResult, PlottableResult
from bddrel.analyses.columns import Columns, interval_columns, json_value, value_columns
from bddrel.analyses.meaning import Instant, WithInstant
from bddrel.analyses.phrases import (
    MOST_DIGITS,
    PRECISION_LINE,
    gap_text,
    interval_text,
    q_and_r_labels,
    quality_text,
    requirement_text,
    stop_line,
    verdict_on,
)
from bddrel.analyses.views import View
from bddrel.core.interval import Interval, rounded_text
from bddrel.core.tables import Table, label_table
from bddrel.core.text import printable
from bddrel.scheduler.formula import PhaseFailure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bddrel.analyses.loss_of_load import LossOfLoad
    from bddrel.analyses.reporting.content import ReportContent
    from bddrel.model.base import Model

REPORT_GAP = 1e-3  # the relative gap that a report should have, even if a wider interval decides the requirement
PHASE_HEAD = ("Phase", "Fails in it", "Has failed by its end")


class UnreliabilityAt(NamedTuple):
    """The bounds on Q at some time into a run."""

    seconds: float
    unreliability: Interval


class Corners(NamedTuple):
    """Q with every range at its best end, and at its worst."""

    best: Interval
    worst: Interval

    @property
    def input_width(self) -> float:
        """The part of the interval's width that is certain to come from the ranges."""
        return max(0.0, (self.worst - self.best).lower)

    @property
    def open_gap(self) -> float:
        """The larger of the two corners' relative gaps. This is the only gap that more time can close."""
        return max(self.best.relative_gap, self.worst.relative_gap)

    def to_dict(self) -> dict[str, Any]:
        ends = {"best": self.best.to_dict(), "worst": self.worst.to_dict()}
        return {**ends, "input_width": self.input_width, "open_gap": self.open_gap}

    def lines(self, *, exact: bool = False, limit: Decimal | None = None) -> list[tuple[str, str]]:
        return [
            ("Q at best", interval_text(self.best, exact=exact, limit=limit)),
            ("Q at worst", interval_text(self.worst, exact=exact, limit=limit)),
            (
                "From the ranges",
                f"a width of {rounded_text(self.input_width, 3, ROUND_FLOOR)}, which more time cannot remove",
            ),
        ]


class Phases(AnalysisResult, tuple[PhaseFailure, ...]):
    """A mission's phases in order: a tuple of `PhaseFailure`, which is also a table like any other result.

    Examples:
        >>> import bddrel
        >>> phases = [{"id": name, "duration": 1, "diagram": {"series": ["a"]}} for name in ("climb", "cruise")]
        >>> model = bddrel.from_dict({"components": [{"id": "a", "failure_rate": 0.1}], "phases": phases})
        >>> [(phase.id, phase.cumulative.text(2)) for phase in bddrel.exact(model).phases]
        [('climb', '[0.095, 0.096]'), ('cruise', '[0.18, 0.19]')]
    """

    def to_dict(self) -> dict[str, Any]:
        """The `phases` of the result's JSON."""
        return super().to_dict() | {"phases": json_value(tuple(self))}

    def _view(self, limit: int | None) -> View:
        rows = [(phase.id, interval_text(phase.probability), interval_text(phase.cumulative)) for phase in self[:limit]]
        return [Table("", PHASE_HEAD, rows).part_of(len(self))]

    def _columns(self) -> Columns:
        return value_columns(self, "id") + interval_columns(self, "probability", "cumulative")


def result_columns(results: Sequence["Result"]) -> Columns:
    """The columns of a data frame with one row for each result."""
    own = value_columns(results, "relative_gap", "exact", "stopped", "seconds", "verdict")
    if all(losses := [result.loss_of_load for result in results]) and losses:
        own += interval_columns(losses, "hours_per_year", "energy_not_served")
    return interval_columns(results, "unreliability", "reliability") + own


@dataclass(frozen=True, repr=False)
class Result(PlottableResult, WithInstant):
    """Intervals that are certain to hold the true unreliability Q and reliability R, from `bound` or `exact`.

    `plot()` shows how the bounds closed in. Its data frame has one row, so `pandas.concat` joins several results.

    Attributes:
        name: The model's name.
        unreliability: Q, the probability that the system fails.
        reliability: R, which is 1 − Q, but keeps its own digits when it is tiny.
        exact: Whether the whole diagram was evaluated. The intervals are then as wide as rounding and any ranges need.
        stopped: Why the work ended: "exact", "gap", "time", "memory", "requirement", "ranges", "interrupted" or
            "exhausted". It is None while the work goes on.
        seconds: The time that the run took.
        lower_method: The method that gave the lower bound on Q, or None while that bound is 0.
        upper_method: The method that gave the upper bound on Q, or None while that bound is 1.
        max_unreliability: The requirement that `verdict` judges, if there is one.
        stated_requirement: That requirement in words, if it was given in other terms, such as a downtime.
        warnings: Messages about the model or the run that you should read.
        history: A pair of `seconds` and `unreliability` for each time that the bounds improved.
        sha256: The hash of the model, with the requirement that was judged.
        measure: "reliability", or "availability" if Q is the probability of being down and not of having failed.
        instant: None, unless the values hold at one instant only. Then it has the `time`, its `unit` and the `cause`.
        corners: If the model has ranges, Q at their `best` ends and at their `worst`.
        phases: If the model is a mission, the probability that it fails in each phase.
        loss_of_load: If the demand varies, the `hours_per_year` in which it is not met, and the `energy_not_served`.
        work: Counts of what the run used, by name.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> result = bddrel.bound(model, max_unreliability=0.02)
        >>> result.verdict, result.unreliability_text(), (result.unreliability * 100).text(3)
        ('met', '0.01000000000', '[0.999, 1.01]')
    """

    name: str
    unreliability: Interval
    reliability: Interval
    exact: bool
    stopped: str | None
    seconds: float
    lower_method: str | None = None
    upper_method: str | None = None
    max_unreliability: Decimal | None = None
    warnings: tuple[str, ...] = ()
    history: tuple[UnreliabilityAt, ...] = field(default=(), compare=False)
    sha256: str | None = field(default=None, kw_only=True)
    stated_requirement: str = field(default="", kw_only=True, compare=False)
    measure: str = field(default="reliability", kw_only=True)
    instant: Instant | None = field(default=None, kw_only=True)
    corners: Corners | None = field(default=None, kw_only=True)
    phases: Phases = field(default=Phases(), kw_only=True)
    loss_of_load: "LossOfLoad | None" = field(default=None, kw_only=True)
    work: Mapping[str, int] = field(default_factory=dict, kw_only=True, compare=False)

    _KEYS = (
        *("name", "sha256", "unreliability", "reliability", "measure", "at_time", "relative_gap"),
        *("exact", "stopped", "seconds", "verdict", "work", "warnings"),
    )

    @property
    def relative_gap(self) -> float:
        """(Q upper − Q lower) / Q upper."""
        return self.unreliability.relative_gap

    @property
    def verdict(self) -> str | None:
        """`met`, `violated` or `undecided`, or None when there is no requirement."""
        return verdict_on(self.unreliability, self.max_unreliability)

    @property
    def has_ranges(self) -> bool:
        """Whether some failure data are given as ranges."""
        return self.corners is not None

    @property
    def is_one_number(self) -> bool:
        """Whether Q is exact and the model has no ranges, so that Q can be shown as one number."""
        return self.exact and not self.corners

    def unreliability_text(self, most_digits: int = MOST_DIGITS) -> str:
        """Q as text for a person to read: one number if it is exact, and otherwise an interval.

        Args:
            most_digits: The most significant digits. More are used only where fewer would disagree with the verdict.
        """
        return interval_text(self.unreliability, most_digits, exact=self.is_one_number, limit=self.max_unreliability)

    def to_dict(self) -> dict[str, Any]:
        """What `bound` and `exact` print with `--json`."""
        return super().to_dict() | {
            "max_unreliability": None if self.max_unreliability is None else float(self.max_unreliability),
            "methods": {"lower": self.lower_method, "upper": self.upper_method},
            **({"ranges": self.corners.to_dict()} if self.corners else {}),
            **(self.phases.to_dict() if self.phases else {}),
            **({"loss_of_load": self.loss_of_load.to_dict()} if self.loss_of_load else {}),
        }

    def lines(self) -> list[tuple[str, str]]:
        """The result as (label, text) pairs, for a person."""
        gap = ("Gap at each end", self.corners.open_gap) if self.corners else ("Relative gap", self.relative_gap)
        lower, upper = self.lower_method or "none yet", self.upper_method or "none yet"
        q, r = q_and_r_labels(self.measure, self.instant)
        lines = [
            (f"{q} (LOLP)" if self.loss_of_load else q, self.unreliability_text()),
            *(self.loss_of_load.lines(exact=self.is_one_number) if self.loss_of_load else []),
            (r, interval_text(self.reliability, exact=self.is_one_number)),
            *(self.corners.lines(exact=self.exact, limit=self.max_unreliability) if self.corners else []),
            PRECISION_LINE if self.is_one_number else (gap[0], f"{gap_text(gap[1])} ({quality_text(self.exact)})"),
            stop_line(self.seconds, self.stopped),
            ("Method", f"{lower}, for both bounds" if lower == upper else f"Q's lower bound: {lower}; upper: {upper}"),
        ]
        if self.work:
            lines.append(("Work", ", ".join(f"{key}: {count:,}" for key, count in self.work.items())))
        if self.verdict and self.max_unreliability is not None:
            lines.insert(
                0,
                (
                    "Requirement",
                    requirement_text(self.max_unreliability, self.verdict, self.instant, self.stated_requirement),
                ),
            )
        return lines

    def _view(self, limit: int | None) -> View:
        names = [printable(phase.id) for phase in self.phases]
        width = max(map(len, names), default=0)
        texts = [interval_text(phase.probability, exact=self.is_one_number) for phase in self.phases]
        rows = [f"{name:<{width}}  {text}" for name, text in zip(names, texts, strict=True)]
        return [label_table([*self.lines(), *(("" if n else "Fails in phase", row) for n, row in enumerate(rows))])]

    def _columns(self) -> Columns:
        return value_columns([self], "name") + result_columns([self])

    def _draw(self, axes: "Axes") -> None:
        from bddrel.charts.intervals import convergence

        history = self.history or [UnreliabilityAt(self.seconds, self.unreliability)]
        convergence(axes, history, self.seconds, logarithmic=True, limit=float(self.max_unreliability or 0))
        axes.set_ylabel(f"{q_and_r_labels(self.measure, self.instant)[0]}, between its bounds")

    def _report(self, model: "Model") -> "ReportContent":
        from bddrel.analyses.result_report import result_report

        return result_report(self, model)
