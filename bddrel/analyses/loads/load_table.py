"""The result of `loads`."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from bddrel.analyses.base_result import PlottableResult
from bddrel.analyses.columns import Columns, interval_columns, json_value, node_column, row_of, value_columns
from bddrel.analyses.meaning import Instant, WithInstant, is_long_run
from bddrel.analyses.phrases import (
    PRECISION_LINE,
    cell_text,
    gap_text,
    q_and_r_labels,
    q_limit_text,
    stop_line,
    time_words,
)
from bddrel.analyses.reporting.blocks import summary_table
from bddrel.analyses.reporting.content import MOST_REPORT_ROWS, Headline, Picture, ReportBlock, ReportContent
from bddrel.analyses.reporting.headlines import (
    availability_text,
    bounds_text,
    interval_headline,
    least_availability_text,
)
from bddrel.analyses.reporting.methods import method_sentence
from bddrel.analyses.views import View
from bddrel.core.interval import Interval
from bddrel.core.tables import Table, label_table
from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.values import number_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from bddrel.analyses.loads.indices import Indices

MOST_BARS, REPORT_DIGITS = 50, 4
# A target's fields, with their headings. A column is shown if it has a heading and some target has a value for it.
TARGET_COLUMNS = {
    "need": "Need",
    "customers": "Customers",
    "unreliability": "Unreliability Q",
    "downtime_minutes_per_year": "",
    "failure_frequency": "Outages",
    "failures_per_year": "Outages a year",
    "mean_down_time": "Mean outage",
}


def targets_status(what: str, gaps: Sequence[float], count: int) -> str:
    """The text of a progress bar, from the relative gaps of the targets on which work has begun."""
    known = [gap for gap in gaps if gap < 1]
    widest = f", widest gap {gap_text(max(known))}" if known else ""
    return f"{what}: bounds for {len(known):,} of {counted(count, 'target')}{widest}"


@dataclass(frozen=True)
class TargetLoad:
    """One target, as if it were the only one, in `Loads.targets`. Outages are None unless all is repaired.

    Attributes:
        id: The node's id.
        unreliability: The probability that it is not reached or, in a flow network, that its need is not met.
        need: The flow that it needs, in a flow network.
        customers: Its number of customers, if the model gives one.
        downtime_minutes_per_year: How long it is without service, in the steady state.
        failure_frequency: How often it loses service, in the model's unit of time.
        failures_per_year: The same for a year, if the model names a unit of time.
        mean_down_time: The mean length of an outage.
        verdict: "met", "violated" or "undecided", or None when there is no requirement.
        node: The object that you gave as the node, such as 3 where the id is "3".
    """

    id: str
    unreliability: Interval
    need: Decimal | None = None
    customers: Decimal | None = None
    downtime_minutes_per_year: Interval | None = None
    failure_frequency: Interval | None = None
    failures_per_year: Interval | None = None
    mean_down_time: Interval | None = None
    verdict: str | None = field(default=None, kw_only=True)
    node: Hashable = field(default=None, kw_only=True, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that this object has in the result's JSON."""
        keys = (*TARGET_COLUMNS, "verdict")
        return {"id": self.id} | {key: json_value(v) for key in keys if (v := getattr(self, key)) is not None}


@dataclass(frozen=True, repr=False)
class Loads(PlottableResult, WithInstant):
    """Intervals that are certain to hold each target's own unreliability, from `loads`.

    Its data frame has a row for each target. `plot()` draws a named bar for each of the worst 50.

    Attributes:
        name: The model's name.
        targets: The worst first.
        expected_unserved: The mean of the demand that is not served or, with no demand, of the targets not reached.
        demand: The whole demand, in a flow network.
        open_gap: The widest relative gap that more time could close, which is not that of any ranges.
        indices: SAIFI, SAIDI and CAIDI, if the network is repaired.
        exact: Whether the intervals are only as wide as rounding and any ranges need.
        stopped: Why the work ended, as in `Result`.
        seconds: The time that the run took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.
        measure: "reliability", or "availability" if Q is the probability of being down and not of having failed.
        instant: None, unless the values hold at one instant only. Then it has the `time`, its `unit` and the `cause`.
        has_ranges: Whether some failure data are given as ranges.
        methods: The methods that gave the bounds.
        max_unreliability: The requirement on each target's Q, if there is one.
        stated_requirement: That requirement in words, if it was given in other terms, such as a downtime.

    Examples:
        >>> import bddrel
        >>> links = [{"from": tail, "to": head, "unreliability": 0.1} for tail, head in ("ga", "ab")]
        >>> bddrel.loads(bddrel.from_dict({"sources": ["g"], "targets": ["a", "b"], "links": links})).table().rows
        [['b', '0.1900000'], ['a', '0.1000000']]
    """

    name: str
    targets: tuple[TargetLoad, ...]
    expected_unserved: Interval
    demand: Decimal | None
    open_gap: float
    has_ranges: bool
    exact: bool
    stopped: str
    seconds: float
    methods: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sha256: str | None = field(default=None, kw_only=True)
    measure: str = field(default="reliability", kw_only=True)
    instant: Instant | None = field(default=None, kw_only=True)
    indices: "Indices | None" = field(default=None, kw_only=True)
    max_unreliability: Decimal | None = field(default=None, kw_only=True)
    stated_requirement: str = field(default="", kw_only=True, compare=False)

    _KEYS = (
        *("name", "sha256", "targets", "expected_unserved", "demand"),
        *("at_time", "open_gap", "exact", "stopped", "seconds", "max_unreliability", "verdict", "warnings"),
    )

    @property
    def verdict(self) -> str | None:
        """`violated` if some target is, `met` if all are, and otherwise `undecided`. None with no requirement."""
        return next(iter(self._verdict_counts()), None)

    def _verdict_counts(self) -> dict[str, int]:
        """The number of targets with each verdict that occurs, the worst verdict first."""
        counts = Counter(target.verdict for target in self.targets)
        return {verdict: counts[verdict] for verdict in ("violated", "undecided", "met") if counts[verdict]}

    def _finding(self, limit: Decimal, sign: str) -> str:
        counts = ", ".join(f"{verdict.upper()} for {count:,}" for verdict, count in self._verdict_counts().items())
        condition = q_limit_text(limit, self.stated_requirement, sign)
        return f"{condition}: {counts} of {counted(len(self.targets), 'target')}{time_words(self.instant)}"

    @property
    def is_one_number(self) -> bool:
        """Whether each value is exact and the model has no ranges, so that it can be shown as one number."""
        return self.exact and not self.has_ranges

    @property
    def q_label(self) -> str:
        """The label of each target's `unreliability`, such as "Unavailability Q"."""
        return q_and_r_labels(self.measure, self.instant)[0]

    @property
    def unserved_label(self) -> str:
        """What `expected_unserved` counts, in words."""
        return "targets not reached" if self.demand is None else "demand not served"

    def to_dict(self) -> dict[str, Any]:
        """What `bddrel loads --json` prints."""
        return super().to_dict() | (self.indices.to_dict() if self.indices else {})

    def target(self, node: Hashable) -> TargetLoad:
        """One of the `targets`.

        Args:
            node: Its id, or the object that you gave as the node.

        Raises:
            KeyError: If it is not a target.
        """
        return row_of(self.targets, node)

    def _node_columns(self) -> Columns:
        return node_column(self.targets)

    def _known_keys(self) -> list[str]:
        """The keys of `TARGET_COLUMNS` for which some target has a value."""
        return [key for key in TARGET_COLUMNS if any(getattr(target, key) is not None for target in self.targets)]

    def _columns(self) -> Columns:
        amounts = [key for key in self._known_keys() if key in ("need", "customers")]
        intervals = [key for key in self._known_keys() if key not in amounts]
        verdicts = value_columns(self.targets, "verdict") if self.verdict else []
        return value_columns(self.targets, "id", *amounts) + interval_columns(self.targets, *intervals) + verdicts

    def _draw(self, axes: "Axes") -> None:
        from bddrel.charts.intervals import BARS_NOTE, bars

        bars(axes, [(target.id, target.unreliability) for target in self.targets], logarithmic=True, limit=MOST_BARS)
        axes.set_xlabel(f"{self.q_label}: {BARS_NOTE}")
        if self.max_unreliability:
            limit, (left, right) = float(self.max_unreliability), axes.get_xlim()
            axes.set_xlim(min(left, limit / 2), max(right, min(1.0, limit * 2)))
            axes.axvline(limit, color="black", linestyle="--", linewidth=1)
        if self.targets[MOST_BARS:]:
            axes.set_ylabel(f"The worst of {len(self.targets):,} targets")

    def table(self, limit: int | None = None) -> Table:
        """The table as text, with a `title`, a `head` and `rows`. It has a row for each target, the worst first.

        Args:
            limit: The most targets to list. None gives all.
        """
        return self._table(limit, self._cell)

    def _table(self, limit: int | None, cell: Callable[[Any, str], str]) -> Table:
        titles = TARGET_COLUMNS | {"unreliability": self.q_label, "verdict": "Requirement"}
        if self.verdict:
            titles["downtime_minutes_per_year"] = "Minutes down a year"
        keys = [key for key in self._known_keys() if titles[key]] + ["verdict"] * bool(self.verdict)
        if "failures_per_year" in keys:
            keys.remove("failure_frequency")
        rows = [[target.id, *(cell(getattr(target, key), key) for key in keys)] for target in self.targets[:limit]]
        if self.indices and self.indices.time_unit:
            titles["mean_down_time"] += f" ({self.indices.time_unit})"
        return Table(self.name, ["Target", *map(titles.__getitem__, keys)], rows)

    def _cell(self, value: Interval | Decimal | str | None, key: str = "") -> str:
        if isinstance(value, Interval):
            limit = self.max_unreliability if key == "unreliability" else None
            return cell_text(value, exact=self.is_one_number, limit=limit)
        if isinstance(value, str):
            return value if value == "met" else value.upper()
        return "" if value is None else number_text(value)

    def lines(self) -> list[tuple[str, str]]:
        """The measures of all targets together, as (label, text) pairs for a person."""
        whole = (
            counted(len(self.targets), "target") if self.demand is None else f"a demand of {self._cell(self.demand)}"
        )
        quality = "exact, except for rounding" if self.exact else "not exact"
        ranges = [("Ranges", "the intervals hold for every value in the ranges; the gap leaves out their width")]
        limit = self.max_unreliability
        return [
            *([] if limit is None else [("Requirement", f"{self._finding(limit, '<=')}, each on its own")]),
            ("Expected unserved", f"{cell_text(self.expected_unserved, 10, exact=self.is_one_number)} of {whole}"),
            *(self.indices.lines(exact=self.is_one_number) if self.indices else []),
            PRECISION_LINE if self.is_one_number else ("Widest relative gap", f"{gap_text(self.open_gap)} ({quality})"),
            *(ranges if self.has_ranges else []),
            stop_line(self.seconds, self.stopped),
        ]

    def _view(self, limit: int | None) -> View:
        return [self.table(limit).part_of(len(self.targets)), "", label_table(self.lines())]

    def _report(self, model: Model) -> ReportContent:
        return ReportContent(
            self,
            "Report on each target",
            self._headline(long_run=is_long_run(model)),
            self._target_blocks(),
            methods=[method_sentence("Some bounds", method) for method in self.methods],
            requirement=self.max_unreliability,
        )

    def _headline(self, *, long_run: bool) -> Headline:
        """A headline with the worst target and the mean of what is unserved, and with any verdict."""
        exact, limit, when = self.is_one_number, self.max_unreliability, time_words(self.instant)
        worst = max(self.targets, key=lambda target: target.unreliability.upper)
        meaning = "Each target is taken on its own. For the chance that all are served at once, use bddrel bound."
        headline = interval_headline(f"mean {self.unserved_label}{when}", self.expected_unserved, meaning, exact=exact)
        figure = (
            availability_text(worst.unreliability, limit).lower()
            if long_run
            else bounds_text(f"Q{when}", worst.unreliability, exact=exact, limit=limit)
        )
        finding = headline.finding if limit is None else f"Requirement {self._finding(limit, '≤')}"
        value = f"Worst target, {worst.id}: {figure}"
        return Headline(finding, value, headline.explanation, self.verdict, headline.value)

    def _target_blocks(self) -> list[ReportBlock]:
        """The summary, the chart and the table of the targets, for a section of a report."""
        from bddrel.analyses.reporting.pictures import bar_chart_height

        def draw(figure: "Figure") -> None:
            figure.set_layout_engine("constrained")
            self.plot(ax=figure.add_subplot()).set_title("")

        height = bar_chart_height(min(MOST_BARS, len(self.targets)))
        line = " The dashed line is the requirement." if self.max_unreliability else ""
        chart = Picture(draw, height, f"{self.q_label} of each target on its own, the worst first.{line}")
        meaning = "is not reached" if self.demand is None else "cannot get its need when it is the only target"
        note = f"Q is the probability that the target {meaning}."
        if self.targets[MOST_REPORT_ROWS:]:
            note += f" The table shows the worst {MOST_REPORT_ROWS} of {len(self.targets):,}; JSON and CSV have all."
        return [summary_table(self.lines()), chart, self._report_table().with_note(note)]

    def _report_table(self) -> Table:
        """The table with few digits, and with each target's availability if that is the same at all times."""

        def cell(value: Any, key: str) -> str:
            if not isinstance(value, Interval):
                return self._cell(value)
            return cell_text(
                value, REPORT_DIGITS, exact=True, limit=self.max_unreliability if key == "unreliability" else None
            )

        title, head, rows = self._table(MOST_REPORT_ROWS, cell)
        if self.measure != "availability" or self.instant:
            return Table(title, head, rows)
        percents = (least_availability_text(target.unreliability) for target in self.targets)
        rows = [[row[0], percent, *row[1:]] for row, percent in zip(rows, percents, strict=False)]
        return Table(title, [head[0], "Availability at least", *head[1:]], rows)
