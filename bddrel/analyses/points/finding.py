"""Finds a model's likeliest boundary points: from its whole diagram if that fits, and otherwise by a search."""

import math
import sys
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import islice
from numbers import Integral
from time import monotonic
from typing import NamedTuple

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import ModelError
from bddrel.engines.diagrams.family import Family
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.likeliest import FoundPoints, likeliest
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.systems.variants.structure_function import StructureFunction

DEFAULT_LIMIT = 100
SHORT_SEARCH_SECONDS = 6.0
SEARCH_SHARE = 0.3  # of the time left, kept back from the diagram
UNPROVED_SHARE = 0.3  # of a search's time: for likely points, if the likeliest were not proved
HANDOVER_SHARE = 0.1  # of the time left: for passing a list back before the limit
WRITING_SHARE = 0.5  # for sorting and writing a long list
BYTES_PER_MEMBER = 400  # of a listed point, with the branches that it passed by
TIE = 1e-12  # relative: probabilities that are this close may differ only by rounding
NOTHING = FoundPoints(None, [], ranked=False, is_final=False)


class Wanted(NamedTuple):
    """Which points to list."""

    side: Side
    limit: int
    max_order: int | None = None
    cutoff: float = 0.0  # the least probability

    @classmethod
    def checked(cls, side: Side, limit: int | None, order: tuple[str, int | None], cutoff: float = 0.0) -> "Wanted":
        """Raises ModelError for a bad number. `order` is the name of its argument, and the value."""
        for name, number in (("limit", limit), order):
            if number is not None and not (isinstance(number, Integral) and number >= 0):
                raise ModelError(name, f"{number!r} is not a whole number of 0 or more")
        return cls(side, sys.maxsize if limit is None else int(limit), order[1], cutoff)

    def is_likely_enough(self, probability: float) -> bool:
        return probability >= self.cutoff * (1 - TIE)


def find_points(function: StructureFunction, wanted: Wanted, limits: Limits) -> FoundPoints:
    """The wanted points. A large model's diagram seldom fits, so there a short search comes first."""
    small, limit = function.is_small, wanted.limit
    found, short = NOTHING, 0 if small else min(limit, DEFAULT_LIMIT)
    if short:
        limits.start_workers(1)
        brief = replace(limits, deadline=min(limits.deadline, monotonic() + SHORT_SEARCH_SECONDS))
        found = _search(function, wanted._replace(limit=short), brief)
    early = replace(limits, deadline=_before(limits.deadline, SEARCH_SHARE))
    if family := run_one_off(partial(_family, wanted), function, early, small=small):
        return listed_from(family, wanted, Budget(_before(limits.deadline, WRITING_SHARE), limits.memory))
    may_be_proved = _can_rank(function, wanted) and not found.ranked
    if limit == 0 or (found.is_final and (short == limit or not found.has_more) and not may_be_proved):
        return found
    return max(_search(function, wanted, limits), found, key=lambda each: len(each.points))


def _can_rank(function: StructureFunction, wanted: Wanted) -> bool:
    return wanted.side is Side.UPPER and function.can_rank_cuts


def _search(function: StructureFunction, wanted: Wanted, limits: Limits) -> FoundPoints:
    """The wanted points without a diagram: those that are proved to be the likeliest, or else more that are likely."""
    proved, small = NOTHING, function.is_small
    if _can_rank(function, wanted):
        early = replace(limits, deadline=_before(limits.deadline, UNPROVED_SHARE))
        proved = run_one_off(partial(_ranked, wanted), function, early, small=small) or NOTHING
    if proved.is_final or not (function.is_coherent or function.structure.two_sided):  # a non-coherent tree has none
        return proved
    found = run_one_off(partial(_searched, wanted.side, wanted.limit), function, limits, small=small) or NOTHING
    kept = [
        point
        for point in found.points
        if (wanted.max_order is None or len(point) <= wanted.max_order)
        and wanted.is_likely_enough(function.structure.probability(wanted.side, point))
    ]
    if proved.points and len(proved.points) >= len(kept):
        return proved
    # With scenarios, the search chose as if the components were independent.
    is_ranked = found.ranked and (found.total == len(found.points) or not function.structure.cases)
    is_ranked &= wanted.max_order is None
    return found._replace(points=kept, ranked=is_ranked, is_likeliest_of_all=is_ranked)


def _family(wanted: Wanted, function: StructureFunction, budget: Budget) -> Family:
    return function.family(wanted.side, wanted.max_order, budget)


def listed_from(family: Family, wanted: Wanted, budget: Budget) -> FoundPoints:
    """The wanted points of a family, as many as the time and the memory allow."""
    probability = partial(family.structure.probability, wanted.side)
    points, room, is_ranked, has_more = list[Point](), budget.memory // BYTES_PER_MEMBER, True, False
    for point, is_proved in family.in_order():
        if not wanted.is_likely_enough(probability(point)):
            has_more = not is_proved
            break
        if has_more := len(points) == wanted.limit or room < 0 or (bool(points) and budget.seconds_left <= 0):
            break
        points.append(point)
        room, is_ranked = room - len(point), is_ranked and is_proved
    is_of_all = is_ranked
    if points and wanted.max_order is not None:
        least = min(map(probability, points)) * (1 + TIE)
        others = islice(family.in_order(of_any_size=True), len(points) + 1)
        is_of_all &= all(
            is_proved and (len(point) <= wanted.max_order or probability(point) <= least) for point, is_proved in others
        )
    return FoundPoints(family.count, points, is_ranked, True, family.counts_by_size, is_of_all, has_more)


def _ranked(wanted: Wanted, function: StructureFunction, budget: Budget) -> FoundPoints:
    """The cut sets that are proved to be the likeliest."""
    from bddrel.engines.flows.ranked_cuts import WantedCuts

    is_of_any_order = wanted.max_order is None
    most_members = sys.maxsize if wanted.max_order is None else wanted.max_order
    points, is_final = function.ranked_cuts(
        WantedCuts(wanted.limit, most_members, wanted.cutoff), _with_handover(budget)
    )
    has_more = not is_final or len(points) == wanted.limit
    total = len(points) if is_of_any_order and not (has_more or wanted.cutoff) else None
    return FoundPoints(total, points, True, is_final, None, is_of_any_order, has_more)


def _searched(side: Side, limit: int, function: StructureFunction, budget: Budget) -> FoundPoints:
    """The likeliest points that a search finds."""
    own = _with_handover(budget)
    found = likeliest(function.point_search(side, own), function.structure, function.works, side, limit, own)
    if not (found.points or found.is_final):
        raise OutOfTimeError  # the other may have more
    return found


def _with_handover(budget: Budget) -> Budget:
    """A budget that leaves time to pass a list back.

    A search may run compiled and uncompiled at once, and the first answer counts. So the compiled one ends sooner.
    """
    own = copy(budget)
    own.deadline = _before(budget.deadline, HANDOVER_SHARE * (2 if budget.compiled else 1))
    return own


def _before(deadline: float, share: float) -> float:
    """The time at which this share of what is left will remain."""
    return deadline - share * (deadline - monotonic()) if math.isfinite(deadline) else deadline
