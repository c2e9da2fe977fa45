"""`average`: the mean and the peak of Q over a mission, and the failure frequency."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from time import monotonic

from bddrel.analyses.average.by_groups import ByGroups
from bddrel.analyses.average.figures import Figures, joint_verdict, per_flight_hour, requirements_of
from bddrel.analyses.average.latent_cuts import LatentCut, latent_cuts
from bddrel.analyses.average.measures import Average
from bddrel.analyses.average.on_diagram import Diagrams, OnDiagram, diagrams_fit
from bddrel.analyses.average.over_time import OverTime
from bddrel.analyses.bound import with_limit
from bddrel.analyses.phrases import status_text
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.model.base import Model
from bddrel.model.components.meaning import MIXED_WARNING
from bddrel.model.document import sha256
from bddrel.model.flights import HOURS_WARNING, flight_count, service_life
from bddrel.model.laws import Behaviour
from bddrel.model.laws.channel import Channel
from bddrel.model.requirement import stated_limit
from bddrel.model.top_keys import REQUIREMENTS
from bddrel.model.variants import has_ranges
from bddrel.scheduler.limits import Limits

Limit = float | str | Decimal | None

DEFAULT_GAP = 1e-6
DIAGRAM_SHARE, SHORT_RUN_SHARE = 0.25, 0.6  # of the time, for building the diagrams
SHORT_RUN_SECONDS = 3.0  # the most that the larger share may come to
CUT_SHARE, MOST_CUT_SECONDS = 0.1, 1.0
FROZEN_WARNING = "the file takes some lives at a fixed time, so they count with the same probability at all times"
FIXED_WARNING = (
    "a component with a fixed probability is down from the start or never, so its own failures are not in the "
    "failure frequency"
)


def average(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    max_unreliability: Limit = None,
    max_per_flight_hour: Limit = None,
    max_failure_frequency: Limit = None,
    on_progress: Callable[[Average], None] | None = None,
    progress: bool = False,
) -> Average:
    """Bound the mean and the peak of Q over the mission time, and the failure frequency: PFDavg and PFH.

    With a `flight_time`, it bounds the mean and the worst flight, and the average probability per flight hour. It
    stops when all figures are within the `gap` and any requirement is decided. Ctrl-C returns the intervals so far.

    Args:
        model: Any model with components, except a phased mission.
        time: The most seconds to take.
        gap: The relative gap to stop at. The default is 1e-6. Where no whole diagram fits, the default is to stop once
            a requirement is decided.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        max_unreliability: A requirement on the mean to judge, in place of the model's.
        max_per_flight_hour: The same, on the probability per flight hour.
        max_failure_frequency: The same, on the failure frequency. It may have a unit, as in "1e-7/h".
        on_progress: A function that is given an `Average` at each tightening.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The intervals, the SIL band, and the verdict on the requirements.

    Raises:
        ModelError: For a bad argument, a model that has no average, or a limit on a frequency that is not defined.

    Examples:
        >>> import bddrel
        >>> monitor = {"id": "monitor", "failure_rate": 2e-6, "test_interval": 600}
        >>> events = [{"id": "drive", "failure_rate": 1e-6}, monitor]
        >>> tree = {"gates": [{"id": "top", "and": ["drive", "monitor"]}], "events": events}
        >>> bddrel.average(bddrel.from_dict(tree, flight_time="3 h")).per_flight_hour.text(3)
        '[6.02e-10, 6.03e-10]'

    References:
        IEC 61508-6 (2010), Annex B.

        EASA, AMC 25.1309, Appendix 3, "Calculation of the average probability per flight hour".
    """
    settings = Settings(time, gap, memory_bytes(memory), jobs)
    averaging = Averaging(with_limits(model, max_unreliability, max_per_flight_hour, max_failure_frequency), settings)
    with ProgressBar(progress, time) as bar:
        bar.status = lambda: status_text("Mean Q", averaging.figures.mean)
        return averaging.run(on_progress, with_cuts=True)


def with_limits(model: Model, *limits: Limit) -> Model:
    """The model with those of these requirements that are not None, in the order of `REQUIREMENTS`."""
    return with_limit(model, **dict(zip(REQUIREMENTS, limits, strict=False)))


class Averaging:
    """The work on one model's average. Its time counts from when it is made."""

    def __init__(self, model: Model, settings: Settings, diagrams: Diagrams | None = None) -> None:
        """Models that differ only in their laws may share `diagrams`. Raises ModelError if there is no average."""
        self._started, self._diagrams = monotonic(), {} if diagrams is None else diagrams
        self.model, self.settings, self.limits = model, settings, Limits.starting_now(settings, model.CALLS_BACK)
        if model.flight_time is None and (stated := stated_limit(model)) and stated.key == "min_reliability":
            cause = "an average does not tell whether the system lasts the mission; judge that with `bound`"
            raise ModelError(stated.key, f"{cause}, or limit the mean of Q with `max_unreliability`")
        self.over_time = OverTime(model, Budget(self.limits.deadline, self.limits.memory))
        if model.max_failure_frequency is not None and (why := self.over_time.why_no_frequency):
            raise ModelError("max_failure_frequency", f"there is no failure frequency to judge, since {why}")
        self.solver: OnDiagram | ByGroups | None = None

    @property
    def figures(self) -> Figures:
        unknown = None if self.over_time.why_no_frequency else Interval(0.0, float("inf"))
        return self.solver.figures if self.solver else Figures(frequency=unknown)

    def on_diagram(self) -> OnDiagram | None:
        """Build the diagrams, and return the solver that `run` will use. None if they do not fit."""
        left = self.limits.deadline - monotonic()
        seconds = max(DIAGRAM_SHARE * left, min(SHORT_RUN_SHARE * left, SHORT_RUN_SECONDS))
        if diagrams_fit(self.over_time, self._diagrams, self.limits, seconds):
            self.solver = OnDiagram(self.over_time, self._diagrams, self.limits)
            return self.solver
        return None

    def run(self, on_progress: Callable[[Average], None] | None = None, *, with_cuts: bool = False) -> Average:
        model, settings = self.model, self.settings
        cuts: tuple[LatentCut, ...] = ()

        def is_decided(figures: Figures) -> bool:
            return joint_verdict(requirements_of(model, figures)) != "undecided"

        def on_change() -> None:
            if on_progress:
                on_progress(self._result(None))

        try:
            if with_cuts and model.flight_time is not None:
                cuts = latent_cuts(model, Budget(monotonic() + min(MOST_CUT_SECONDS, CUT_SHARE * settings.time)))
            self.solver = self.solver or self.on_diagram() or ByGroups(self.over_time, settings, self.limits)
            stopped = self.solver.run(DEFAULT_GAP if settings.gap is None else settings.gap, is_decided, on_change)
        except OutOfTimeError:
            stopped = "time"
        except KeyboardInterrupt:
            stopped = "interrupted"
        if stopped == "gap" and not is_decided(self.figures):
            at_corners = (
                {joint_verdict(requirements_of(model, own)) for own in self.solver.corners} if self.solver else ()
            )
            stopped = "ranges" if len(at_corners) > 1 else "exhausted"
        return replace(self._result(stopped), cut_sets=cuts, spans=self.solver.spans() if self.solver else ())

    def _result(self, stopped: str | None) -> Average:
        model, figures, solver = self.model, self.figures, self.solver
        has_flights = model.flight_time is not None
        # Where no diagram fits, the frequency's gap stays at 1, and a warning says so.
        corners = solver.corners if isinstance(solver, OnDiagram) else [figures._replace(frequency=None)]
        return Average(
            name=model.name,
            mean=figures.mean.checked(),
            peak=figures.peak.checked(),
            failure_frequency=figures.frequency and figures.frequency.checked(),
            why_no_frequency=self.over_time.why_no_frequency,
            per_flight_hour=per_flight_hour(model, figures.mean),
            mission_time=service_life(model) if has_flights else model.mission_time,
            flight_time=model.flight_time,
            flights=flight_count(model) if has_flights else None,
            time_unit=model.time_unit or ("hours" if has_flights else None),
            requirements=tuple(requirements_of(model, figures)),
            open_gap=max(own.open_gap() for own in corners),
            counts_detected=any(isinstance(law, Channel) and law.has_detected_failures for law in self.over_time.laws),
            has_ranges=has_ranges(model),
            method=solver.method if solver else "diagram",
            work=solver.work if solver else {},
            stopped=stopped,
            seconds=monotonic() - self._started,
            warnings=tuple(dict.fromkeys([*self._warnings(), *(solver.warnings if solver else ())])),
            sha256=sha256(model),
        )

    def _warnings(self) -> list[str]:
        model = self.model
        warnings = [text for text in model.warnings if text != MIXED_WARNING]
        if model.flight_time is not None and not model.time_unit:
            warnings.append(HOURS_WARNING)
        if any(law.behaviour == Behaviour.LIFE for law in model.metadata.frozen_laws):
            warnings.append(FROZEN_WARNING)
        fixed = (law for law in self.over_time.laws if law.behaviour == Behaviour.CONSTANT and not law.has_one_state())
        if model.max_failure_frequency is not None and any(fixed):
            warnings.append(FIXED_WARNING)
        return warnings
