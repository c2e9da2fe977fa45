"""The result of `longest`."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from bddrel.analyses.average.measures import Average, average_columns
from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import Columns, value_columns
from bddrel.analyses.phrases import stop_line
from bddrel.analyses.reporting.content import ReportContent, Section
from bddrel.analyses.views import View
from bddrel.core.tables import label_table
from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.laws.in_flights import flights_in
from bddrel.model.quantities.time_text import exact_time_text
from bddrel.model.quantities.units import SIZES
from bddrel.model.values import brief, number, number_text
from bddrel.systems.wording import listed

NOT_MONOTONE = (
    "Nothing is claimed of an interval that was not tried. The average is not quite monotone in the interval, since "
    "tests may fall together or apart, and a repair takes time"
)
BEYOND_TESTS = (
    "More tests do not help with failures that no test finds (see `test_coverage` and `mission_time`), with repair "
    "times, or with other components. `importance --average` shows which components count most"
)


@dataclass(frozen=True, repr=False, kw_only=True)
class LongestInterval(AnalysisResult):
    """The longest test interval that was proved to meet the requirements on the average, from `longest`.

    Attributes:
        name: The model's name.
        over: What was varied, each as `ID.test_interval` or `TYPE.test_interval`. All had the same interval.
        longest: The interval, in the model's unit of time. It is certain to meet the requirements. None if none was
            found.
        step: Only multiples of this were tried, up to the mission time.
        tried: The verdict on each multiple that was tried, in ascending order.
        tried_all: The shortest and the longest interval of the run of multiples around `longest` that were all tried.
        average: The average at `longest` or, if there is none, at the shortest interval that was tried.
        time_unit: The model's unit of time, or None.
        stopped: "gap" if the search came to its end, and otherwise "time" or "interrupted".
        seconds: The time that the run took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.

    Examples:
        >>> import bddrel
        >>> valve = {"id": "valve", "failure_rate": "1e-6/h", "test_interval": "1 year"}
        >>> model = bddrel.from_dict({"components": [valve], "diagram": {"series": ["valve"]}}, mission_time="2 years")
        >>> result = bddrel.longest(model, step="1 month", max_unreliability=0.002)
        >>> result.longest, result.tried[result.longest + result.step]
        (Decimal('3650'), 'violated')
    """

    name: str
    over: tuple[str, ...]
    longest: Decimal | None
    step: Decimal
    tried: Mapping[Decimal, str]
    tried_all: tuple[Decimal, Decimal] | None
    average: Average
    time_unit: str | None
    stopped: str
    seconds: float
    warnings: tuple[str, ...]
    sha256: str

    _KEYS = (
        *("name", "sha256", "over", "longest", "step", "tried_all", "verdict", "average", "time_unit"),
        *("stopped", "seconds", "warnings"),
    )

    @property
    def verdict(self) -> str:
        """`met` if an interval was found, `violated` if every one that was tried is, and otherwise `undecided`."""
        if self.longest is not None:
            return "met"
        return "violated" if set(self.tried.values()) == {"violated"} and self.stopped == "gap" else "undecided"

    def to_dict(self) -> dict[str, Any]:
        """What `bddrel longest --json` prints."""
        return super().to_dict() | {
            "tried": [{"interval": float(key), "verdict": own} for key, own in self.tried.items()]
        }

    def lines(self) -> list[tuple[str, str]]:
        """The result as (label, text) pairs, for a person."""
        found = "none was found that meets the requirement"
        if self.longest is not None:
            found = f"{self._to_paste(self.longest)}, which is certain to meet the requirement"
        return [("Longest interval", found), ("Set as", listed(self.over)), *self._scope(), ("Caution", NOT_MONOTONE)]

    def _scope(self) -> list[tuple[str, str]]:
        """What the other intervals that were tried came to."""
        if self.longest is None or self.tried_all is None:
            span = f", the shortest of which is {self._time(min(self.tried))}" if self.tried else ""
            tried = ("Tried", counted(len(self.tried), "interval") + span)
            return [tried, ("What is left", BEYOND_TESTS)] if self.verdict == "violated" else [tried]
        least, most = map(self._time, self.tried_all)
        longer = {verdict for own, verdict in self.tried.items() if own > self.longest}
        beyond = "violate it" if longer == {"violated"} else "are not proved to meet it"
        return [
            ("Tried", f"every multiple of {self._time(self.step)} from {least} to {most}"),
            ("Shorter ones", self._shorter_ones(self.longest)),
            ("Longer ones", f"all that were tried {beyond}" if longer else "none was tried"),
        ]

    def _shorter_ones(self, longest: Decimal) -> str:
        failing = [own for own, verdict in self.tried.items() if own < longest and verdict != "met"]
        if not failing:
            return "all that were tried meet it"
        text = f"NOT all meet it, so do not round down; not {listed(list(map(self._time, failing)), most=4)}"
        below = max((own for own in self.tried if own < min(failing)), default=None)
        return text if below is None else f"{text}. All that were tried up to {self._to_paste(below)} meet it"

    def _to_paste(self, time: Decimal) -> str:
        """`_time`, with its number of flights and, if it is rounded, its exact value."""
        if not (flight_time := self.average.flight_time):
            return self._time(time)
        text, exact = self._time(time), exact_time_text(time, self.time_unit)
        flights = counted(flights_in(time, flight_time) or 0, "flight")
        return f"{text} ({flights})" if exact == text else f"{text} ({flights}, or exactly {exact})"

    def _time(self, time: Decimal) -> str:
        unit = self.time_unit or ""
        text = f"{number_text(brief(time))} {unit.removesuffix('s') if time == 1 else unit}".strip()
        if self.time_unit in (None, "months", "years") or self.average.flights:
            return text
        months = brief(number(SIZES[self.time_unit] / SIZES["months"]) * time)
        is_whole = months >= 1 and abs(months - round(months)) < Decimal("1e-8")
        return f"{text} ({counted(round(months), 'month')})" if is_whole else text

    def _view(self, limit: int | None) -> View:
        figures = [line for line in self.average.lines() if line[0] != "Stopped"]
        stop = (
            stop_line(self.seconds, self.stopped)
            if self.stopped != "gap"
            else ("Stopped", f"after {self.seconds:.1f} s")
        )
        which = "that" if self.longest is not None else "the shortest"
        return [label_table([*self.lines(), stop]), "", f"  With {which} interval:", label_table(figures)]

    def _columns(self) -> Columns:
        return value_columns([self], "name", "longest", "step") + average_columns([self.average])

    def _models(self, given: Any) -> dict[str, Model]:
        """The model with the interval of `average`."""
        interval = min(self.tried, default=self.step) if self.longest is None else self.longest
        return {self.name: with_overrides(given, set=dict.fromkeys(self.over, interval))}

    @property
    def _average(self) -> Average:
        return self.average

    def _report(self, model: Model) -> ReportContent:
        content = self.average._report(model)
        return content._replace(
            sections=[Section("Longest test interval", [label_table(self.lines())]), *content.sections]
        )
