"""The result of `points`."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import Columns
from bddrel.analyses.phrases import orders_text
from bddrel.analyses.points.export import points_model
from bddrel.analyses.views import View
from bddrel.core.errors import ModelError
from bddrel.core.tables import Table
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.likeliest import FoundPoints
from bddrel.model.base import Model

_SET_NAMES = {"lower": "minimal path set", "upper": "minimal cut set"}


@dataclass(frozen=True, repr=False)
class Points(AnalysisResult):
    """A model's minimal cut sets or minimal path sets, from `points`: their number, and the most likely in order.

    In a multistate model, they are the upper or the lower boundary points. Here "point" stands for all four.

    Its data frame has a row for each point: the probability, and then its members or a column for each component.

    Attributes:
        name: The model's name.
        kind: "lower" for minimal path sets, or "upper" for minimal cut sets.
        count: The number of all points, listed or not. None if it is unknown.
        ranked: Whether the list is proved to hold the most likely points. If not, it holds the most likely that a
            search found.
        seconds: The time that the run took.
        sha256: The model's hash.
        counts_by_order: The number of minimal path sets or minimal cut sets of each size, if it is known.
        max_order: The largest size that was allowed into the list.
        warnings: The model's warnings.

    Examples:
        >>> import bddrel
        >>> links = [{"id": name, "from": "s", "to": "t", "unreliability": 0.5} for name in "ab"]
        >>> bddrel.points(bddrel.from_dict({"source": "s", "target": "t", "links": links}), "upper")
        1 minimal cut set, all listed.
          Probability  Minimal cut set
          0.25         a, b
    """

    name: str
    kind: str
    count: int | None
    ranked: bool
    seconds: float = field(compare=False)
    _structure: Structure
    _listed: tuple[Point, ...]
    sha256: str | None = field(default=None, kw_only=True)
    counts_by_order: dict[int, int] | None = field(default=None, kw_only=True, hash=False)
    max_order: int | None = field(default=None, kw_only=True)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    _KEYS = (
        *("name", "sha256", "kind", "count", "counts_by_order", "max_order", "complete", "ranked"),
        *("points", "probabilities", "seconds", "warnings"),
    )

    @classmethod
    def of(cls, name: str, structure: Structure, side: Side, found: FoundPoints, seconds: float) -> "Points":
        """The result for the points that a search found, sorted with the most likely first."""
        listed = sorted(found.points, key=lambda point: (-structure.probability(side, point), len(point), point))
        kind, by_order = side.name.lower(), found.counts_by_size
        return cls(name, kind, found.total, found.ranked, seconds, structure, tuple(listed), counts_by_order=by_order)

    @property
    def complete(self) -> bool:
        """Whether all points are listed."""
        return self.count == len(self._listed)

    @cached_property
    def points(self) -> list[Any]:
        """The points that are listed, the most likely first.

        In a binary model, each is a list of ids. Otherwise each maps every id to a capacity or duration, as a Decimal.
        """
        ids = self._structure.ids
        if self._structure.binary:
            return [[ids[component] for component, _ in point] for point in self._listed]
        return [dict(zip(ids, self._structure.vector(self._side, point), strict=True)) for point in self._listed]

    @cached_property
    def probabilities(self) -> list[float]:
        """The probability of each listed point: that a path set is all up, or that a cut set is all down.

        In a multistate model, it is the probability of a state at or above a lower point, or at or below an upper one.
        """
        return [self._structure.probability(self._side, point) for point in self._listed]

    @cached_property
    def descriptions(self) -> list[str]:
        """Each listed point in a few words, without the components on which it sets no condition."""
        condition = partial(self._structure.condition, self._side)
        return [", ".join(condition(*pair) for pair in point) or "(any state)" for point in self._listed]

    @property
    def summary(self) -> str:
        """A sentence or two that say how many points there are, and which of them are listed."""
        noun = _SET_NAMES[self.kind] if self._structure.binary else f"{self.kind} boundary point"
        if self.count is None:
            return f"The {noun}s could not be counted within the limits. The list is partial: the most likely found."
        total = f"{Decimal(self.count):,} {noun}{'' if self.count == 1 else 's'}"
        which = f"the {len(self._listed):,} most likely" if self.ranked else f"{len(self._listed):,} likely ones"
        which += "" if self.max_order is None else f" of order {self.max_order:,} or less"
        worst = " Probabilities are at the worst ends of the ranges." if self._structure.varied_by == "ranges" else ""
        return (f"{total}, all listed." if self.complete else f"{total}. Listed: {which}.") + worst

    @property
    def needs_both_kinds(self) -> bool:
        """Whether the model works between its lower and its upper points, so that one kind does not describe it."""
        return self._structure.two_sided

    def to_model(self, other: "Points | None" = None) -> Model:
        """A points model that has the same reliability if the list is complete.

        Args:
            other: The same model's points of the other kind, if it `needs_both_kinds`.

        Raises:
            ModelError: If `other` is missing or does not fit, or the model has dependence or ranges.
        """
        self._structure.require_plain("a list of points")
        parts = [self] if other is None else [self, other]
        if other is not None and (other._structure != self._structure or other.kind == self.kind):
            raise ModelError("other", "give the same model's points of the other kind")
        if self.needs_both_kinds != (other is not None):
            cause = "give the other kind too" if other is None else "one kind is enough; leave the other out"
            raise ModelError("other", f"to describe this model, {cause}")
        name = self.name if all(part.complete for part in parts) else f"{self.name} (partial list of points)".lstrip()
        return points_model(name, self._structure, {part._side: part._listed for part in parts})

    def text(self, most: int | None = None) -> str:
        """The result as its command prints it.

        Args:
            most: The most points to list. None gives all.
        """
        return super().text(most)

    def _view(self, limit: int | None) -> View:
        rows = [(f"{p:.6g}", text) for p, text in zip(self.probabilities[:limit], self.descriptions, strict=False)]
        heading = _SET_NAMES[self.kind].capitalize() if self._structure.binary else "Point"
        table = Table("", ("Probability", heading) if rows else (), rows).part_of(len(self._listed))
        return [self.summary, *self._order_lines(), *([table] if self._listed else [])]

    def _columns(self) -> Columns:
        probabilities: Columns = [("probability", self.probabilities)]
        if not self._structure.binary:
            return probabilities + [(name, [point[name] for point in self.points]) for name in self._structure.ids]
        members = [(f"member {place}", ids) for place, ids in enumerate(zip_longest(*self.points), 1)]
        return [*probabilities, ("size", list(map(len, self.points))), *members]

    @property
    def _side(self) -> Side:
        return Side[self.kind.upper()]

    def _order_lines(self) -> list[str]:
        counts = self.counts_by_order or {}
        return [f"In all: {orders_text(counts)}."] if len(counts) > 1 else []
