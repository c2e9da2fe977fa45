"""`importance`: which links and nodes matter most."""

from dataclasses import replace
from functools import cache
from time import monotonic

from bddrel.analyses.bound import Progress
from bddrel.analyses.importance.conditioning import AllAtOnce, OneByOne, Weighing
from bddrel.analyses.importance.measures import measures_of
from bddrel.analyses.importance.ranking import MEASURES, ComponentImportance, Importance
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.engines.sensitivity.conditionals import Conditionals
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.systems import System, system_of

RANKING_DIGITS = 9  # values that agree this far keep the model's order


def importance(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    rank_by: str = "birnbaum",
    on_progress: Progress | None = None,
) -> Importance:
    """Bound each component's measures of importance, within `time` seconds, and rank them by one of those.

    They are exact but for rounding if the diagram fits. If not, they tighten until all but the share `gap` (1e-9)
    of Q is accounted for. `memory`, `jobs` and `on_progress`, which hears only of Q, are as for `bound`. Ctrl-C
    returns the intervals so far.

    Raises ModelError for a bad argument, a project, or a model that can gain by a failure.

    >>> import bddrel
    >>> links = [{"id": f"q={q}", "from": "s", "to": "t", "unreliability": q} for q in (0.3, 0.1)]
    >>> first = bddrel.importance(bddrel.from_dict({"source": "s", "target": "t", "links": links})).components[0]
    >>> print(first.id, first.birnbaum.text(3))
    q=0.1 [0.299, 0.301]
    """
    settings = Settings(time, gap, memory_bytes(memory), jobs)
    system_of(model).require_monotone("its components cannot be ranked")
    if rank_by not in MEASURES:
        raise ModelError("rank_by", f"{rank_by!r} is none of {', '.join(MEASURES)}")
    started = monotonic()
    system = system_of(replace(model, max_unreliability=None))
    sensitivity = system.sensitivity()
    search = AllAtOnce(system, settings, sensitivity) if sensitivity else OneByOne(system, settings)
    identity = sha256(model)
    try:
        stopped = search.run(on_progress)
    except KeyboardInterrupt:
        stopped = "interrupted"
    unreliability, warnings = search.bounds.unreliability, search.warnings
    if not unreliability.upper:
        warnings.append("the system cannot fail, so the measures that divide by Q say little")
    return Importance(
        name=model.name,
        components=_ranked(_components(system, search), rank_by),
        ranked_by=rank_by,
        unreliability=unreliability,
        reliability=search.bounds.reliability,
        exact=stopped == "exact",
        stopped=stopped,
        seconds=monotonic() - started,
        warnings=tuple(dict.fromkeys([*model.warnings, *warnings])),
        sha256=identity,
    )


def _components(system: System, search: Weighing) -> list[ComponentImportance]:
    @cache  # most components of a large network lie outside the minor, and are alike
    def measures(own: Conditionals | None, probabilities: tuple[float, ...]) -> tuple[Interval, ...]:
        return tuple(map(Interval.checked, measures_of(own, probabilities, search.bounds.unreliability)))

    return [
        ComponentImportance(part.id, system.role(part), *measures(search.conditionals(n), part.states.probabilities))
        for n, part in enumerate(system.components)
    ]


def _ranked(components: list[ComponentImportance], measure: str) -> tuple[ComponentImportance, ...]:
    def key(component: ComponentImportance) -> tuple[float, ...]:
        interval = getattr(component, measure)
        return tuple(-float(f"{end:.{RANKING_DIGITS}g}") for end in (interval.lower, interval.upper))

    return tuple(sorted(components, key=key))
