"""The result of `least`."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.columns import Columns, interval_columns, value_columns
from bddrel.analyses.phrases import STOP_REASONS, cell_text
from bddrel.analyses.views import View
from bddrel.core.interval import Interval, above, below
from bddrel.core.tables import label_table

_STOP_REASONS = STOP_REASONS | {
    "exact": "the answer is proved",
    "exhausted": "between these values, R is too near the goal for the bounds to tell",
}


@dataclass(frozen=True, repr=False)
class Threshold(AnalysisResult):
    """The least budget or deadline at which a project reaches a reliability, from `least`.

    It lies from `lower` to `upper`.

    Attributes:
        name: The model's name.
        limit: "budget" or "deadline".
        goal: The reliability that was asked for.
        lower: Every value below this is proved to fall short. None if every value falls short.
        upper: This value is proved to be enough. None if no value is proved to be enough.
        reliability: R at `upper`, if there is one.
        reliability_below: R just below `lower`, or with no limit at all if `lower` is None.
        stopped: "exact" when the answer is one value or none; else "time", "memory", "exhausted" or "interrupted".
        seconds: The time that the run took.
        warnings: The warnings of the model and of the run.
        sha256: The model's hash.

    Examples:
        >>> import bddrel
        >>> outcomes = [{"duration": 3, "probability": 0.8}, {"duration": 5, "probability": 0.2}]
        >>> project = bddrel.from_dict({"deadline": 4, "activities": [{"id": "a", "outcomes": outcomes}]})
        >>> bddrel.least(project, "deadline", 0.9).to_dict()["least"]
        {'lower': 5, 'upper': 5}
    """

    name: str
    limit: str
    goal: Decimal
    lower: Decimal | None
    upper: Decimal | None
    reliability: Interval | None
    reliability_below: Interval
    stopped: str
    seconds: float
    warnings: tuple[str, ...] = ()
    sha256: str | None = None

    _KEYS = (
        *("name", "sha256", "limit", "goal", "reachable", "reliability", "reliability_below"),
        *("exact", "stopped", "seconds", "warnings"),
    )

    @property
    def exact(self) -> bool:
        """Whether the answer is proved: either the least value is known, or no value is enough."""
        return self.lower == self.upper

    @property
    def reachable(self) -> bool | None:
        """Whether any value is enough, or None if the bounds cannot tell."""
        return self.upper is not None or (False if self.lower is None else None)

    def to_dict(self) -> dict[str, Any]:
        """What `bddrel least --json` prints."""
        return super().to_dict() | {
            "least": {"lower": _json_number(self.lower, below), "upper": _json_number(self.upper, above)}
        }

    def _columns(self) -> Columns:
        lower, upper = _outward_float(self.lower, below), _outward_float(self.upper, above)
        ends: Columns = [(f"{self.limit}_lower", [lower]), (f"{self.limit}_upper", [upper])]
        return (
            ends
            + interval_columns([self], "reliability")
            + value_columns([self], "goal", "reachable", "exact", "stopped")
        )

    def _view(self, limit: int | None) -> View:
        lines = [("Goal", f"R >= {self.goal:f}"), (f"Least {self.limit}", self._least_text())]
        if self.reliability is not None:
            lines.append((f"R at {self.upper:f}", cell_text(self.reliability)))
        where = "at best" if self.lower is None else f"just below {self.lower:f}"
        lines.append((f"R {where}", cell_text(self.reliability_below)))
        return [label_table([*lines, ("Stopped", f"after {self.seconds:.1f} s: {_STOP_REASONS[self.stopped]}")])]

    def _least_text(self) -> str:
        if self.lower is None:
            return "none is enough"
        if self.upper is None:
            return f"{self.lower:f} or more, if any is enough"
        return f"{self.lower:f}" if self.exact else f"from {self.lower:f} to {self.upper:f}"


def _json_number(value: Decimal | None, outward: Callable[[float], float]) -> int | float | None:
    """A whole value as an int, and any other as `_outward_float` gives it."""
    return int(value) if value is not None and value == int(value) else _outward_float(value, outward)


def _outward_float(value: Decimal | None, outward: Callable[[float], float]) -> float | None:
    """The value as a float. A value with more digits than a float prints is rounded `outward`."""
    if value is None:
        return None
    return float(value) if Decimal(repr(float(value))) == value else outward(float(value))
