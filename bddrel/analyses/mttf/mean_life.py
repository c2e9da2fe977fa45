"""`mttf`: the mean time to failure of a system that is never repaired."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from time import monotonic
from typing import Any

from bddrel.analyses.mttf.ageing import HAZARD_WARNING, ageing_variants
from bddrel.analyses.mttf.b_life import BLife, TermAt
from bddrel.analyses.mttf.integral import Integral
from bddrel.analyses.mttf.measures import DEFAULT_SHARE, MeanLife
from bddrel.analyses.mttf.quadrature import FARTHEST
from bddrel.analyses.phrases import status_text
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_GAP, DEFAULT_TIME, Settings, memory_bytes
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.values import BadValueError
from bddrel.scheduler.formula import Together
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import run
from bddrel.systems.variants.combined_terms import ScenarioTerm
from bddrel.systems.variants.expansion import Variants, hull

B_LIFE_SHARE = 0.1  # of the time, and whatever the mean leaves


def mttf(
    model: Model,
    *,
    share: float | str | Decimal = DEFAULT_SHARE,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    on_progress: Callable[[MeanLife], None] | None = None,
    progress: bool = False,
) -> MeanLife:
    """Bound the mean time to failure of a system that is never repaired, and its B life.

    A component with a fixed probability keeps the state that it starts in. The model's mission time plays no part.
    Ctrl-C returns the intervals so far.

    Args:
        model: A model in which some components have lives.
        share: The B life is the time by which this share of such systems have failed. The default, 0.1, gives B10.
        time: The most seconds to take.
        gap: The relative gap to stop at. The default is 1e-9.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        on_progress: A function that is given a `MeanLife` at each tightening.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        Both intervals, in the model's unit of time.

    Raises:
        ModelError: For a bad argument, or a model that is repaired, does not age, or is non-coherent.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "failure_rate": 1e-3}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "mission_time": 1, "links": [link, link]})
        >>> bddrel.mttf(model).mttf.text(6)
        '[1499.99, 1500.01]'

    References:
        Rausand and Høyland (2004), System Reliability Theory.
    """
    started = monotonic()
    settings = Settings(time, DEFAULT_GAP if gap is None else gap, memory_bytes(memory), jobs)
    wanted = _read_share(share)
    integrals = ageing_variants(model).map(lambda variant: Integral(variant, settings, lambda: on_change()))
    identity = sha256(model)
    b_lives = _b_lives(integrals, wanted, settings)

    def mean() -> Interval:
        return integrals.monotone_mean(lambda integral: integral.interval)

    def result(stopped: str | None) -> MeanLife:
        own = [text for integral in integrals for text in integral.warnings]
        warnings = (*model.warnings, *([HAZARD_WARNING] if model.dependence.common_causes else []), *own)
        return MeanLife(
            model.name,
            mean(),
            stopped,
            monotonic() - started,
            tuple(dict.fromkeys(warnings)),
            sha256=identity,
            share=wanted,
            time_unit=model.time_unit,
            b_life=hull(*(each.interval for each in b_lives)),
        )

    def on_change() -> None:
        if on_progress:
            on_progress(result(None))

    with ProgressBar(progress, time) as bar:
        bar.status = lambda: status_text("MTTF", mean())
        stopped = integrals.run_in_turn(Integral.work, started + (1 - B_LIFE_SHARE) * time)
        if stopped != "interrupted":
            limits = replace(Limits.starting_now(settings, model.CALLS_BACK), deadline=started + time)
            stopped = "interrupted" if run(Together(b_lives), limits).cut_short == "interrupted" else stopped
    return result(stopped)


def _read_share(share: Any) -> Decimal:
    try:
        wanted = values.probability(share)
    except BadValueError as error:
        raise ModelError("share", error.cause) from None
    if not 0 < wanted < 1:
        raise ModelError("share", "it must lie above 0 and below 1")
    return wanted


def _b_lives(integrals: Variants[Integral], share: Decimal, settings: Settings) -> list[BLife]:
    """The search for the B life at each corner of the ranges. It is Q, not the time, that adds up over scenarios."""
    scales = [life.log_scale for integral in integrals for life in integral.lives.values()]
    guess = math.exp(max(-FARTHEST, min(FARTHEST, *scales)))

    def over_scenarios(weights: Sequence[Interval], by_scenario: Sequence[TermAt]) -> TermAt:
        return lambda time: ScenarioTerm(weights, [term_at(time) for term_at in by_scenario])

    terms_at: Variants[TermAt] = integrals.map(lambda integral: integral.term_at)
    gap = settings.gap or DEFAULT_GAP
    return [BLife(term_at, share, guess, gap) for term_at in terms_at.over_scenarios(over_scenarios)]
