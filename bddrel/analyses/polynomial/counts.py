"""The result of `polynomial`."""

from dataclasses import dataclass
from decimal import Decimal

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import Columns
from bddrel.analyses.phrases import stop_line
from bddrel.analyses.views import View
from bddrel.core.tables import Table, label_table


@dataclass(frozen=True, repr=False)
class Polynomial(AnalysisResult):
    """The sets of failed components that fail a system, counted by size, from `polynomial`.

    Its table and its data frame have a row for each `size`, with the `failed` sets and all `sets` of that size.

    Attributes:
        name: The model's name.
        components: The ids of the n components.
        failed: For k = 0 … n, the number of sets of k failed components that fail the system. None unless `exact`.
        stopped: "exact", or else "time", "memory" or "interrupted".
        seconds: The time that the run took.
        warnings: The model's warnings.
        sha256: The model's hash.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "reliability": 0.9}
        >>> counts = bddrel.polynomial(bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]}))
        >>> counts.to_csv().split()
        ['size,failed,sets', '0,0,1', '1,0,2', '2,1,1']
    """

    name: str
    components: tuple[str, ...]
    failed: list[int] | None
    stopped: str
    seconds: float
    warnings: tuple[str, ...] = ()
    sha256: str | None = None

    _KEYS = ("name", "sha256", "components", "failed", "exact", "stopped", "seconds", "warnings")
    _ROWS_SHOWN = 40

    @property
    def exact(self) -> bool:
        """Whether the sets were counted. If not, `failed` is None."""
        return self.failed is not None

    def _columns(self) -> Columns:
        """The sizes and the counts. They are Decimals, since Python refuses to print an int of thousands of digits."""
        failed, sets = self.failed or [], [1]
        for size in range(1, len(failed)):
            sets.append(sets[-1] * (len(failed) - size) // size)
        columns = {"size": range(len(failed)), "failed": failed, "sets": sets[: len(failed)]}
        return [(name, list(map(Decimal, counts))) for name, counts in columns.items()]

    def _view(self, limit: int | None) -> View:
        lines = [("Components", f"{len(self.components):,}")]
        if self.stopped in ("time", "memory"):
            lines.append(("Not counted", "the whole diagram does not fit the limits; `bound` does not need it"))
        lines.append(stop_line(self.seconds, self.stopped))
        rows = [[f"{count:,}" for count in row] for row in zip(*dict(self._columns()).values(), strict=True)]
        table: View = [Table("", ("Size", "Failing sets", "All sets"), rows).first(limit), ""] if rows else []
        return [*table, label_table(lines)]
