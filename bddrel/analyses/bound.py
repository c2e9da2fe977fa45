"""`bound` and `exact`: from a model to a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from time import monotonic
from typing import TYPE_CHECKING, Any, cast

from bddrel.analyses.meaning import check_downtime_is_judged, instant_of, meaning_of, verdict_warnings
from bddrel.analyses.phrases import status_text, verdict_on
from bddrel.analyses.result import REPORT_GAP, Corners, Phases, Result, UnreliabilityAt
from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_GAP, DEFAULT_TIME, Settings, cluster_of, memory_bytes
from bddrel.model.base import Model
from bddrel.model.build import checked_model, with_overrides
from bddrel.model.document import sha256
from bddrel.model.networks.network import Network
from bddrel.model.requirement import stated_text
from bddrel.scheduler.formula import Goal, TermStatus
from bddrel.systems import Unreliability

if TYPE_CHECKING:
    from bddrel.analyses.loss_of_load import LossOfLoad

ResultListener = Callable[[Result], None]

LOSS_OF_LOAD_SHARE = 0.6  # of the time, for Q under a varying demand; the rest is for the energy not served
BRIEF_SECONDS, BRIEF_MEMORY = 10.0, 2**28  # for an answer without the scheduler
# The states of all components together. A larger model may need a worker, so one is started at once.
MOST_STATES_WITHOUT_WORKER = 80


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
    beta: float | None = None,
    cuts: int | Sequence[Sequence[str]] | None = None,
    scheduler: str | None = None,
    client: Any = None,
    on_progress: ResultListener | None = None,
    progress: bool = False,
) -> Result:
    """Tighten an interval that is certain to hold the model's true unreliability Q.

    It stops at the exact value, at the `gap`, or when the `time` is up. With a requirement it stops once that is
    decided, unless a `gap` asks for more. Ctrl-C returns the bounds so far.

    Args:
        model: Any model.
        time: The most seconds to take.
        gap: The relative gap to stop at: (upper − lower) / upper. The default is 1e-9.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        method: One method by its name, such as "select", "decompose" or "seeds". With "auto", all that suit the model
            share the time, and their bounds are intersected.
        max_unreliability: A requirement on Q to judge, in place of the model's.
        alpha: For "select", the share by which a path must improve its bound to enter; it halves when none does. For
            "decompose", the probability of the least box that is split.
        beta: For "select", the same share for a cut.
        cuts: For "seeds", how many cuts to use, or the ids in each.
        scheduler: The address of a Dask scheduler, whose cluster then does the work. There `memory` is for each task.
        client: A Dask client, in place of that address.
        on_progress: A function that is given a `Result` at each tightening.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        Intervals on Q and R, why the work stopped, and the verdict on any requirement.

    Raises:
        ModelError: For a bad argument, or a method that cannot take the model.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> print(bddrel.bound(model, time=10).unreliability)
        [0.009999999999, 0.01000000001]

    References:
        Sebastio et al. (2014), "Fast computation of bounds for two-terminal network reliability".

        Hardy, Lucet and Limnios (2007), "K-terminal network reliability measures with binary decision diagrams".

        Jane and Laih (2008), "A practical algorithm for computing multi-state two-terminal reliability".
    """
    model = with_limit(model, max_unreliability=max_unreliability)
    settings = Settings(
        time, gap, memory_bytes(memory), jobs, method, alpha, cuts, cluster=cluster_of(scheduler, client), beta=beta
    )
    return solve(model, settings, on_progress, progress=progress)


def exact(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    on_progress: ResultListener | None = None,
    progress: bool = False,
) -> Result:
    """Evaluate the model's whole diagram, for its unreliability exact but for rounding.

    It does not raise if the diagram does not fit the limits: the result then has bounds, and its `exact` is False.
    Ctrl-C returns the bounds so far.

    Args:
        model: Any model.
        time: The most seconds to take.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        method: One method by its name, as for `bound`, or "auto" for all that suit the model.
        on_progress: A function that is given a `Result` at each tightening.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        Intervals on Q and R, as from `bound`.

    Raises:
        ModelError: For a bad argument, or a method that cannot take the model.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> result = bddrel.exact(model)
        >>> result.exact, result.unreliability_text(3)
        (True, '0.0100')

    References:
        Hardy, Lucet and Limnios (2007), "K-terminal network reliability measures with binary decision diagrams".

        Rauzy (1993), "New algorithms for fault trees analysis".
    """
    return solve(
        model, Settings(time, None, memory_bytes(memory), jobs, method, exact=True), on_progress, progress=progress
    )


def with_limit(model: Model, **limits: Any) -> Model:
    """The model with those requirements among `limits` that are not None, or else the model itself."""
    is_given = any(limit is not None for limit in limits.values())
    return with_overrides(model, **limits) if is_given else checked_model(model)


def solve(
    model: Model, settings: Settings, on_progress: ResultListener | None = None, *, progress: bool = False
) -> Result:
    """The result of `bound` or `exact`, from settings that are already checked."""
    if not checked_model(model).demand_distribution():
        return _solve(model, settings, on_progress, progress=progress)
    from bddrel.analyses.loss_of_load import energy_not_served

    started = monotonic()
    result = _solve(model, replace(settings, time=LOSS_OF_LOAD_SHARE * settings.time), on_progress, progress=progress)
    if result.stopped == "interrupted" or not result.loss_of_load:
        return result
    # The energy is not sought more closely than Q was found.
    gap = min(
        REPORT_GAP, max(settings.gap or DEFAULT_GAP, result.corners.open_gap if result.corners else result.relative_gap)
    )
    others: list[Result] = []

    def bounds_of(other: Model, left: int) -> Interval:
        is_interrupted = any(each.stopped == "interrupted" for each in others)
        seconds = 1e-3 if is_interrupted else max(1e-3, (started + settings.time - monotonic()) / left)
        others.append(_solve(other, replace(settings, time=seconds, gap=gap, exact=False), None, progress=False))
        return others[-1].unreliability

    losses = result.loss_of_load._replace(energy_not_served=energy_not_served(cast(Network, model), bounds_of))
    stopped = "interrupted" if any(each.stopped == "interrupted" for each in others) else result.stopped
    return replace(result, loss_of_load=losses, stopped=stopped, seconds=monotonic() - started)


def _solve(model: Model, settings: Settings, on_progress: ResultListener | None, *, progress: bool) -> Result:
    bar = ProgressBar(progress, settings.time)
    unreliability, history = Unreliability(model), BoundsHistory(model, bar.following(q_status, on_progress))
    try:
        if status := quick_answer(unreliability, settings):
            history.note(status)
            return history.result(status)
        with bar:
            return history.result(_scheduled(model, unreliability, settings, history))
    except KeyboardInterrupt:  # before the scheduler was there to take it
        return history.result(TermStatus(stopped="interrupted"))


def quick_answer(unreliability: Unreliability, settings: Settings) -> TermStatus | None:
    """The exact answer, or None unless a brief try in this thread finds it. Starting the scheduler takes longer."""
    if settings.method != "auto" or settings.cluster is not None:
        return None
    seconds, memory = min(BRIEF_SECONDS, settings.time / 4), min(BRIEF_MEMORY, settings.memory or BRIEF_MEMORY)
    return unreliability.at_once(Budget(monotonic() + seconds, memory))


def q_status(result: Result) -> str:
    """The text about Q for a progress bar."""
    return status_text("Q", result.unreliability)


def _scheduled(model: Model, unreliability: Unreliability, settings: Settings, history: "BoundsHistory") -> TermStatus:
    """The status that the scheduler reaches within the limits."""
    from bddrel.scheduler.limits import Limits
    from bddrel.scheduler.run import run_term

    limits = replace(Limits.starting_now(settings, model.CALLS_BACK), deadline=history.started + settings.time)
    system = unreliability.systems.first
    if (
        not system.is_small
        or sum(len(part.states.capacities) for part in system.components) > MOST_STATES_WITHOUT_WORKER
    ):
        limits.start_workers(1 if system.is_small or settings.exact else limits.jobs)
    term = unreliability.term(settings).with_goal(goal_of(settings, model.max_unreliability), history.note)
    sha256(model)  # now, so that it counts against the time
    return run_term(term, limits)


def goal_of(settings: Settings, requirement: Decimal | None) -> Goal:
    """The rule for when to stop short of the exact value: at the gap, or once the requirement is decided."""

    def goal(bounds: Bounds) -> str | None:
        verdict = verdict_on(bounds.unreliability, requirement)
        if settings.exact or verdict == "undecided":
            return None
        if settings.gap is None and verdict:
            return "requirement"
        return "gap" if bounds.gap <= (DEFAULT_GAP if settings.gap is None else settings.gap) else None

    return goal


class BoundsHistory:
    """A record of the bounds on one model over time, from which its `Result` is made. Its clock starts when it does."""

    def __init__(self, model: Model, on_progress: ResultListener | None = None) -> None:
        check_downtime_is_judged(model)
        self._model, self._on_progress = model, on_progress
        self.started, self._last = monotonic(), UNKNOWN
        self._history: list[UnreliabilityAt] = []
        self._work_before = model.work_done()

    def note(self, status: TermStatus) -> None:
        """Record the bounds if they have changed, and pass them to the listener."""
        if status.bounds != self._last:
            self._last = status.bounds
            self._history.append(UnreliabilityAt(monotonic() - self.started, status.bounds.unreliability))
            if self._on_progress:
                self._on_progress(self.result(replace(status, stopped=None)))

    def _loss_of_load(self, status: TermStatus) -> "LossOfLoad | None":
        if not self._model.demand_distribution():
            return None
        from bddrel.analyses.loss_of_load import loss_of_load

        return loss_of_load(cast(Network, self._model), status.bounds.unreliability)

    def result(self, status: TermStatus) -> Result:
        asked = {key: count - self._work_before[key] for key, count in self._model.work_done().items()}
        return Result(
            name=self._model.name,
            unreliability=status.bounds.unreliability,
            reliability=status.bounds.reliability,
            exact=status.bounds.exact,
            stopped=status.stopped,
            seconds=monotonic() - self.started,
            lower_method=status.lower_method,
            upper_method=status.upper_method,
            max_unreliability=self._model.max_unreliability,
            stated_requirement=stated_text(self._model),
            warnings=(*self._model.warnings, *verdict_warnings(self._model), *dict.fromkeys(status.warnings)),
            history=tuple(self._history),
            sha256=sha256(self._model),
            measure=meaning_of(self._model),
            instant=instant_of(self._model),
            corners=status.corners and Corners(*(each.unreliability for each in status.corners)),
            phases=Phases(status.phases),
            loss_of_load=self._loss_of_load(status),
            work=asked | dict(sorted(status.work.items())),
        )
