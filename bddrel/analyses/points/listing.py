"""`points`: from a model to its boundary points."""

import math
import sys
from copy import copy
from dataclasses import replace
from functools import partial
from numbers import Integral
from time import monotonic

from bddrel.analyses.points.point_list import Points
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.engines.diagrams.family import Family
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.selection.likeliest import FoundPoints, likeliest
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.flights import EXPOSURE_WARNING
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.systems.variants.structure_function import StructureFunction

DEFAULT_LIMIT = 100
SHORT_SEARCH_SECONDS = 6.0
SEARCH_SHARE = 0.3  # of the time left, kept back from the diagram
HANDOVER_SHARE = 0.1  # of the time left: for passing a list back before the limit
WRITING_SHARE = 0.5  # for sorting and writing a long list
BYTES_PER_MEMBER = 400  # of a listed point, with the branches that it passed by
NOTHING = FoundPoints(None, [], ranked=False, is_final=False)


def points(
    model: Model,
    kind: str = "lower",
    *,
    limit: int | None = DEFAULT_LIMIT,
    max_order: int | None = None,
    time: float = DEFAULT_TIME,
    memory: int | str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Points:
    """Count a model's minpaths, mincuts or boundary points exactly, and list the likeliest.

    Lower points (minpaths) are the least states in which the model works. Upper points (mincuts) are the greatest in
    which it fails or, if it has a `max_demand` or `upper_points` or is a project, in which it works. States with
    probability 0 count like any other.

    Args:
        model: Any model.
        kind: "lower" or "upper".
        limit: The most points to list. None lists as many as the limits allow.
        max_order: The most members of a listed minpath or mincut. Larger ones are still counted.
        time: The most seconds to take.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The count and the list. If the diagram does not fit the limits, `count` is None and the list holds the likeliest
        that a search found.

    Raises:
        ModelError: For a bad argument, a fault tree that is not monotone, or a project whose costs give it no such
            points.

    Examples:
        >>> import bddrel
        >>> links = [{"id": name, "from": "s", "to": "t", "unreliability": 0.5} for name in "ab"]
        >>> cuts = bddrel.points(bddrel.from_dict({"source": "s", "target": "t", "links": links}), "upper")
        >>> cuts.count, cuts.points, cuts.probabilities
        (1, [['a', 'b']], [0.25])

    References:
        Rauzy (1993), "New algorithms for fault trees analysis".
    """
    if kind not in ("lower", "upper"):
        raise ModelError("kind", f"{kind!r} is neither 'lower' nor 'upper'")
    for name, number in (("limit", limit), ("max_order", max_order)):
        if number is not None and not (isinstance(number, Integral) and number >= 0):
            raise ModelError(name, f"{number!r} is not a whole number of 0 or more")
    started, function, side = monotonic(), StructureFunction(model), Side[kind.upper()]
    limits = Limits.starting_now(Settings(time, memory=memory_bytes(memory), jobs=jobs), model.CALLS_BACK)
    function.check_has_points()
    if max_order is not None and not function.structure.binary:
        raise ModelError(
            "max_order", "only minimal path sets and minimal cut sets have an order, and this model is multistate"
        )
    identity = sha256(model)
    with ProgressBar(progress, time, "gives up") as bar:
        bar.status = lambda: f"finding the {kind} points"
        found = _find(function, side, sys.maxsize if limit is None else int(limit), max_order, limits)
    return replace(
        Points.of(model.name, function.structure, side, found, monotonic() - started),
        sha256=identity,
        max_order=max_order,
        warnings=(*model.warnings, *[EXPOSURE_WARNING] * (model.flight_time is not None)),
    )


def _find(function: StructureFunction, side: Side, limit: int, max_order: int | None, limits: Limits) -> FoundPoints:
    """The points from the whole diagram if it fits, and otherwise from a search.

    A large model's diagram seldom fits, so there a short search comes first, and is sure of its time.
    """
    small = function.is_small

    def search(most: int, deadline: float) -> FoundPoints:
        work = partial(_searched, side, most)
        found = run_one_off(work, function, replace(limits, deadline=deadline), small=small) or NOTHING
        if max_order is None:
            return found
        return found._replace(points=[point for point in found.points if len(point) <= max_order], ranked=False)

    found, short = NOTHING, 0 if small else min(limit, DEFAULT_LIMIT)
    if short:
        limits.start_workers(1)
        found = search(short, min(limits.deadline, monotonic() + SHORT_SEARCH_SECONDS))
    early = replace(limits, deadline=_before(limits.deadline, SEARCH_SHARE))
    if family := run_one_off(partial(_family, side, max_order), function, early, small=small):
        return _listed(family, limit, limits)
    if limit == 0 or (short == limit and found.is_final):
        return found
    return max(search(limit, limits.deadline), found, key=lambda each: len(each.points))


def _family(side: Side, max_order: int | None, function: StructureFunction, budget: Budget) -> Family:
    return Family(function.bdd(budget), function.structure, side, budget, max_order)


def _listed(family: Family, limit: int, limits: Limits) -> FoundPoints:
    """The likeliest points of a family, as many as the limit, the time and the memory allow."""
    found = FoundPoints(family.count, [], ranked=True, counts_by_size=family.counts_by_size)
    room, until = limits.memory // BYTES_PER_MEMBER, _before(limits.deadline, WRITING_SHARE)
    for _, point in zip(range(limit), family.likeliest(), strict=False):
        found.points.append(point)
        if (room := room - len(point)) < 0 or monotonic() >= until:
            break
    return found


def _searched(side: Side, limit: int, function: StructureFunction, budget: Budget) -> FoundPoints:
    """The likeliest points that a search finds.

    It may run compiled and uncompiled at once, and the first answer counts. So the compiled search hands over sooner.
    """
    own = copy(budget)
    own.deadline = _before(budget.deadline, HANDOVER_SHARE * (2 if budget.compiled else 1))
    found = likeliest(function.point_search(side, own), function.structure, function.works, side, limit, own)
    if not (found.points or found.is_final):
        raise OutOfTimeError  # the other may have more
    return found


def _before(deadline: float, share: float) -> float:
    """The time at which this share of what is left will remain."""
    return deadline - share * (deadline - monotonic()) if math.isfinite(deadline) else deadline
