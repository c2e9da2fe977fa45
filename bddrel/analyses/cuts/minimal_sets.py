"""The result of `cuts` and `paths`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import zip_longest
from typing import Any, NamedTuple

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import Columns, interval_columns, json_value
from bddrel.analyses.phrases import cell_text, interval_text, orders_text, share_text
from bddrel.analyses.reporting.content import Headline, ReportBasis, ReportContent, Section
from bddrel.analyses.views import View
from bddrel.core.interval import Interval
from bddrel.core.tables import Table, label_table, table_of_filled_columns
from bddrel.engines.selection.likeliest import FoundPoints
from bddrel.model.base import Model

MOST_REPORTED = 1000  # sets in a report
MOST_DESCRIBED = 6  # events of a set; a table with larger sets has no descriptions
_NON_COHERENT = {
    "cut": "The tree is non-coherent. A cut set makes it fail while all else works, but another failure may undo that.",
    "path": "The tree is non-coherent. A path set makes it work while all else has failed, but a repair may undo that.",
}


class MinimalSet(NamedTuple):
    """One minimal cut set or minimal path set.

    Attributes:
        events: The ids of its components, shared risks and common causes.
        probability: The probability that all of a cut set are down, or that all of a path set are up.
        capacities: In a multistate system, the most that each event of a cut set has, or the least that each of a path
            set has. In a mission, that may be a number of phases. None in a binary system.
        conditions: What the set asks of each event, in words, such as "pipe <= 2". In a binary system, just the ids.
    """

    events: tuple[str, ...]
    probability: Interval
    capacities: tuple[Decimal, ...] | None
    conditions: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The set as it stands in a result's JSON."""
        multistate = {"capacities": self.capacities, "conditions": self.conditions} if self.capacities else {}
        return json_value({"events": self.events, "probability": self.probability, **multistate})


@dataclass(frozen=True, repr=False, kw_only=True)
class MinimalSets(AnalysisResult):
    """A model's minimal cut sets from `cuts`, or path sets from `paths`: their number, and the likeliest in order.

    Its data frame has a row for each listed set, with a column for each event and for each description.

    Attributes:
        name: The model's name.
        kind: "cut" or "path".
        sets: The listed sets, the likeliest first. With ranges, the order is that at their worst ends.
        count: The number of all the sets, whatever their order and probability. None if it is unknown.
        counts_by_order: The number of sets of each size, if it is known.
        ranked: Whether it is proved that no set which is not listed is likelier than the last one.
        order: The largest size that was allowed into the list, or None.
        cutoff: The least probability that was allowed into the list, or None.
        descriptions: Those that the model gives the listed events, by id.
        unreliability: The system's Q, from a short run. None for path sets, and with flights.
        seconds: The time that the run took.
        warnings: Messages about the model or the run that you should read.
        sha256: The model's hash.

    Examples:
        >>> import bddrel
        >>> links = [{"from": "s", "to": via, "unreliability": 0.1} for via in "tt"]
        >>> bddrel.cuts(bddrel.from_dict({"source": "s", "target": "t", "links": links})).summary
        'There is 1 minimal cut set. All are listed.'
    """

    name: str
    kind: str
    sets: Sequence[MinimalSet]
    count: int | None
    counts_by_order: Mapping[int, int] | None
    ranked: bool
    order: int | None
    cutoff: float | None
    descriptions: Mapping[str, str]
    unreliability: Interval | None = None
    seconds: float = field(default=0.0, compare=False)
    warnings: tuple[str, ...]
    sha256: str
    _labels: Mapping[str, str]  # by id, such as a link with its ends
    _found: FoundPoints  # without its points
    _is_coherent: bool
    _has_ranges: bool

    _KEYS = (
        *("name", "sha256", "count", "counts_by_order", "ranked", "complete", "order", "cutoff", "unreliability"),
        *("descriptions", "stopped", "seconds", "warnings"),
    )

    @property
    def cut_sets(self) -> Sequence[MinimalSet]:
        """`sets`, by its name in the JSON of `cuts`."""
        return self._sets_of("cut")

    @property
    def path_sets(self) -> Sequence[MinimalSet]:
        """`sets`, by its name in the JSON of `paths`."""
        return self._sets_of("path")

    def _sets_of(self, kind: str) -> Sequence[MinimalSet]:
        if kind != self.kind:
            raise AttributeError(f"this result has `{self.kind}_sets`, and no `{kind}_sets`")
        return self.sets

    @property
    def complete(self) -> bool:
        """Whether all the sets are listed."""
        return self.count == len(self.sets)

    @property
    def stopped(self) -> str:
        """`exact` if the sets were counted, and otherwise `exhausted`."""
        return "exhausted" if self.count is None else "exact"

    @property
    def summary(self) -> str:
        """A few sentences that say how many sets there are, and which of them are listed."""
        return f"{self._count_sentence} {self._list_sentence(len(self.sets))}"

    @property
    def _count_sentence(self) -> str:
        noun = f"minimal {self.kind} set"
        if self.count is None:
            return f"The {noun}s could not be counted within the limits."
        return f"There is 1 {noun}." if self.count == 1 else f"There are {Decimal(self.count):,} {noun}s."

    def _list_sentence(self, shown: int) -> str:
        """Which sets the first `shown` of the list are."""
        which = "" if self.order is None else f" of order {self.order:,} or less"
        which += f" with a probability of at least {self.cutoff:g}" if self.cutoff else ""
        if shown == self.count:
            return "All are listed." if shown else ""
        if shown == len(self.sets) and not self._found.has_more:
            return f"Listed: all {shown:,}{which}." if shown else f"There is none{which}."
        if not shown:
            return "None is listed."
        if self._found.ranked:
            return f"Listed: the {f'{shown:,} ' * (shown > 1)}most likely{which}."
        return f"Listed: {shown:,} likely ones{which} that a search found. A more likely one may exist."

    @property
    def _remarks(self) -> list[str]:
        ranges = "The probabilities hold for every choice within the ranges, and are ranked at their worst ends."
        return [_NON_COHERENT[self.kind]] * (not self._is_coherent) + [ranges] * self._has_ranges

    def to_dict(self) -> dict[str, Any]:
        """What `bddrel cuts --json` or `bddrel paths --json` prints."""
        return super().to_dict() | {f"{self.kind}_sets": json_value(list(self.sets))}

    def _lines(self) -> list[tuple[str, str]]:
        q = self.unreliability
        lines = [("By order", orders_text(self.counts_by_order))] if self.counts_by_order else []
        return lines + ([("System's Q", interval_text(q, 6, exact=True))] if q else [])

    def _table(self, limit: int | None) -> Table:
        def row(rank: int, own: MinimalSet) -> dict[str, str]:
            pairs = zip(own.events, own.conditions, strict=True)
            return {
                "#": str(rank),
                "Probability": cell_text(own.probability, 4 if self.kind == "cut" else 7, exact=True),
                "Share of Q": share_text(own.probability, self.unreliability) if self.unreliability else "",
                "Order": str(len(own.events)),
                "Events": ", ".join(self._label(*pair) for pair in pairs) or "(the empty set)",
                "Descriptions": descriptions_text(own.events, descriptions),
            }

        descriptions = self.descriptions if all(len(own.events) <= MOST_DESCRIBED for own in self.sets[:limit]) else {}
        rows = [row(*pair) for pair in enumerate(self.sets[:limit], 1)]
        return table_of_filled_columns("", rows).part_of(len(self.sets))

    def _label(self, event: str, condition: str) -> str:
        return self._labels.get(event, event) + condition.removeprefix(event)

    def _view(self, limit: int | None) -> View:
        sentences = [f"  {text}" for text in (self.summary.strip(), *self._remarks)]
        return [*sentences, *filter(lambda own: own.rows, (label_table(self._lines()), self._table(limit)))]

    def _columns(self) -> Columns:
        columns: Columns = [("order", [len(own.events) for own in self.sets])]
        columns.append(("probability", [_one_number(own.probability) for own in self.sets]))
        if total := self.unreliability:
            columns.append(("share_of_q", [_one_number(own.probability.over(total), 1e-4) for own in self.sets]))
        columns += interval_columns(self.sets, "probability")
        for place, events in enumerate(zip_longest(*(own.events for own in self.sets))):
            columns.append((f"event {place + 1}", events))
            if any(own.capacities for own in self.sets):
                capacities = [(own.capacities or ())[place : place + 1] for own in self.sets]
                columns.append((f"capacity {place + 1}", [own[0] if own else None for own in capacities]))
            if self.descriptions:
                columns.append((f"description {place + 1}", list(map(self.descriptions.get, events))))
        return columns

    def _report(self, model: Model) -> ReportContent:
        title, shown = f"Minimal {self.kind} sets", min(MOST_REPORTED, len(self.sets))
        value = "Not counted" if self.count is None else f"{Decimal(self.count):,} in all"
        headline = Headline(title, value, " ".join([self._list_sentence(shown), *self._remarks]))
        source = "a search" if self.count is None else "a zero-suppressed decision diagram that holds them all"
        return ReportContent(
            self,
            title,
            headline,
            [self._count_sentence, *([label_table(self._lines())] if self._lines() else [])],
            [Section(title, [self._table(shown)] if self.kind == "path" and shown else [])],
            methods=[f"The sets were read from {source}."],
            basis=ReportBasis(self.unreliability),
            cut_sets=self if self.kind == "cut" else None,
        )


def descriptions_text(events: Sequence[str], descriptions: Mapping[str, str]) -> str:
    """The descriptions of a set's events. If some have none, each follows its id."""
    texts = {name: " ".join(descriptions[name].split()) for name in events if name in descriptions}
    return "; ".join(texts.values() if len(texts) == len(events) else map(": ".join, texts.items()))


def _one_number(interval: Interval, most_gap: float = 1e-10) -> float | None:
    """The interval's middle with the digits that this relative gap allows, or None if it is wider than that."""
    if interval.upper == math.inf or interval.relative_gap > most_gap:
        return None
    return float(f"{interval.midpoint:.{round(-math.log10(most_gap))}g}")
