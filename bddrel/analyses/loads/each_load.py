"""`loads`: each target's own unreliability, and the mean of what is unserved."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import takewhile
from time import monotonic
from typing import TYPE_CHECKING

from bddrel.analyses.base_result import largest_first
from bddrel.analyses.bound import goal_of, with_limit
from bddrel.analyses.loads.load_table import Loads, TargetLoad, targets_status
from bddrel.analyses.meaning import check_downtime_is_judged, instant_of, is_repaired, meaning_of, verdict_warnings
from bddrel.analyses.phrases import verdict_on
from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval, above, below
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_GAP, DEFAULT_TIME, Settings, memory_bytes
from bddrel.model.base import Load, Model
from bddrel.model.document import sha256
from bddrel.model.networks.varying_demand import require_one_demand
from bddrel.model.requirement import stated_text
from bddrel.model.variants import corners, has_ranges
from bddrel.scheduler.formula import Formula, Series, Term, TermStatus, WeightedTerms, combined_stop_reason, gap_weight
from bddrel.systems import Unreliability
from bddrel.systems.families import carries_flow

if TYPE_CHECKING:
    from bddrel.analyses.loads.shortfall import Shortfall

MOST_AT_ONCE = 12  # targets
SEARCH_SHARE = 0.1  # of the time, for finding the flows that can occur
UNRELIABILITY_SHARE = 0.5  # of the time, when frequencies are to follow
UNDECIDED_WEIGHT = 10  # of a target whose verdict is open, against one that only has a gap to close
SECONDS_PER_TARGET = 4e-5  # kept back for ranking and printing


def loads(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    max_unreliability: float | str | Decimal | None = None,
    min_availability: float | str | Decimal | None = None,
    max_downtime: str | None = None,
    progress: bool = False,
) -> Loads:
    """Bound each target's own unreliability, worst first, and the expected number or amount that is unserved.

    In a flow network a target on its own asks for its need with the others absent, and `expected_unserved` is the mean
    of the demand less the largest flow, where that falls short. Otherwise it is the mean number of targets that are not
    reached. `at_least` plays no part. Ctrl-C returns the intervals so far.

    A requirement is judged for each target on its own, whose work goes on past the `gap` until its verdict is decided.

    If all that can fail is repaired, each target also has its failure frequency and the mean length of its outages, and
    the result has `indices`: SAIFI, SAIDI, CAIDI and the expected energy not served.

    Args:
        model: A network. If it has `terminals`, the first is the source.
        time: The most seconds for all targets together.
        gap: The relative gap at which each interval stops. The default is 1e-9, and 1e-6 for frequencies.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        method: One method by its name, as for `bound`, or "auto" for all that suit the model.
        max_unreliability: A requirement on each target's Q to judge, in place of the model's.
        min_availability: That requirement as an availability, such as "99.999%".
        max_downtime: That requirement as a downtime, such as "5 min/year".
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        A row for each target, and the measures of all together.

    Raises:
        ModelError: For a bad argument, a model that has no targets, or one with a `max_demand`.

    Examples:
        >>> import bddrel
        >>> links = [{"from": "g", "to": "a", "unreliability": 0.1}, {"from": "a", "to": "b", "unreliability": 0.2}]
        >>> result = bddrel.loads(bddrel.from_dict({"sources": ["g"], "targets": ["a", "b"], "links": links}))
        >>> result.targets[0].id, result.targets[0].unreliability.text(3), result.expected_unserved.text(3)
        ('b', '[0.279, 0.281]', '[0.379, 0.381]')

    References:
        Billinton and Allan (1996), Reliability Evaluation of Power Systems.
    """
    settings, started = Settings(time, gap, memory_bytes(memory), jobs, method), monotonic()
    model = with_limit(
        model, max_unreliability=max_unreliability, min_availability=min_availability, max_downtime=max_downtime
    )
    check_downtime_is_judged(model)
    whole = Unreliability(model)
    require_one_demand(model)
    model.loads()
    model.require_monotone("the unserved demand is not defined; leave `max_demand` out")
    with ProgressBar(progress, time) as bar:
        return _judged(_loads(model, whole, settings, started, bar), model)


def _judged(result: Loads, model: Model) -> Loads:
    """The result with each target's verdict on the model's requirement, if it has one."""
    if (limit := model.max_unreliability) is None:
        return result
    return replace(
        result,
        targets=tuple(replace(row, verdict=verdict_on(row.unreliability, limit)) for row in result.targets),
        max_unreliability=limit,
        stated_requirement=stated_text(model),
        warnings=(*result.warnings, *verdict_warnings(model)),
    )


def _loads(model: Model, whole: Unreliability, settings: Settings, started: float, bar: ProgressBar) -> Loads:
    """The result, with the frequencies and durations of outages if the network is repaired."""
    time = settings.time
    if not is_repaired(model):
        return _unreliabilities(model, whole, settings, started, bar)
    from bddrel.analyses.availability.repairs import steady_variants
    from bddrel.analyses.loads.repaired import with_outages

    try:
        steady = steady_variants(model)
    except ModelError as error:
        result = _unreliabilities(model, whole, settings, started, bar)
        return replace(result, warnings=(*result.warnings, f"there are no frequencies or durations: {error.cause}"))
    result = _unreliabilities(model, whole, replace(settings, time=UNRELIABILITY_SHARE * time), started, bar)
    if result.stopped != "interrupted":
        kept_back = min(time / 4, 2 * SECONDS_PER_TARGET * len(result.targets))
        result = with_outages(result, model, steady, settings, started + time - kept_back, bar)
    return replace(result, seconds=monotonic() - started)


def _unreliabilities(model: Model, whole: Unreliability, settings: Settings, started: float, bar: ProgressBar) -> Loads:
    """The result without frequencies: each target's Q, and the mean of what is unserved."""
    time, wanted, system = settings.time, model.loads(), whole.systems.first
    identity, shortfalls = sha256(model), list["Shortfall"]()
    statuses = [] if carries_flow(system) else _at_once(model, wanted, settings)
    endings, warnings = list[str | None](), list(model.warnings)
    if len(statuses) < len(wanted):
        from bddrel.scheduler.limits import Limits
        from bddrel.scheduler.run import run

        kept_back = min(time / 2, SECONDS_PER_TARGET * len(wanted))
        limits = replace(Limits.starting_now(settings), deadline=started + time - kept_back)
        if not system.is_small:
            limits.start_workers(limits.jobs)
        shortfalls = _shortfalls(model, settings) if carries_flow(system) else []
        formula = _TargetFormula(model, whole, wanted, settings, shortfalls)
        bar.status = lambda: targets_status("Q", [term.status.bounds.gap for term in formula.terms], len(wanted))
        outcome = run(formula, limits)
        statuses = [term.status for term in formula.terms] + [TermStatus()] * (len(wanted) - len(formula.terms))
        endings, warnings = [outcome.cut_short, *(each.ending() for each in shortfalls)], warnings + outcome.warnings
    rows = [
        TargetLoad(load.id, own.bounds.unreliability, load.need, load.customers, node=model.node_objects[load.id])
        for load, own in zip(wanted, statuses, strict=True)
    ]
    means = [each.interval() for each in shortfalls]
    unserved = Interval(means[0].lower, means[-1].upper) if means else _total([row.unreliability for row in rows])
    stopped = combined_stop_reason([*endings[1:], *(own.stopped for own in statuses)])
    intervals = [bounds.unreliability for own in statuses for bounds in own.corners or [own.bounds]]
    statuses += [term.status for each in shortfalls for term in each.terms.values()]
    return Loads(
        name=model.name,
        targets=tuple(sorted(rows, key=_worst_first)),
        expected_unserved=unserved,
        demand=model.numbers().get("demand"),
        open_gap=max(each.relative_gap for each in [*intervals, *means]),
        has_ranges=has_ranges(model),
        exact=stopped == "exact",
        stopped="interrupted" if "interrupted" in endings else stopped,
        seconds=monotonic() - started,
        methods=tuple(sorted({name for own in statuses for name in (own.lower_method, own.upper_method) if name})),
        warnings=tuple(dict.fromkeys([*warnings, *(text for own in statuses for text in own.warnings)])),
        sha256=identity,
        measure=meaning_of(model),
        instant=instant_of(model),
    )


def _at_once(model: Model, wanted: Sequence[Load], settings: Settings) -> list[TermStatus]:
    """The exact answers for the first targets, as far as they need no scheduler."""
    if settings.method != "auto" or wanted[MOST_AT_ONCE:]:
        return []
    statuses = (Unreliability(model.serving(load)).at_once(Budget()) for load in wanted)
    return [status for status in takewhile(bool, statuses) if status]


def _shortfalls(model: Model, settings: Settings) -> list["Shortfall"]:
    """The formulas for a flow network's unserved demand. Its mean is monotone, so there is one for each corner."""
    from bddrel.analyses.loads.shortfall import Shortfall

    gap, seconds = DEFAULT_GAP if settings.gap is None else settings.gap, SEARCH_SHARE * settings.time / 2
    return [Shortfall(corner, settings, gap, seconds) for corner in corners(model)]


class _TargetFormula(Formula):
    """The formula for `loads`: a term for each target, beside the `others`, which bound the unserved demand."""

    def __init__(
        self, model: Model, whole: Unreliability, wanted: Sequence[Load], settings: Settings, others: Sequence[Formula]
    ) -> None:
        self._limit, self._others = model.max_unreliability, others
        # With a gap, a verdict does not end the work.
        goal = goal_of(replace(settings, gap=DEFAULT_GAP) if settings.gap is None else settings, self._limit)
        self._weight = math.sqrt(len(wanted))  # of the others, against one target
        self.terms = [term.with_goal(goal) for term in whole.target_terms(settings) or ()]

        def one_by_one() -> Iterator[Term]:
            for load in wanted:
                self.terms.append(Unreliability(model.serving(load)).term(settings).with_goal(goal))
                yield self.terms[-1]

        self._series = Series(()) if self.terms else Series(one_by_one())
        self._together = list(self.terms)

    def open_terms(self, worker_count: int) -> WeightedTerms:
        self._together = [term for term in self._together if not term.status.stopped]
        targets = [(term, gap_weight(term.status.bounds)) for term in self._together]
        targets += self._series.open_terms(worker_count)
        return [
            *((term, weight * (UNDECIDED_WEIGHT if self._is_undecided(term) else 1)) for term, weight in targets),
            *(
                (term, self._weight * weight)
                for other in self._others
                for term, weight in other.open_terms(worker_count)
            ),
        ]

    def _is_undecided(self, term: Term) -> bool:
        corners = term.status.corners or [term.status.bounds]
        return any(verdict_on(bounds.unreliability, self._limit) == "undecided" for bounds in corners)


def _total(intervals: Sequence[Interval]) -> Interval:
    """The sum of these probabilities, rounded outward."""
    lower, upper = (math.fsum(getattr(each, end) for each in intervals) for end in ("lower", "upper"))
    return Interval(lower and below(lower), min(len(intervals) + 0.0, upper and above(upper)))


def _worst_first(row: TargetLoad) -> tuple[float, ...]:
    return largest_first(row.unreliability.upper, row.unreliability.lower)
