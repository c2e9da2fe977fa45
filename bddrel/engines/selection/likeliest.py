"""The search for the likeliest boundary points: for lists, for a report's cuts, and for a certificate's witnesses."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.vectors import Point, Side
from bddrel.engines.selection.candidates import Candidates, Search, opening
from bddrel.engines.selection.finder import PointFinder

OPENINGS = 30
# Candidates in a row that are no better than those kept. With capacities they come in a less reliable order.
BINARY_PATIENCE, MULTISTATE_PATIENCE = 30, 300
TIE = 1e-9  # in the logarithm of a probability
BYTES_PER_POINT, BYTES_PER_MEMBER = 200, 70


class PointSearch(NamedTuple):
    """A system's points of one side are those of `finder`; if it is two-sided, those of them at which it works."""

    finder: PointFinder
    leads: Sequence[Point] = ()  # points that the model lists itself, which may be dominated


class Found(NamedTuple):
    total: int | None
    points: list[Point]
    ranked: bool
    settled: bool = True  # more time would not have changed it
    counts_by_size: dict[int, int] | None = None


class LikelyPoints:
    """The model's own points, then a few that are far apart, and then all, the likely ones first. Some come twice."""

    def __init__(self, point_search: PointSearch, side: Side, budget: Budget, memory: int, wanted: int) -> None:
        """About so many points are `wanted`."""
        self._point_search, self._side, self._budget, self._wanted = point_search, side, budget, wanted
        self._search = Search(point_search.finder, side, None, memory)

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
        (finder, leads), side = self._point_search, self._side
        distributions = finder.distributions
        for lead in sorted(leads, key=lambda point: -distributions.probability(side, point))[: 2 * self._wanted]:
            vector = distributions.vector_of(side, lead)
            yield (
                yield from finder.point(
                    side, *((distributions.worst, vector) if side is Side.LOWER else (vector, distributions.best))
                )
            )
        openings = min(self._wanted, OPENINGS)
        for point in opening(finder, side):
            yield point
            if (openings := openings - (point is not None)) <= 0:
                break
        yield from self._search.candidates()


def likeliest(
    point_search: PointSearch,
    structure: Structure,
    works: Callable[[Sequence[int]], bool],
    side: Side,
    limit: int,
    budget: Budget,
) -> Found:
    """It ends when the `limit` likeliest have stopped changing, or with what it has when the budget is spent."""
    kept: list[tuple[float, Point]] = []  # a heap, the least likely first
    seen: dict[Point, bool] = {}  # and whether it is wanted
    total, settled = None, False
    least_patience = BINARY_PATIENCE if structure.binary else MULTISTATE_PATIENCE
    idle, patience, memory = 0, least_patience, budget.memory // 2
    points = LikelyPoints(point_search, side, budget, memory, limit)
    with suppress(OutOfTimeError):
        for point in points:
            idle += len(kept) == limit
            if point not in seen:
                seen[point] = not structure.two_sided or works(structure.distributions.vector_of(side, point).tolist())
                memory -= BYTES_PER_POINT + BYTES_PER_MEMBER * len(point)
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
        settled = True
    return Found(total, [point for _, point in kept], ranked=total is not None, settled=settled)
