"""`mttf`: the mean time to failure of a system that is never repaired."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from heapq import nlargest
from itertools import pairwise
from time import monotonic
from typing import Any

from bddrel.errors import ModelError
from bddrel.interval import Interval
from bddrel.model.document import sha256
from bddrel.model.types import Component, Link, Model, Network, PointsModel, States
from bddrel.result import FORMAT, STOP_REASONS, gap_text, shown_digits
from bddrel.settings import DEFAULT_GAP, DEFAULT_TIME, Settings, memory_bytes
from bddrel.solve import solve
from bddrel.studies.pool import Pool
from bddrel.studies.quadrature import Life, Quadrature
from bddrel.studies.variants import Job, Variants
from bddrel.studies.writing import interval_dict, interval_text
from bddrel.text import printable, shown

ANY_TIME = Interval(0.0, math.inf)
LEAST_ERROR = 1e-14
TURNS, LEAST_TURNS = 50, 12  # in the time of all cores together, and of each
ROWS_PER_CORE = 2  # in one round
SHARING = 12  # rows whose time may go on one diagram
_LOGS = Context(prec=20)


@dataclass(frozen=True, repr=False)
class MeanLife:
    """An interval that is certain to hold the mean time to failure, in the unit of the model's rates."""

    name: str  # the model's
    mttf: Interval  # infinite if the system may last for ever
    stopped: str | None  # a key of STOP_REASONS
    seconds: float
    warnings: tuple[str, ...] = ()
    sha256: str | None = field(default=None, kw_only=True)  # of the model

    @property
    def relative_gap(self) -> float:
        return self.mttf.relative_gap if self.mttf.upper < math.inf else float(self.mttf.lower < math.inf)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.name,
            "sha256": self.sha256,
            "mttf": interval_dict(self.mttf),
            "relative_gap": self.relative_gap,
            "stopped": self.stopped,
            "seconds": self.seconds,
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        lines = [
            f"  Mean time to failure  {interval_text(self.mttf, shown_digits(self.mttf))}",
            f"  Relative gap          {gap_text(self.relative_gap)}",
            f"  Stopped               after {self.seconds:.1f} s: {STOP_REASONS[self.stopped]}",
        ]
        return "\n".join([printable(self.name), *lines] if self.name else lines)


def mttf(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    on_progress: Callable[[MeanLife], None] | None = None,
) -> MeanLife:
    """Tighten an interval that holds the mean time to failure, to a relative `gap` (1e-9) or for `time` seconds.

    A component with a fixed probability keeps the state that it starts in. The model's mission time plays no part.
    The other arguments are as for `bound`. Ctrl-C returns the interval so far.

    Raises ModelError for a bad argument, or a model that is repaired, does not age, or can gain by a failure.

    >>> import bddrel
    >>> link = {"from": "s", "to": "t", "failure_rate": 1e-3}
    >>> model = bddrel.from_dict({"source": "s", "target": "t", "mission_time": 1, "links": [link, link]})
    >>> bddrel.mttf(model).mttf.text(6)
    '[1499.99, 1500.01]'
    """
    started = monotonic()
    settings = Settings(time, DEFAULT_GAP if gap is None else gap, memory_bytes(memory), jobs)
    search = _Search(_checked(model), settings, started + time)

    identity = sha256(model)

    def result(stopped: str | None) -> MeanLife:
        warnings = tuple(dict.fromkeys([*model.warnings, *search.warnings]))
        return MeanLife(model.name, search.interval, stopped, monotonic() - started, warnings, sha256=identity)

    try:
        return result(search.run(lambda: on_progress(result(None)) if on_progress else None))
    except KeyboardInterrupt:
        return result("interrupted")


def _checked(model: Model) -> Network | PointsModel:
    if not isinstance(model, Network | PointsModel):
        raise ModelError("model", "a mean time to failure needs a network or a points model")
    for key in ("max_demand", "upper_points"):
        if getattr(model, key, None) is not None:
            raise ModelError(key, "with it a failure can make the system work again, so it has no single life")
    for part in model.components:
        if "mttr" in part.law or part.law.get("repair_rate"):
            raise ModelError("model", f"{shown(part.id)} is repaired; remove its `repair_rate` or `mttr` for a life")
    if not any(map(_life, model.components)):
        raise ModelError("model", "no component ages; give some a `failure_rate` (--failure-rate), `mttf` or `weibull`")
    return replace(model, max_unreliability=None)


def _life(part: Link | Component) -> Life | None:
    law = part.law
    if "weibull" in law:
        return Life(min(max(float(law["weibull"]["shape"]), 1e-9), 1e9), float(_LOGS.ln(law["weibull"]["scale"])))
    if "mttf" in law:
        return Life(1.0, float(_LOGS.ln(law["mttf"])))
    return Life(1.0, -float(_LOGS.ln(law["failure_rate"]))) if law.get("failure_rate") else None


def _worn_out(model: Network | PointsModel) -> Model:
    """The model once every life has ended."""

    def ended(parts: tuple[Any, ...]) -> tuple[Any, ...]:
        def lowest(states: States) -> States:
            return states._replace(probabilities=(1.0, 0.0)[: len(states.capacities)])

        return tuple(part._replace(states=lowest(part.states)) if _life(part) else part for part in parts)

    if isinstance(model, PointsModel):
        return replace(model, components=ended(model.components))
    return replace(model, links=ended(model.links), nodes=ended(model.nodes))


class _Search:
    """Finds R at the times that the integral is most in doubt about."""

    def __init__(self, model: Network | PointsModel, settings: Settings, deadline: float) -> None:
        assert settings.gap is not None
        self.model, self.gap, self.deadline = model, settings.gap, deadline
        self.settings = replace(settings, gap=settings.gap / 4)
        lives = [life for life in map(_life, model.components) if life]
        self.rule = Quadrature(lives, max(LEAST_ERROR, self.gap / 16))
        self.turn = settings.time / max(LEAST_TURNS, TURNS / settings.cores)
        self.interval = ANY_TIME
        self.warnings: list[str] = []
        self.at_start = Interval(0.0, 1.0)
        self.known: dict[int, Interval] = {}
        self.cut_short: dict[int, float] = {}  # the seconds that were too few for a point

    def run(self, tell: Callable[[], None]) -> str:
        """Return why it stopped."""
        in_the_end = solve(_worn_out(self.model), replace(self.settings, gap=0.5))
        if in_the_end.stopped == "interrupted":
            return "interrupted"
        if in_the_end.reliability.lower:
            self.interval = Interval(math.inf, math.inf)
            self.warnings.append("the system may last for ever, on components that do not age")
            return "exact"
        if in_the_end.reliability.upper:
            self.warnings.append("it could not be settled whether the system may last for ever")
            return "time" if in_the_end.stopped == "time" else "exhausted"
        with Pool(Variants(self.model, self.settings)) as pool:
            for _, row in pool.run([Job({"mission_time": Decimal(0)}, self.turn, SHARING)], self.deadline):
                self.at_start = row.reliability
            if not self.at_start.upper:
                self.interval = Interval(0.0, 0.0)
                return "exact"
            while points := self._tighten():
                tell()
                if monotonic() >= self.deadline:
                    return "time"
                self._evaluate(pool, points)
        return "gap" if self.interval.relative_gap <= self.gap else "exhausted"

    def _evaluate(self, pool: Pool, points: list[int]) -> None:
        most = max(1e-3, self.deadline - monotonic()) / (ROWS_PER_CORE + 0.1)  # a row that ends too late is lost
        turns = [min(most, max(self.turn, 3 * self.cut_short.pop(point, 0.0))) for point in points]
        work = [Job({"mission_time": self.rule.time(p)}, turn, SHARING) for p, turn in zip(points, turns, strict=True)]
        for number, row in pool.run(work, self.deadline):
            point = points[number]
            self.known[point] = row.reliability & self.known.get(point, row.reliability)
            if row.stopped == "time":
                self.cut_short[point] = turns[number]
                # More points are no use while the bounds at each are wider than the steps between them.
                if (row.reliability.upper - row.reliability.lower) * len(self.known) > 1:
                    self.turn *= 2 ** (1 / len(points))
            if row.error:
                self.warnings.append(f"R was not found at some times ({row.error}); the interval holds")

    def _tighten(self) -> list[int]:
        """Integrate what is known, and choose the next points: none if the gap is reached, or cannot shrink."""
        lower, upper = self.rule.brackets(self.known, self.at_start)
        self.interval = self.rule.integral(lower, upper, self.at_start)
        if self.interval.relative_gap <= self.gap:
            return []
        doubts = self.rule.weights * (upper - lower)
        fences = [-1, *sorted(self.known), len(doubts)]
        candidates: dict[int, float] = {}
        for start, end in ((a + 1, b) for a, b in pairwise(fences) if b - a > 1):
            running = doubts[start:end].cumsum()
            thirds = start + running.searchsorted([running[-1] / 3, running[-1] * 2 / 3])
            candidates |= dict.fromkeys(thirds.tolist(), running[-1])
        candidates |= {point: doubts[point] for point in self.cut_short}
        chosen = nlargest(ROWS_PER_CORE * self.settings.cores, candidates, key=candidates.__getitem__)
        return [point for point in chosen if candidates[point] > LEAST_ERROR * self.interval.upper]
