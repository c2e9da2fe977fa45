"""The result of `compare`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

from bddrel.analyses.base_result import ROWS_SHOWN, AnalysisResult
from bddrel.analyses.columns import Columns, plain_number, value_columns
from bddrel.analyses.levels.differences import Difference
from bddrel.analyses.levels.level_table import Levels, by_demand
from bddrel.analyses.phrases import (
    MOST_DIGITS,
    PRECISION_LINE,
    cell_text,
    q_limit_text,
    stop_line,
    time_words,
    verdict_on,
)
from bddrel.analyses.reporting.blocks import report_table, summary_table
from bddrel.analyses.reporting.content import Headline, Picture, ReportContent, Section
from bddrel.analyses.reporting.headlines import ROUNDING, availability_text, bounds_text
from bddrel.analyses.result import Result
from bddrel.analyses.views import View
from bddrel.core.interval import Interval
from bddrel.core.tables import Table, label_table
from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.systems.wording import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOUBLE_DIGITS = 17
MOST_DIFFERENCES = 60  # of one design, in a report
_VERDICTS = {"met": "MET by", "undecided": "UNDECIDED for", "violated": "VIOLATED by"}
_FINDINGS = {"decided": "best", "tied": "equal except for rounding", "undecided": "the bounds cannot tell"}


def named_designs(models: Model | Iterable[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """The designs by name. The names are a map's keys or the models' own, numbered if any is missing or repeated."""
    if isinstance(models, Model):
        models = [models]
    listed = [checked_model(each, "models") for each in (models.values() if isinstance(models, Mapping) else models)]
    names = list(map(str, models)) if isinstance(models, Mapping) else [model.name for model in listed]
    if not all(names) or len(set(names)) < len(names):
        names = [f"{name or 'design'} #{number}" for number, name in enumerate(names, 1)]
    return dict(zip(names, listed, strict=True))


class Measure(NamedTuple):
    """One measure of each design, in `Comparison.measures`.

    Attributes:
        name: "unreliability", "mean", "variance", "utility" or "level".
        of: The utility's name, or the level's demand.
        higher_is_better: Whether a higher value is better than a lower one.
        values: Each design's interval, by the design's name.
        exact: The designs whose interval is only as wide as rounding needs.
        title: A name for a person to read, where `name` would mislead.
    """

    name: str
    of: str | Decimal | None
    higher_is_better: bool
    values: Mapping[str, Interval]
    exact: frozenset[str]
    title: str = ""

    @property
    def contenders(self) -> tuple[str, ...]:
        """The designs that no other is certain to beat."""
        scores = {name: value if self.higher_is_better else -value for name, value in self.values.items()}
        bar = max(score.lower for score in scores.values())
        return tuple(name for name, score in scores.items() if score.upper >= bar)

    @property
    def best(self) -> str | None:
        """The design that is certain to beat all others, or None if the bounds show no such design."""
        first, *others = self.contenders
        return None if others else first

    @property
    def outcome(self) -> str:
        """`decided`, `tied` (to within rounding) or `undecided`."""
        if self.best is not None:
            return "decided"
        return "tied" if self.exact.issuperset(self.contenders) else "undecided"

    @property
    def label(self) -> str:
        """The measure's name, for a person to read."""
        if self.name == "level":
            return f"Q at demand {self.of:f}"
        return self.title or {"mean": "Mean flow", "utility": f"Utility {self.of}"}.get(
            self.name, self.name.capitalize()
        )

    @property
    def finding(self) -> str:
        """The best design or else the outcome, for a person to read."""
        among = "" if len(self.contenders) == len(self.values) else f" ({', '.join(self.contenders)})"
        return self.best or _FINDINGS[self.outcome] + among

    def to_dict(self) -> dict[str, Any]:
        """The keys and values that this object has in the result's JSON."""
        return {
            "measure": self.name,
            **({"utility": self.of} if isinstance(self.of, str) else {}),
            **({"demand": plain_number(self.of)} if isinstance(self.of, Decimal) else {}),
            "better": "higher" if self.higher_is_better else "lower",
            "values": {name: value.to_dict() for name, value in self.values.items()},
            "outcome": self.outcome,
            "best": self.best,
            "contenders": list(self.contenders),
        }


@dataclass(frozen=True, repr=False)
class Comparison(AnalysisResult):
    """Designs side by side, from `compare`. `comparison["mean"]` and `comparison["log:10"]` give a `Measure`.

    Its data frame has a row for each measure of each design.

    Attributes:
        designs: Each design's own `Levels` or `Result`, by name, in the order given.
        measures: The measures by which the designs are compared.
        stopped: Why the work ended, as in `Result`.
        seconds: The time that the run took.
        differences: How each design differs from the first. Each has `design`, `change`, `what`, `before` and `after`.
        requirements: The `max_unreliability` of each design that has one.
        stated_requirements: Those requirements in words, where they were given in other terms, such as a downtime.

    Examples:
        >>> import bddrel
        >>> pipe = {"source": "s", "target": "t", "links": [{"from": "s", "to": "t"}]}
        >>> designs = {name: bddrel.from_dict(pipe, unreliability=q) for name, q in (("old", 0.2), ("new", 0.1))}
        >>> bddrel.compare(designs).table().rows
        [('old', '0.2000000', ''), ('new', '0.1000000', 'best')]
    """

    designs: Mapping[str, Levels | Result]
    measures: tuple[Measure, ...]
    stopped: str
    seconds: float
    differences: tuple[Difference, ...] = field(default=(), kw_only=True)
    requirements: Mapping[str, Decimal] = field(default_factory=dict, kw_only=True)
    stated_requirements: Mapping[str, str] = field(default_factory=dict, kw_only=True, compare=False)
    _long_run: frozenset[str] = field(default=frozenset(), kw_only=True)  # the designs whose Q is a share of the time

    _KEYS = ("differences", "requirements", "verdicts", "verdict", "measures", "stopped", "seconds", "warnings")
    _ROWS_SHOWN = 100

    def __getitem__(self, name: str) -> Measure:
        return {m.of if m.name == "utility" else m.name: m for m in self.measures if m.name != "level"}[name]

    @property
    def verdicts(self) -> dict[str, str | None]:
        """`met`, `violated` or `undecided` for each design, or None if it has no requirement or no Q to judge."""
        q = self._q.values if self._q else {}
        return {name: verdict_on(q[name], self.requirements.get(name)) if q else None for name in self.designs}

    @property
    def verdict(self) -> str | None:
        """`met` if some design is, `violated` if all that are judged are, and otherwise `undecided`. Or None."""
        return next((each for each in _VERDICTS if each in self.verdicts.values()), None)

    @property
    def _q(self) -> Measure | None:
        """The Q of each design's own question. Flow networks have it only if each has a demand."""
        return next((measure for measure in self.measures if measure.name == "unreliability"), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of each design after that design's name, and then those of the comparison itself."""
        warnings = [f"{name}: {warning}" for name, result in self.designs.items() for warning in result.warnings]
        if self.requirements and not self._q:
            warnings.append("the requirement is not judged, since not every design has a `demand`")
        instants = (result.instant for result in self.designs.values())
        return (*warnings, *dict.fromkeys(instant.warning("comparison") for instant in instants if instant))

    def to_dict(self) -> dict[str, Any]:
        """What `bddrel compare --json` prints."""
        return super().to_dict() | {"designs": [each.to_dict() | {"name": name} for name, each in self.designs.items()]}

    def table(self) -> Table:
        """The table as text, with a `head` and `rows`: a row for each measure or, with one measure, for each design."""
        if len(self.measures) == 1:
            (only,) = self.measures
            marks = dict.fromkeys(only.contenders, _FINDINGS[only.outcome])
            by_design = [(name, cell, marks.get(name, "")) for name, cell in self._cells(only).items()]
            return Table("", ("Design", only.label, "Finding"), by_design)
        rows = [(m.label, *self._cells(m).values(), m.finding) for m in self.measures]
        return Table("", ("Measure", *self.designs, "Best"), rows)

    def _cells(self, measure: Measure) -> dict[str, str]:
        """Each design's value as text, with enough digits to tell the best design from the others."""
        limits = self.requirements if measure is self._q else {}
        for digits in range(7, MOST_DIGITS + 1):
            cells = {
                name: cell_text(value, digits, exact=self.designs[name].is_one_number, limit=limits.get(name))
                for name, value in measure.values.items()
            }
            if measure.best is None or list(cells.values()).count(cells[measure.best]) == 1:
                return cells
        return {name: value.text(DOUBLE_DIGITS) for name, value in measure.values.items()}

    def lines(self) -> list[tuple[str, str]]:
        """The lines below the table, as (label, text) pairs."""
        exact = [name for name, design in self.designs.items() if design.is_one_number]
        which = "" if len(exact) == len(self.designs) else f"{', '.join(exact)}: "
        return [*[(PRECISION_LINE[0], which + PRECISION_LINE[1])] * bool(exact), stop_line(self.seconds, self.stopped)]

    def _view(self, limit: int | None) -> View:
        findings = [("Requirement", text) for text in self._verdict_texts("<=")]
        opening: View = [label_table(findings), ""] if findings else []
        changes = [f"  {part}" if isinstance(part, str) else part for part in self._difference_view(ROWS_SHOWN)]
        return [*opening, *changes, "", self.table().first(limit), "", label_table(self.lines())]

    def _verdict_texts(self, sign: str) -> list[str]:
        """For each distinct requirement, the designs that meet it and those that do not."""
        groups: dict[Decimal, dict[str, str]] = {}
        for name, verdict in self.verdicts.items():
            if verdict:
                groups.setdefault(self.requirements[name], {})[name] = verdict
        texts = []
        for limit, own in groups.items():
            names = {each: [name for name in own if own[name] == each] for each in _VERDICTS}
            found = "; ".join(f"{_VERDICTS[each]} {listed(names[each])}" for each in names if names[each])
            when = time_words(*(self.designs[name].instant for name in own))
            texts.append(
                f"{q_limit_text(limit, self.stated_requirements.get(next(iter(own)), ''), sign)}{when}: {found}"
            )
        unjudged = [name for name, verdict in self.verdicts.items() if not verdict]
        return [*texts, f"not set for {listed(unjudged)}"] if texts and unjudged else texts

    def _difference_view(self, most: int) -> list[str | Table]:
        """For each design after the first, a sentence and a table of at most so many differences from the first."""
        first, *others = self.designs
        view: list[str | Table] = []
        for name in others:
            own = [each for each in self.differences if each.design == name]
            if not own:
                view.append(f"{name} has the same components and the same question as {first}.")
                continue
            counts = ", ".join(f"{count:,} {change}" for change, count in Counter(each.change for each in own).items())
            rows = [(each.change, each.what, each.before, each.after) for each in own]
            view += [
                f"{name} differs from {first}: {counts}.",
                Table("", ("Change", "What", first, name), rows).first(most),
            ]
        return view

    def _columns(self) -> Columns:
        """A row for each measure of each design."""
        measures = [measure for measure in self.measures for _ in measure.values]
        designs = [design for measure in self.measures for design in measure.values]
        values = [measure.values[design] for measure, design in zip(measures, designs, strict=True)]
        return [
            ("measure", [measure.name for measure in measures]),
            *value_columns(measures, "of"),
            ("design", designs),
            *value_columns(values, "lower", "upper"),
            *value_columns(measures, "outcome", "best"),
        ]

    def _models(self, given: Any) -> dict[str, Model]:
        return named_designs(given)

    def _report(self, model: Model) -> ReportContent:
        name = listed(self.designs, " · ", 3)
        return ReportContent(
            SimpleNamespace(name=name, sha256=None, stopped=self.stopped, warnings=self.warnings),
            "Comparison of designs",
            self._headline(),
            [*self._downtimes(), report_table(self.table()), self._picture(), summary_table(self.lines())],
            [Section("What differs", self._difference_view(MOST_DIFFERENCES))],
            designs=self.designs,
        )

    def _downtimes(self) -> list[Table]:
        """The availability and the downtime of each design that is repaired, if any is."""
        bounds = {name: own for name, own in (self._q.values if self._q else {}).items() if name in self._long_run}
        lines = [(name, availability_text(own, self.requirements.get(name))) for name, own in bounds.items()]
        return [label_table(lines)] if lines else []

    def _headline(self) -> Headline:
        winners = {measure.best for measure in self.measures}
        decided = sum(measure.best is not None for measure in self.measures)
        if not decided:
            finding = "The bounds show no design to be best"
        elif len(winners) == 1:
            finding = f"Best design: {winners.pop()}"
        else:
            finding = "No design is shown to be best by every measure"
        explanation = "A design is called best only where its whole interval is better than that of every other."
        value = f"{decided:,} of {counted(len(self.measures), 'measure')} decided"
        if (q := self._q) and q.best:
            bounds, limit = q.values[q.best], self.requirements.get(q.best)
            when = time_words(self.designs[q.best].instant)
            is_steady = q.best in self._long_run
            figure = (
                availability_text(bounds, limit).lower() if is_steady else bounds_text(f"Q{when}", bounds, limit=limit)
            )
            value = f"Most reliable, {q.best}: {figure}"
        explanation += f" {ROUNDING}"
        if verdicts := self._verdict_texts("≤"):
            return Headline(f"Requirement {'. Requirement '.join(verdicts)}", value, explanation, self.verdict, finding)
        return Headline(finding, value, explanation)

    def _picture(self) -> Picture:
        """Each design's curve over the demands or, if the designs have no flow levels, a bar for each design's Q."""
        from bddrel.analyses.reporting.pictures import PANEL_HEIGHT, ROW_HEIGHT, bar_picture, panels
        from bddrel.charts.intervals import staircases
        from bddrel.charts.style import legend

        flows = {name: design for name, design in self.designs.items() if isinstance(design, Levels)}
        if not flows:
            q = self["unreliability"]
            return bar_picture(list(q.values.items()), q.label, "Shorter is better.", logarithmic=True)

        def draw(figure: "Figure") -> None:
            left, right = panels(figure, "R = P(flow ≥ d)", "Q = P(flow < d)")
            for axes, attribute in ((left, "reliability"), (right, "unreliability")):
                curves = [by_demand(design, attribute) for design in flows.values()]
                lines = staircases(axes, curves, logarithmic=axes is right)
            legend(figure, dict(zip(lines, flows, strict=True)), loc="lower center", ncols=2, borderaxespad=0)

        height = PANEL_HEIGHT + ROW_HEIGHT * ((len(flows) + 1) // 2)
        return Picture(draw, height, "The probability of carrying and of missing each demand, between its bounds.")
