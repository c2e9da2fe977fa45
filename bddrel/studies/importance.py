"""`importance`: which links and nodes matter most."""

from dataclasses import replace
from functools import cache, partial
from time import monotonic

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.errors import ModelError
from bddrel.interval import Interval
from bddrel.model.document import sha256
from bddrel.model.types import Link, Model, Network
from bddrel.scheduler.errand import run_errand
from bddrel.scheduler.run import Limits, Plan, Run
from bddrel.settings import DEFAULT_GAP, DEFAULT_TIME, Settings, memory_bytes
from bddrel.solve import SMALL, Progress, solve
from bddrel.studies.conditionals import Conditionals, from_whole_diagram
from bddrel.studies.failures import NO_FAILURES, Failures, FailureSearch
from bddrel.studies.measures import bracketed, measures_of
from bddrel.studies.ranking import MEASURES, ComponentImportance, Importance

STATES_PER_SECOND = 1e7  # by the order's estimate, which is mostly too high
DIAGRAM_SHARE = 0.6  # of the time
BOUND_SHARE = 0.65  # of what the diagram leaves, for the bounds on Q
SECONDS_PER_COMPONENT = 1e-4  # kept back for ranking and printing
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
    """Bound each link's and node's measures of importance, within `time` seconds, and rank them by one of those.

    They are exact but for rounding if the diagram fits. If not, they tighten until all but the share `gap` (1e-9)
    of Q is accounted for. `memory`, `jobs` and `on_progress`, which hears only of Q, are as for `bound`. Ctrl-C
    returns the intervals so far.

    Raises ModelError for a bad argument, a model that is not a network, or a range of demands.

    >>> import bddrel
    >>> links = [{"id": f"q={q}", "from": "s", "to": "t", "unreliability": q} for q in (0.3, 0.1)]
    >>> first = bddrel.importance(bddrel.from_dict({"source": "s", "target": "t", "links": links})).components[0]
    >>> print(first.id, first.birnbaum.text(3))
    q=0.1 [0.299, 0.301]
    """
    settings = Settings(time, gap, memory_bytes(memory), jobs)
    if not isinstance(model, Network):
        raise ModelError("model", "importance ranks the links and nodes of a network, and this is not one")
    if model.max_demand is not None:
        raise ModelError("max_demand", "importance needs a single demand: with a range, a failure can be a gain")
    if rank_by not in MEASURES:
        raise ModelError("rank_by", f"{rank_by!r} is none of {', '.join(MEASURES)}")
    started = monotonic()
    search = _Search(replace(model, max_unreliability=None), settings)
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
        components=_ranked(search.components(), rank_by),
        ranked_by=rank_by,
        unreliability=unreliability,
        reliability=search.bounds.reliability,
        exact=search.conditionals is not None,
        stopped=stopped,
        seconds=monotonic() - started,
        warnings=tuple(dict.fromkeys([*model.warnings, *warnings])),
        sha256=identity,
    )


class _Search:
    def __init__(self, network: Network, settings: Settings) -> None:
        self.network, self.settings = network, settings
        self.small = len(network.components) <= SMALL
        kept_back = min(settings.time / 2, SECONDS_PER_COMPONENT * len(network.components))
        self.limits = Limits.starting_now(replace(settings, time=settings.time - kept_back))
        self.bounds = UNKNOWN
        self.conditionals: list[Conditionals | None] | None = None
        self.failures = NO_FAILURES
        self.warnings: list[str] = []

    def run(self, on_progress: Progress | None) -> str:
        """Return why it stopped."""
        seconds = DIAGRAM_SHARE * self._seconds_left()
        work = partial(from_whole_diagram, most_states=seconds * STATES_PER_SECOND)
        if found := run_errand(
            work, self.network, replace(self.limits, deadline=monotonic() + seconds), small=self.small
        ):
            self.bounds, self.conditionals = found
            return "exact"
        gap = DEFAULT_GAP if self.settings.gap is None else self.settings.gap
        settings = replace(self.settings, time=BOUND_SHARE * self._seconds_left(), gap=gap / 2)
        result = solve(self.network, settings, on_progress)
        self.bounds = Bounds(result.unreliability, result.reliability)
        self.warnings += result.warnings
        return "interrupted" if result.stopped == "interrupted" else self._find_failures(gap)

    def components(self) -> list[ComponentImportance]:
        unreliability = self.bounds.unreliability

        @cache  # most components of a large network lie outside the minor, and are alike
        def measures(number: int | None, probabilities: tuple[float, ...]) -> tuple:
            if self.conditionals is not None and number is not None:
                return measures_of(self.conditionals[number], probabilities, unreliability)
            given = None if number is None else self.failures.given[number]
            own = bracketed(given, probabilities, self.failures, unreliability)
            return measures_of(own, probabilities, unreliability)

        known = self.failures.given if self.conditionals is None else range(len(self.conditionals))
        return [
            ComponentImportance(
                part.id,
                "link" if isinstance(part, Link) else "node",
                *map(Interval.checked, measures(number if number in known else None, part.states.probabilities)),
            )
            for number, part in enumerate(self.network.components)
        ]

    def _find_failures(self, gap: float) -> str:
        most = self.bounds.unreliability.upper
        plan = Plan(lambda: self.network, lambda: [FailureSearch(most, gap, self._note)], self.small)
        standing = Run(plan, self.limits, lambda _: None).finish()
        self.warnings += standing.warnings
        assert standing.stopped
        return "gap" if most - self.failures.probability.lower <= gap * most else standing.stopped

    def _note(self, found: Failures) -> None:
        self.failures = max(found, self.failures, key=lambda failures: failures.probability.lower)
        self.bounds &= Bounds(found.probability).from_better_system()

    def _seconds_left(self) -> float:
        return max(1e-3, self.limits.deadline - monotonic())


def _ranked(components: list[ComponentImportance], measure: str) -> tuple[ComponentImportance, ...]:
    def key(component: ComponentImportance) -> tuple[float, ...]:
        interval = getattr(component, measure)
        return tuple(-float(f"{end:.{RANKING_DIGITS}g}") for end in (interval.lower, interval.upper))

    return tuple(sorted(components, key=key))
