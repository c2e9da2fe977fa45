"""`importance`: which links and nodes matter most."""

from collections.abc import Iterable
from functools import cache
from operator import attrgetter
from time import monotonic

from bddrel.analyses.base_result import largest_first
from bddrel.analyses.between_corners import corner_ratio
from bddrel.analyses.bound import Progress
from bddrel.analyses.cases import Cases
from bddrel.analyses.importance.conditioning import Weighing, weighing_of
from bddrel.analyses.importance.measures import Measures, Stakes, idle_measures, measures_of, stakes_of, within_ranges
from bddrel.analyses.importance.ranking import MEASURES, ComponentImportance, Importance
from bddrel.analyses.meaning import instant_of, meaning_of
from bddrel.analyses.phrases import status_text
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.live import Live
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.engines.sensitivity.conditionals import Conditionals
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.variants import has_ranges
from bddrel.systems import system_of


def importance(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    rank_by: str = "birnbaum",
    on_progress: Progress | None = None,
    progress: bool = False,
) -> Importance:
    """Bound each component's measures of importance, and rank the components by one of them.

    They are exact but for rounding if the diagram fits, and tighten with time if not. Ctrl-C returns the intervals so
    far.

    Args:
        model: A model with components.
        time: The most seconds to take.
        gap: It stops when all but this share of Q is accounted for. The default is 1e-9.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        rank_by: "birnbaum", "criticality", "fussell_vesely", "risk_achievement_worth" or "risk_reduction_worth".
        on_progress: A function that is given a `Result` as the bounds on Q tighten, unless the model has scenarios or
            ranges.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The components in order, each with five measures.

    Raises:
        ModelError: For a bad argument, a project, or a network or points model that can gain by a failure.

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
    is_monotone = not system_of(model).non_coherence
    if rank_by not in MEASURES:
        raise ModelError("rank_by", f"{rank_by!r} is none of {', '.join(MEASURES)}")
    started = monotonic()
    searches = Cases.of(model).map(lambda case: weighing_of(system_of(case), settings))
    identity = sha256(model)
    listener = on_progress if len(searches) == 1 else None

    def so_far() -> Interval:
        return searches.monotone_mean(lambda search: search.bounds.unreliability) & ANY_PROBABILITY

    with Live(progress, time) as live:
        live.status = lambda: status_text("Q", so_far())
        stopped = searches.work_through(lambda search, seconds: search.run(seconds, listener), started + time)
    unreliability = so_far()
    warnings = [text for search in searches for text in search.warnings]
    if not unreliability.upper:
        warnings.append("the system cannot fail, so the measures that divide by Q say little")
    return Importance(
        name=model.name,
        components=_ranked(_components(searches, unreliability, is_monotone), rank_by),
        ranked_by=rank_by,
        unreliability=unreliability,
        reliability=searches.monotone_mean(lambda search: search.bounds.reliability) & ANY_PROBABILITY,
        exact=stopped == "exact",
        stopped=stopped,
        seconds=monotonic() - started,
        warnings=tuple(dict.fromkeys([*model.warnings, *warnings])),
        sha256=identity,
        measure=meaning_of(model),
        instant=instant_of(model),
        has_ranges=has_ranges(model),
    )


def _components(searches: Cases[Weighing], unreliability: Interval, is_monotone: bool) -> list[ComponentImportance]:
    corner_ratios = [corner_ratio(ends[0].system, ends[-1].system) if ends[1:] else 1.0 for ends in searches.scenarios]

    @cache  # most components of a large network lie outside the minor, and are alike
    def measures(*found: tuple[Conditionals | None, tuple[float, ...]]) -> Measures:
        if len(found) == 1 and found[0][0] is None:
            return idle_measures(found[0][1], unreliability)
        each = iter(found)
        at_corners = searches.map(lambda search: stakes_of(*next(each), search.bounds.unreliability))
        pairs = zip(at_corners.scenarios, corner_ratios, strict=True)
        stakes = Cases(
            searches.weights, [[within_ranges(ends[0], ends[1], k) if ends[1:] else ends[0]] for ends, k in pairs]
        )
        overall = Stakes(*(stakes.monotone_mean(attrgetter(name)) for name in Stakes._fields))
        return measures_of(overall, unreliability, monotone=is_monotone)

    def weighed(number: int) -> Iterable[Interval]:
        found = ((each.conditionals(number), each.system.components[number].states.probabilities) for each in searches)
        return map(Interval.checked, measures(*found))

    system = next(iter(searches)).system
    return [ComponentImportance(part.id, system.role(part), *weighed(n)) for n, part in enumerate(system.components)]


def _ranked(components: list[ComponentImportance], measure: str) -> tuple[ComponentImportance, ...]:
    def key(component: ComponentImportance) -> tuple[float, ...]:
        interval = getattr(component, measure)
        return largest_first(interval.lower, interval.upper)

    return tuple(sorted(components, key=key))
