"""`importance`: which links and nodes matter most."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from numbers import Integral
from time import monotonic

from bddrel.analyses.between_corners import corner_ratio
from bddrel.analyses.bound import ResultListener
from bddrel.analyses.importance.by_cut_sets import usual_seconds, with_bounds_from_other_measures, with_cut_set_measure
from bddrel.analyses.importance.conditioning import Conditioning, conditioning_of
from bddrel.analyses.importance.leading import RowGoal
from bddrel.analyses.importance.measures import (
    Measures,
    conditional_probabilities,
    irrelevant_measures,
    measures_of,
    over_scenarios,
    within_ranges,
)
from bddrel.analyses.importance.ranking import LEADING, MEASURES, ComponentImportance, Importance, ranked
from bddrel.analyses.meaning import instant_of, meaning_of
from bddrel.analyses.phrases import status_text
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_GAP, DEFAULT_TIME, Settings, memory_bytes
from bddrel.engines.sensitivity.conditionals import Conditionals
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.document import sha256
from bddrel.model.variants import has_ranges
from bddrel.scheduler.limits import Limits
from bddrel.systems import Variants, description_of, variants_of

CUT_SET_SHARE = 0.8  # of the time that is left, at most


def importance(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    rank_by: str = "birnbaum",
    average: bool = False,
    leading: int | None = LEADING,
    on_progress: ResultListener | None = None,
    progress: bool = False,
) -> Importance:
    """Bound each component's measures of importance, and rank the components by one of them.

    They are exact but for rounding if the diagram fits, and tighten with time if not. Ctrl-C returns the intervals so
    far.

    Args:
        model: A model with components.
        time: The most seconds to take.
        gap: It stops when the `leading` components have this relative gap in every measure but Fussell-Vesely by cut
            sets, and no other component can be ahead of them by more than that. The default is 1e-9.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        rank_by: "birnbaum", "criticality", "fussell_vesely", "cut_set_fussell_vesely", "risk_achievement_worth" or
            "risk_reduction_worth". Fussell-Vesely by cut sets gets only a few seconds, unless it is the one chosen.
        average: Whether Q is the mean over the mission, as from `average`. That needs a diagram that fits. `gap` is
            then that of the mean, with the default 1e-6, and the result also has the `average`.
        leading: The number of components, from the first, to which the `gap` applies. None means all.
        on_progress: A function that is given a `Result` as the bounds on Q tighten, unless the model has scenarios or
            ranges.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The components in order, each with six measures.

    Raises:
        ModelError: For a bad argument, a project, or a non-coherent network or points model.

    Examples:
        >>> import bddrel
        >>> links = [{"id": f"q={q}", "from": "s", "to": "t", "unreliability": q} for q in (0.3, 0.1)]
        >>> first = bddrel.importance(bddrel.from_dict({"source": "s", "target": "t", "links": links})).components[0]
        >>> print(first.id, first.birnbaum.text(3))
        q=0.1 [0.299, 0.301]

    References:
        Birnbaum (1969), "On the importance of different components in a multicomponent system".

        Vesely et al. (1983), Measures of Risk Importance and Their Applications.
    """
    settings = Settings(time, gap, memory_bytes(memory), jobs)
    if rank_by not in MEASURES:
        raise ModelError("rank_by", f"{rank_by!r} is not a measure; choose one of {', '.join(MEASURES)}")
    if leading is not None and not (isinstance(leading, Integral) and leading >= 1):
        raise ModelError("leading", f"{leading!r} is not a whole number of 1 or more")
    if average:
        from bddrel.analyses.average.importance import average_importance

        with ProgressBar(progress, time):
            return average_importance(checked_model(model), settings, rank_by)
    started, models = monotonic(), variants_of(model).distinct()
    # A requirement is about the whole model, so it must not stop the work on one variant.
    conditionings = models.map(lambda variant: conditioning_of(replace(variant, max_unreliability=None), settings))
    identity = sha256(model)
    goal = RowGoal(DEFAULT_GAP if gap is None else gap, rank_by, sys.maxsize if leading is None else int(leading))
    # A scenario's own leading components are not quite those of the whole.
    own_goal = RowGoal(goal.gap / 4, rank_by, 2 * goal.leading) if conditionings.scenarios[1:] else goal
    listener = on_progress if len(conditionings) == 1 else None

    def so_far() -> Interval:
        return conditionings.monotone_mean(lambda each: each.bounds.unreliability) & ANY_PROBABILITY

    with ProgressBar(progress, time) as bar:
        bar.status = lambda: status_text("Q", so_far())
        stopped = conditionings.run_in_turn(lambda each, seconds: each.run(seconds, own_goal, listener), started + time)
        unreliability = so_far()
        rows = _components(model, conditionings, unreliability)
        if stopped == "exact":  # or else the diagram of the cut sets would not fit either
            left = (started + time - monotonic()) * CUT_SET_SHARE
            usual = min(left, usual_seconds(model, conditionings.first.system, monotonic() - started))
            own = replace(settings, time=max(1e-3, left if rank_by == "cut_set_fussell_vesely" else usual))
            systems, limits = conditionings.map(lambda each: each.system), Limits.starting_now(own, model.CALLS_BACK)
            try:
                rows = with_cut_set_measure(rows, systems, unreliability, limits)
            except KeyboardInterrupt:
                stopped = "interrupted"
    components = ranked(model, rows, rank_by)
    if (
        stopped == "gap"
        and not has_ranges(model)
        and not all(map(goal.is_met_by, map(_five_measures, components[:leading])))
    ):
        stopped = "exhausted"
    warnings = [text for each in conditionings for text in each.warnings]
    if not unreliability.upper:
        warnings.append("the system cannot fail, so the measures that divide by Q say little")
    return Importance(
        name=model.name,
        components=components,
        ranked_by=rank_by,
        unreliability=unreliability,
        reliability=conditionings.monotone_mean(lambda each: each.bounds.reliability) & ANY_PROBABILITY,
        exact=stopped == "exact",
        stopped=stopped,
        seconds=monotonic() - started,
        warnings=tuple(dict.fromkeys([*model.warnings, *warnings])),
        sha256=identity,
        measure=meaning_of(model),
        instant=instant_of(model),
        has_ranges=has_ranges(model),
    )


def _five_measures(row: ComponentImportance) -> Measures:
    return row.birnbaum, row.criticality, row.fussell_vesely, row.risk_achievement_worth, row.risk_reduction_worth


def _components(
    model: Model, conditionings: Variants[Conditioning], unreliability: Interval
) -> list[ComponentImportance]:
    """Each component's measures over all the variants, in the model's order."""
    ratios = [corner_ratio(ends[0].system, ends[1].system) if ends[1:] else 1.0 for ends in conditionings.scenarios]
    is_monotone = not model.non_coherence()

    @cache  # most components of a large network lie outside the minor, and are alike
    def measures(*found: tuple[Conditionals | None, tuple[float, ...]]) -> Measures:
        if len(found) == 1 and found[0][0] is None:
            return irrelevant_measures(found[0][1], unreliability)
        pairs = zip(found, conditionings, strict=True)
        parts = conditionings.with_values(
            conditional_probabilities(*own, each.bounds.unreliability) for own, each in pairs
        )
        overall = parts.over_ranges(within_ranges, ratios).over_scenarios(over_scenarios).only("importance")
        return measures_of(overall, unreliability, monotone=is_monotone)

    def measures_at(number: int) -> Iterable[Interval]:
        found = (
            (each.conditionals(number), each.system.components[number].states.probabilities) for each in conditionings
        )
        return map(Interval.checked, measures(*found))

    role, parts = description_of(model).role, conditionings.first.system.components
    rows = (ComponentImportance(part.id, role(part), *measures_at(number)) for number, part in enumerate(parts))
    return [with_bounds_from_other_measures(row, is_coherent=is_monotone) for row in rows]
