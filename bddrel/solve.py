"""`bound` and `exact`: from a model to a result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from time import monotonic

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.errors import ModelError
from bddrel.model.document import sha256, with_overrides
from bddrel.model.types import Model, Network
from bddrel.result import Moment, Result, verdict_on
from bddrel.scheduler.run import Limits, Run, Standing, start_workers_for
from bddrel.settings import DEFAULT_GAP, DEFAULT_TIME, Settings, memory_bytes

Progress = Callable[[Result], None]

SMALL = 200  # components; a larger model is sure to need the workers
MOST_CANCELLATION = 100
TINY = 80  # states of all components; a larger model may need one, which had better be starting


def bound(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    max_unreliability: float | str | Decimal | None = None,
    alpha: float | None = None,
    cuts: int | Sequence[Sequence[str]] | None = None,
    on_progress: Progress | None = None,
) -> Result:
    """Tighten an interval that holds the model's true unreliability, for at most `time` seconds.

    It stops sooner at the exact value, or at a relative `gap` (1e-9). With a requirement, from
    `max_unreliability` or the model, it stops once that is decided, unless `gap` asks for more. `memory`, such as
    "4G", limits what the run adds to this process and its workers (half of what is available), and `jobs` the
    cores (all). `alpha` belongs to the method "decompose", and `cuts`, a number or lists of ids, to "seeds".
    `on_progress` is given a result at each tightening. Ctrl-C returns the bounds so far.

    Raises ModelError for a bad argument, or a method that cannot take the model.

    >>> import bddrel
    >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
    >>> print(bddrel.bound(bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})).unreliability)
    [0.009999999999, 0.01000000001]
    """
    if max_unreliability is not None:
        model = with_overrides(model, max_unreliability=max_unreliability)
    return solve(model, Settings(time, gap, memory_bytes(memory), jobs, method, alpha, cuts), on_progress)


def exact(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    on_progress: Progress | None = None,
) -> Result:
    """Evaluate the whole diagram. If it does not fit the limits, the result has bounds, and `exact` is False.

    The arguments are those of `bound`.
    """
    return solve(model, Settings(time, None, memory_bytes(memory), jobs, method, exact=True), on_progress)


def solve(model: Model, settings: Settings, on_progress: Progress | None = None) -> Result:
    if not isinstance(model, Model):
        raise ModelError("model", f"a {type(model).__name__} is not a model; use load, from_dict or from_networkx")
    job = _Job(model, settings, on_progress)
    try:
        if isinstance(model, Network) and model.max_demand is not None:
            return job.between_demands(model)
        return job.result(job.run(model, job.limits))
    except KeyboardInterrupt:  # before the scheduler was there to take it
        return job.result(Standing(stopped="interrupted"))


class _Job:
    def __init__(self, model: Model, settings: Settings, on_progress: Progress | None) -> None:
        self.model, self.settings, self.on_progress = model, settings, on_progress
        self.started = monotonic()
        self.limits = Limits.starting_now(settings)
        self.gap = DEFAULT_GAP if settings.gap is None else settings.gap
        self.history: list[Moment] = []

    @cached_property
    def sha256(self) -> str:
        return sha256(self.model)

    def run(self, model: Model, limits: Limits, judge: Callable[[Standing], str | None] | None = None) -> Standing:
        components = getattr(model, "components", ())
        small = len(components) <= SMALL
        if not small or sum(len(component.states.capacities) for component in components) > TINY:
            start_workers_for(limits, 1 if small or self.settings.exact else limits.jobs)
        from bddrel.plans import plan_for  # NumPy loads while the workers start

        _ = self.sha256  # now, so that it counts against the time
        return Run(plan_for(model, self.settings, small=small), limits, judge or self.judge).finish()

    def between_demands(self, network: Network) -> Result:
        """The flow is outside the range when it misses the demand, or reaches the first level above the range."""
        from bddrel.network.graph import capacity_unit

        assert network.max_demand is not None
        unit = capacity_unit(network)
        too_much = (Fraction(network.max_demand) // unit + 1) * unit
        gap = 0.0 if self.settings.exact else self.gap / 4
        open_ended = replace(network, max_demand=None)
        # The lower demand is usually the easier, so it goes first and leaves the other all the time that it can.
        enough = self.run(
            open_ended,
            replace(self.limits, deadline=self.started + self.settings.time / 2),
            lambda standing: "exact" if standing.bounds.exact else "gap" if standing.bounds.gap <= gap else None,
        )

        def in_range(above: Standing) -> Standing:
            return replace(
                above, bounds=_between(enough.bounds, above.bounds), warnings=enough.warnings + above.warnings
            )

        if enough.stopped == "interrupted":
            return self.result(in_range(replace(enough, bounds=UNKNOWN, warnings=[])))
        excess = with_overrides(open_ended, demand=too_much)
        above = self.run(
            excess,
            self.limits,
            lambda standing: self.judge(in_range(standing)) or (enough.stopped if standing.bounds.exact else None),
        )
        both = in_range(above)
        if both.stopped != "exact" or both.bounds.exact:
            return self.result(both)
        from bddrel.plans import band_plan

        def with_digits(band: Standing) -> Standing:
            return replace(both, bounds=both.bounds & band.bounds, stopped=band.stopped)

        assert isinstance(excess, Network)
        assert network.demand is not None
        plan = band_plan(excess, math.ceil(Fraction(network.demand) / unit), small=len(network.components) <= SMALL)
        return self.result(with_digits(Run(plan, self.limits, lambda band: self.judge(with_digits(band))).finish()))

    def judge(self, standing: Standing) -> str | None:
        """Note a tightening, and say why to stop, if there is a reason."""
        bounds, settings = standing.bounds, self.settings
        self.history.append(Moment(monotonic() - self.started, bounds.unreliability))
        if self.on_progress:
            self.on_progress(self.result(standing))
        if bounds.exact:
            return "exact"
        verdict = verdict_on(bounds.unreliability, self.model.max_unreliability)
        if settings.exact or verdict == "undecided":
            return None
        if settings.gap is None and verdict:
            return "requirement"
        return "gap" if bounds.gap <= self.gap else None

    def result(self, standing: Standing) -> Result:
        return Result(
            name=self.model.name,
            unreliability=standing.bounds.unreliability,
            reliability=standing.bounds.reliability,
            exact=standing.bounds.exact,
            stopped=standing.stopped,
            seconds=monotonic() - self.started,
            lower_method=standing.lower_method,
            upper_method=standing.upper_method,
            max_unreliability=self.model.max_unreliability,
            warnings=(*self.model.warnings, *standing.warnings),
            history=tuple(self.history),
            sha256=self.sha256,
        )


def _between(enough: Bounds, too_much: Bounds) -> Bounds:
    reliability = (enough.reliability - too_much.reliability) & (too_much.unreliability - enough.unreliability)
    bounds = UNKNOWN & Bounds(enough.unreliability + too_much.reliability, reliability)
    # R is a difference, so it can be far wider than the rounding of either side.
    sides = (enough.reliability, too_much.unreliability)
    keeps_digits = MOST_CANCELLATION * bounds.reliability.lower >= min(side.lower for side in sides)
    return replace(bounds, exact=enough.exact and too_much.exact and keeps_digits)
