"""`cuts` and `paths`: from a model to its minimal cut sets or minimal path sets."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from time import monotonic

from bddrel.analyses.bound import solve
from bddrel.analyses.cuts.minimal_sets import MinimalSet, MinimalSets
from bddrel.analyses.points.finding import DEFAULT_LIMIT, Wanted, find_points, listed_from
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import ModelError
from bddrel.core.interval import ZERO, Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.likeliest import FoundPoints
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.flights import EXPOSURE_WARNING
from bddrel.model.variants import corner, has_ranges
from bddrel.scheduler.limits import Limits
from bddrel.systems import description_of
from bddrel.systems.variants.common_structure import ROUNDINGS_PER_MEMBER
from bddrel.systems.variants.structure_function import StructureFunction

Q_SHARE, MOST_Q_SECONDS, Q_GAP = 0.15, 10.0, 1e-4  # for the bounds on Q, of which each cut set shows its share


def cuts(
    model: Model,
    *,
    limit: int | None = DEFAULT_LIMIT,
    order: int | None = None,
    cutoff: float | str | Decimal | None = None,
    time: float = DEFAULT_TIME,
    memory: int | str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> MinimalSets:
    """Count a model's minimal cut sets exactly, and list the likeliest.

    A cut set is a set of failures that makes the system fail while all else works. That holds for a tree with NOT gates
    too. It is minimal if no smaller set in it does so.

    Args:
        model: Any model in which only failures, and no excess of flow or cost, can fail the system.
        limit: The most sets to list. None lists as many as the limits allow.
        order: The most events of a listed set. Larger sets are still counted.
        cutoff: The least probability of a listed set. Less likely sets are still counted.
        time: The most seconds to take.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The count and the list. If the diagram does not fit the limits, `count` is None, and the list holds the
        likeliest sets that a search found.

    Raises:
        ModelError: For a bad argument, or a model that has only boundary points, which `points` lists.

    Examples:
        >>> import bddrel
        >>> events = [{"id": name, "unreliability": 0.1} for name in "abc"]
        >>> gates = [{"id": "top", "or": ["a", "both"]}, {"id": "both", "and": ["b", "c"]}]
        >>> result = bddrel.cuts(bddrel.from_dict({"gates": gates, "events": events}))
        >>> result.count, [own.events for own in result.cut_sets]
        (2, [('a',), ('b', 'c')])

    References:
        Rauzy (1993), "New algorithms for fault trees analysis".
    """
    settings = Settings(time, memory=memory_bytes(memory), jobs=jobs)
    return _minimal_sets(model, _wanted(Side.UPPER, limit, order, cutoff), settings, progress=progress)


def paths(
    model: Model,
    *,
    limit: int | None = DEFAULT_LIMIT,
    order: int | None = None,
    cutoff: float | str | Decimal | None = None,
    time: float = DEFAULT_TIME,
    memory: int | str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> MinimalSets:
    """Count a model's minimal path sets exactly, and list the likeliest.

    A path set is a set of working components that makes the system work while all else has failed.

    Args:
        model: As for `cuts`.
        limit: The most sets to list. None lists as many as the limits allow.
        order: The most components of a listed set. Larger sets are still counted.
        cutoff: The least probability that all of a listed set work. Less likely sets are still counted.
        time: The most seconds to take.
        memory: As for `cuts`.
        jobs: The most cores to use. The default is all.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The count and the list, as `cuts` does.

    Raises:
        ModelError: As `cuts` does.

    Examples:
        >>> import bddrel
        >>> links = [{"id": name, "from": "s", "to": "t", "unreliability": q} for name, q in (("a", 0.2), ("b", 0.1))]
        >>> result = bddrel.paths(bddrel.from_dict({"source": "s", "target": "t", "links": links}))
        >>> [own.events for own in result.path_sets]
        [('b',), ('a',)]
    """
    settings = Settings(time, memory=memory_bytes(memory), jobs=jobs)
    return _minimal_sets(model, _wanted(Side.LOWER, limit, order, cutoff), settings, progress=progress)


def cuts_from_diagram(model: Model, limit: int, budget: Budget) -> MinimalSets | None:
    """The likeliest cut sets, without Q, or None unless this thread builds their diagram within the budget."""
    function, wanted = StructureFunction(model), Wanted(Side.UPPER, limit)
    with suppress(OutOfTimeError, MemoryError):
        found = listed_from(function.family(Side.UPPER, None, budget), wanted, Budget())
        return _result(model, function, wanted, found)
    return None


def _wanted(side: Side, limit: int | None, order: int | None, cutoff: float | str | Decimal | None) -> Wanted:
    try:
        least = 0.0 if cutoff is None else float(values.probability(cutoff))
    except values.BadValueError as error:
        raise ModelError("cutoff", error.cause) from None
    return Wanted.checked(side, limit, ("order", order), least)


def _minimal_sets(model: Model, wanted: Wanted, settings: Settings, *, progress: bool) -> MinimalSets:
    started, function = monotonic(), StructureFunction(model)
    if function.structure.two_sided:
        raise ModelError(
            "model", "failures alone do not decide whether this system works, so it has no such sets; use `points`"
        )
    limits, unreliability = Limits.starting_now(settings, model.CALLS_BACK), None
    with ProgressBar(progress, settings.time, "gives up") as bar:
        bar.status = lambda: "finding the minimal sets"
        if wanted.side is Side.UPPER:
            unreliability = _unreliability(model, settings)
        found = find_points(function, wanted, limits)
    result = _result(model, function, wanted, found)
    return replace(result, unreliability=unreliability, seconds=monotonic() - started)


def _unreliability(model: Model, settings: Settings) -> Interval | None:
    """Bounds on Q from a short run. None with flights, whose cut sets may be at their worst in different flights."""
    if model.flight_time is not None:
        return None
    seconds = min(MOST_Q_SECONDS, Q_SHARE * settings.time)
    result = solve(replace(model, max_unreliability=None), replace(settings, time=seconds, gap=Q_GAP))
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result.unreliability


def _result(model: Model, function: StructureFunction, wanted: Wanted, found: FoundPoints) -> MinimalSets:
    worst, side = function.structure, wanted.side
    corners = [worst, StructureFunction(corner(model, worst=False)).structure] if has_ranges(model) else [worst]
    points = sorted(found.points, key=lambda point: (-worst.probability(side, point), len(point), point))
    listed = {worst.ids[component] for point in points for component, _ in point}
    description, texts = description_of(model), model.metadata.by_id()
    return MinimalSets(
        name=model.name,
        kind="cut" if side is Side.UPPER else "path",
        sets=tuple(_minimal_set(corners, side, point) for point in points),
        count=found.total,
        counts_by_order=found.counts_by_size,
        ranked=found.is_likeliest_of_all,
        order=wanted.max_order,
        cutoff=wanted.cutoff or None,
        descriptions={name: " ".join(text.split()) for name, text in texts.items() if name in listed},
        warnings=(*model.warnings, *[EXPOSURE_WARNING] * (model.flight_time is not None)),
        sha256=sha256(model),
        _labels={part.id: description.label(part) for part in model.parts() if part.id in listed},
        _found=found._replace(points=[]),
        _is_coherent=function.is_coherent,
        _has_ranges=has_ranges(model),
    )


def _minimal_set(corners: list[Structure], side: Side, point: Point) -> MinimalSet:
    structure, chances = corners[0], [own.probability(side, point) for own in corners]
    roundings = ROUNDINGS_PER_MEMBER * (len(point) + len(structure.cases))
    is_impossible = not any(
        all(case.chance(side, *pair) for pair in point) for own in corners for _, case in own.cases or [(1, own)]
    )
    probability = ZERO if is_impossible else Interval.spanning(min(chances), max(chances), roundings)
    events = tuple(structure.ids[component] for component, _ in point)
    if structure.binary:
        return MinimalSet(events, probability, None, events)
    capacities = tuple(structure.states[component].capacities[state] for component, state in point)
    return MinimalSet(events, probability, capacities, tuple(structure.condition(side, *pair) for pair in point))
