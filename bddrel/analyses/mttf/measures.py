"""The result of `mttf`."""

import math
from dataclasses import dataclass, field
from decimal import Decimal

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import Columns, interval_columns, value_columns
from bddrel.analyses.phrases import MOST_DIGITS, cell_text, gap_text, stop_line
from bddrel.analyses.reporting.blocks import stand_in_basis, summary_table
from bddrel.analyses.reporting.content import ReportContent
from bddrel.analyses.reporting.headlines import interval_headline
from bddrel.analyses.views import View
from bddrel.core.interval import Interval
from bddrel.core.tables import label_table
from bddrel.model.base import Model
from bddrel.model.values import number_text

DEFAULT_SHARE = Decimal("0.1")


@dataclass(frozen=True, repr=False)
class MeanLife(AnalysisResult):
    """Intervals that are certain to hold the mean time to failure and the B life, from `mttf`.

    Attributes:
        name: The model's name.
        mttf: The mean time to failure, in the model's unit of time. It is infinite if the system may last for ever.
        b_life: The first time at which Q is `share`.
        share: The share of such systems that have failed by the B life.
        time_unit: The model's unit of time, or None.
        stopped: Why the work ended, as in `Result`.
        seconds: The time that the run took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "mttf": 8760}
        >>> life = bddrel.mttf(bddrel.from_dict({"source": "s", "target": "t", "mission_time": 1, "links": [link]}))
        >>> (life.mttf / 24).text(4), life.b_life.text(4)
        ('[364.9, 365.1]', '[922.9, 923.0]')
    """

    name: str
    mttf: Interval
    stopped: str | None
    seconds: float
    warnings: tuple[str, ...] = ()
    sha256: str | None = field(default=None, kw_only=True)
    time_unit: str | None = field(default=None, kw_only=True)
    share: Decimal = field(default=DEFAULT_SHARE, kw_only=True)
    b_life: Interval = field(default=Interval(0.0, math.inf), kw_only=True)

    _KEYS = ("name", "sha256", "mttf", "relative_gap", "share", "b_life", "time_unit", "stopped", "seconds", "warnings")

    @property
    def relative_gap(self) -> float:
        """The relative gap of `mttf`. It is 1 while only the upper bound is infinite."""
        return self.mttf.relative_gap if self.mttf.upper < math.inf else float(self.mttf.lower < math.inf)

    @property
    def b_life_label(self) -> str:
        """The name of the B life, such as "B10 life" for a `share` of 0.1."""
        return f"B{number_text(self.share * 100)} life"

    def lines(self) -> list[tuple[str, str]]:
        """The result as (label, text) pairs, for a person."""
        unit = f" {self.time_unit}" if self.time_unit else ""
        return [
            ("Mean time to failure", cell_text(self.mttf, MOST_DIGITS) + unit),
            ("Relative gap", gap_text(self.relative_gap)),
            (self.b_life_label, cell_text(self.b_life, MOST_DIGITS) + unit),
            stop_line(self.seconds, self.stopped),
        ]

    def _view(self, limit: int | None) -> View:
        return [label_table(self.lines())]

    def _columns(self) -> Columns:
        rest = value_columns([self], "share", "time_unit", "relative_gap", "stopped", "seconds")
        return value_columns([self], "name") + interval_columns([self], "mttf", "b_life") + rest

    def _report(self, model: Model) -> ReportContent:
        if 0 < self.b_life.lower < math.inf:
            basis = stand_in_basis(model, Decimal(f"{self.b_life.lower:.3g}"), f"is near the {self.b_life_label}")
        else:
            basis = stand_in_basis(model, model.mission_time or Decimal(1), "is arbitrary")
        meaning = f"The MTTF is the mean time to failure, in {self.time_unit or 'the time unit of the rates'}."
        return ReportContent(
            self,
            "Mean life report",
            interval_headline("MTTF", self.mttf, meaning, exact=self.stopped == "exact"),
            [summary_table(self.lines())],
            methods=[
                "The mean life is the integral of R over time, which is bounded from R's intervals at chosen times."
            ],
            basis=basis,
        )
