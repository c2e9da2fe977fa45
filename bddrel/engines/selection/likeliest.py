"""The search for the likeliest boundary points: for lists, for a report's cuts, and for a certificate's witnesses."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.candidates import Candidates, ExhaustiveSearch, diverse_points
from bddrel.engines.selection.point_finder import PointFinder

MOST_DIVERSE = 30
# The search ends after so many candidates in a row that are no better than those kept.
# With capacities they come in a less reliable order.
BINARY_PATIENCE, MULTISTATE_PATIENCE = 30, 300
TIE = 1e-9  # in the logarithm of a probability
BYTES_PER_POINT, BYTES_PER_CONDITION = 200, 70


class PointSearch(NamedTuple):
    """What a system offers for a search of its points of one side.

    Its points are those of `finder`. If the system is two-sided, only those at which it works count.
    """

    finder: PointFinder
    known_points: Sequence[Point] = ()  # points that the model lists itself, which may be dominated


class FoundPoints(NamedTuple):
    """The result of a search for the likeliest points."""

    total: int | None  # the number of all the points, if that is known
    points: list[Point]
    ranked: bool  # they are sure to be the likeliest
    is_final: bool = True  # more time would not have changed it
    counts_by_size: dict[int, int] | None = None
    is_likeliest_of_all: bool = False  # also of those that were too large to be listed
    has_more: bool = True  # more of the kind that was wanted may exist


class LikelyPoints:
    """An iterable of boundary points, the likely ones first. Some come twice.

    It gives the model's own points, then a few diverse ones, and then all.
    """

    def __init__(self, point_search: PointSearch, side: Side, budget: Budget, memory: int, wanted: int) -> None:
        """About so many points are `wanted`."""
        self._point_search, self._side, self._budget, self._wanted = point_search, side, budget, wanted
        self._search = ExhaustiveSearch(point_search.finder, side, None, memory)

    @property
    def complete(self) -> bool:
        """Whether all points have come."""
        return self._search.complete

    def __iter__(self) -> Iterator[Point]:
        for point in self._candidates():
            if point is not None:
                yield point
            self._budget.check()

    def _candidates(self) -> Candidates:
        (finder, known_points), side = self._point_search, self._side
        distributions = finder.distributions
        ranked = sorted(known_points, key=lambda point: -distributions.probability(side, point))
        for known in ranked[: 2 * self._wanted]:
            vector = distributions.vector_of(side, known)
            yield (
                yield from finder.point(
                    side, *((distributions.worst, vector) if side is Side.LOWER else (vector, distributions.best))
                )
            )
        diverse_count = min(self._wanted, MOST_DIVERSE)
        for point in diverse_points(finder, side):
            yield point
            if (diverse_count := diverse_count - (point is not None)) <= 0:
                break
        yield from self._search.candidates()


def likeliest(
    point_search: PointSearch,
    structure: Structure,
    works: Callable[[Sequence[int]], bool],
    side: Side,
    limit: int,
    budget: Budget,
) -> FoundPoints:
    """Search for the `limit` likeliest points. It ends when they have stopped changing, or when the budget is spent."""
    kept: list[tuple[float, Point]] = []  # a heap, the least likely first
    seen: dict[Point, bool] = {}  # and whether it is wanted
    total, is_final = None, False
    least_patience = BINARY_PATIENCE if structure.binary else MULTISTATE_PATIENCE
    idle, patience, memory = 0, least_patience, budget.memory // 2
    points = LikelyPoints(point_search, side, budget, memory, limit)
    with suppress(OutOfTimeError):
        for point in points:
            idle += len(kept) == limit
            if point not in seen:
                seen[point] = not structure.two_sided or works(structure.distributions.vector_of(side, point).tolist())
                memory -= BYTES_PER_POINT + BYTES_PER_CONDITION * len(point)
                likelihood = math.fsum(math.log(structure.distributions.chance(side, *pair)) for pair in point)
                if seen[point] and (len(kept) < limit or (kept and likelihood > kept[0][0] + TIE)):
                    (heapq.heappush if len(kept) < limit else heapq.heapreplace)(kept, (likelihood, point))
                    idle, patience = 0, least_patience
            if idle == least_patience:  # a better point would come from a box of a better one
                patience += sum(len(better) for value, better in kept if value > kept[0][0] + TIE)
            if idle > patience or memory < 0:
                break
        if points.complete:
            total = sum(seen.values())
        is_final = True
    return FoundPoints(total, [point for _, point in kept], ranked=total is not None, is_final=is_final)
