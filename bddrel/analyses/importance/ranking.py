"""The result of `importance`."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from bddrel.analyses.base_result import ROWS_SHOWN, PlottableResult, largest_first
from bddrel.analyses.columns import Columns, interval_columns, json_value, node_column, row_of, value_columns
from bddrel.analyses.meaning import Instant, WithInstant, verdict_warnings
from bddrel.analyses.phrases import cell_text, interval_text, q_and_r_labels, quality_text
from bddrel.analyses.reporting.content import ReportBlock, ReportContent
from bddrel.analyses.result import Result
from bddrel.analyses.views import View
from bddrel.core.interval import Interval
from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.networks.varying_demand import demand_link_id

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURES = {
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "fussell_vesely": "Fussell-Vesely by state",
    "risk_achievement_worth": "RAW",
    "risk_reduction_worth": "RRW",
    "cut_set_fussell_vesely": "Fussell-Vesely by cut sets",
}
_HEADINGS = {
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "cut_set_fussell_vesely": "FV by cut sets",
    "fussell_vesely": "FV by state",
    "risk_achievement_worth": "RAW",
    "risk_reduction_worth": "RRW",
}
_TWO_MEASURES = (
    "Fussell-Vesely (FV) by cut sets is the probability that some minimal cut set with the component occurs, over Q.",
    "FV by state is the probability that the component is not up, given that the system has failed.",
)
EXACT_GAP = 1e-9  # up to this a measure counts as exact; a difference of exact values may be far wider
ANY_RATIO = Interval(0.0, math.inf)
DIGITS_SHOWN = 4
LEADING = 50  # components to which the gap applies, unless more are asked for


@dataclass(frozen=True)
class ComponentImportance:
    """One row of `Importance`.

    Q(down) and Q(up) are the unreliability with this component held in its lowest and its highest state.

    Attributes:
        id: The component's id.
        kind: What it is, such as "link", "node" or "component".
        birnbaum: Q(down) − Q(up).
        criticality: (Q − Q(up)) / Q.
        fussell_vesely: Fussell-Vesely by state: the probability that it is not up, given that the system has failed.
        risk_achievement_worth: Q(down) / Q, which may be infinite.
        risk_reduction_worth: Q / Q(up), which may be infinite.
        cut_set_fussell_vesely: Fussell-Vesely by cut sets: the probability that some minimal cut set which holds it has
            occurred, over Q. It takes more work than the others, so it may be wider than they are.
        node: For a node, the object that you gave as it, such as 3 where the id is "3". Otherwise None.
    """

    id: str
    kind: str
    birnbaum: Interval
    criticality: Interval
    fussell_vesely: Interval
    risk_achievement_worth: Interval
    risk_reduction_worth: Interval
    cut_set_fussell_vesely: Interval = ANY_RATIO
    node: Hashable = field(default=None, kw_only=True, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that this object has in the result's JSON."""
        return json_value({key: value for key, value in vars(self).items() if key != "node"})


@dataclass(frozen=True, repr=False)
class Importance(PlottableResult, WithInstant):
    """Intervals that are certain to hold each component's measures, from `importance`.

    Its data frame has a row for each component. `plot()` draws a bar for each of the first 20 that is above 0.

    Attributes:
        name: The model's name.
        components: The most important first.
        ranked_by: The name of the measure that gave this order.
        unreliability: The system's Q.
        reliability: The system's R.
        exact: Whether the intervals are only as wide as rounding and any ranges need. `cut_set_fussell_vesely` may be
            wider all the same.
        stopped: Why the work ended, as in `Result`.
        seconds: The time that the run took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.
        measure: "reliability", or "availability" if Q is the probability of being down and not of having failed.
        instant: None, unless the values hold at one instant only. Then it has the `time`, its `unit` and the `cause`.
        has_ranges: Whether some failure data are given as ranges.

    Examples:
        >>> import bddrel
        >>> links = [{"from": tail, "to": head, "unreliability": 0.1} for tail, head in ("sa", "sa", "at")]
        >>> result = bddrel.importance(bddrel.from_dict({"source": "s", "target": "t", "links": links}))
        >>> result.components[0].id, result.components[0].criticality.text(2)
        ('a-t', '[0.90, 0.91]')
    """

    name: str
    components: tuple[ComponentImportance, ...]
    ranked_by: str
    unreliability: Interval
    reliability: Interval
    exact: bool
    stopped: str
    seconds: float
    warnings: tuple[str, ...] = ()
    sha256: str | None = field(default=None, kw_only=True)
    measure: str = field(default="reliability", kw_only=True)
    instant: Instant | None = field(default=None, kw_only=True)
    has_ranges: bool = field(default=False, kw_only=True)

    _KEYS = (
        *("name", "sha256", "unreliability", "reliability", "at_time", "exact", "stopped", "seconds"),
        *("ranked_by", "components", "warnings"),
    )

    @property
    def is_one_number(self) -> bool:
        """Whether each value is exact and the model has no ranges, so that it can be shown as one number."""
        return self.exact and not self.has_ranges

    def text(self, limit: int | None = ROWS_SHOWN) -> str:
        """The result as its command prints it.

        Args:
            limit: The most components to list. None gives all.
        """
        return super().text(limit)

    def component(self, key: Hashable) -> ComponentImportance:
        """One of the `components`.

        Args:
            key: Its id or, for a node, the object that you gave as it.

        Raises:
            KeyError: If there is no such component.
        """
        return row_of(self.components, key)

    def _node_columns(self) -> Columns:
        return node_column(self.components)

    @property
    def _q_label(self) -> str:
        return q_and_r_labels(self.measure, self.instant)[0]

    def _view(self, limit: int | None) -> View:
        exact = self.is_one_number
        rows = [[part.id, part.kind, *self._cells(part, DIGITS_SHOWN)] for part in self.components[:limit]]
        quality = "for every choice within the ranges" if self.exact and not exact else quality_text(exact)
        return [
            f"  {self._q_label} {interval_text(self.unreliability, exact=exact)} ({quality})",
            f"  Ranked by {MEASURES[self.ranked_by]}",
            "",
            Table("", ["Component", "Kind", *_HEADINGS.values()], rows).part_of(len(self.components)),
            "",
            *(f"  {sentence}" for sentence in _TWO_MEASURES),
        ]

    def _cells(self, part: ComponentImportance, digits: int) -> list[str]:
        is_wide = {"cut_set_fussell_vesely": part.cut_set_fussell_vesely.relative_gap > EXACT_GAP}
        return [
            cell_text(getattr(part, key), digits, exact=self.is_one_number and not is_wide.get(key))
            for key in _HEADINGS
        ]

    def _columns(self) -> Columns:
        return value_columns(self.components, "id", "kind") + interval_columns(self.components, *MEASURES)

    def _draw(self, axes: "Axes") -> None:
        from bddrel.charts.intervals import BARS_NOTE, bars, spans_decades

        rows = [(part.id, getattr(part, self.ranked_by)) for part in self.components]
        bars(axes, rows, logarithmic=spans_decades(rows[:ROWS_SHOWN]), limit=ROWS_SHOWN)
        axes.set_xlabel(f"{MEASURES[self.ranked_by]}: {BARS_NOTE}")

    def _report(self, model: Model) -> ReportContent:
        """The report on the system's Q, with a section for the ranking."""
        q_bounds = Result(
            self.name,
            self.unreliability,
            self.reliability,
            self.is_one_number,
            self.stopped,
            self.seconds,
            max_unreliability=model.max_unreliability,
            warnings=(*self.warnings, *verdict_warnings(model)),
            sha256=self.sha256,
            measure=self.measure,
            instant=self.instant,
        )
        return q_bounds._report(model)._replace(importance=self._ranking_blocks())

    def _ranking_blocks(self) -> list[ReportBlock]:
        """The section "Importance" of a report."""
        from bddrel.analyses.reporting.pictures import bar_picture
        from bddrel.charts.intervals import spans_decades

        # Given that the system has failed, only a component that never fails is certain to be up.
        can_fail = [part for part in self.components if part.fussell_vesely.upper or not self.unreliability.upper]
        top, title, exact = can_fail[:ROWS_SHOWN], MEASURES[self.ranked_by], self.is_one_number
        if not top:
            return ["No component was ranked."]
        digits = 4 if exact else 3
        rows = [(part.id, *self._cells(part, digits)) for part in top]
        perfect = len(self.components) - len(can_fail)
        note = (
            f"The table shows {len(top):,} of {counted(len(can_fail), 'component')}, ranked by {title}"
            f"{f', leaving out {perfect:,} that cannot fail' if perfect else ''}. With "
            f"Q(down) and Q(up) the un{self.measure} when the component is held in its lowest and its highest state, "
            "Birnbaum is Q(down) − Q(up), criticality is (Q − Q(up)) / Q, risk achievement worth (RAW) is Q(down) / Q, "
            f"and risk reduction worth (RRW) is Q / Q(up). {' '.join(_TWO_MEASURES)}"
        )
        if any(part.kind == "risk" for part in self.components):
            note += " A component's row counts only its own failures. Risks and common causes have their own rows."
        ranked = [(part.id, getattr(part, self.ranked_by)) for part in top]
        remark = "Where the intervals overlap, the order is not proved."
        chart = bar_picture(ranked, title, remark, logarithmic=spans_decades(ranked))
        return [chart, Table("", ("Component", *_HEADINGS.values()), rows, note)]


def ranked(model: Model, components: list[ComponentImportance], measure: str) -> tuple[ComponentImportance, ...]:
    """The components in order of a measure, without the link that stands for a varying demand."""

    def key(component: ComponentImportance) -> tuple[float, ...]:
        interval = getattr(component, measure)
        return largest_first(interval.lower, interval.upper)

    hidden = demand_link_id(model)
    parts = (replace(part, node=model.node_objects[part.id]) if part.kind == "node" else part for part in components)
    return tuple(sorted((part for part in parts if part.id != hidden), key=key))
