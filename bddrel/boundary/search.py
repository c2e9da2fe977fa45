"""The likeliest boundary points that a search can find, for a model whose diagram does not fit."""

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from bddrel.boundary.result import Found
from bddrel.boundary.structure import Structure
from bddrel.boundary.systems import Quarry, quarry_of, vector_of
from bddrel.engines.budget import Budget, OutOfTimeError
from bddrel.model.types import Model
from bddrel.pointsets.states import Point, Side
from bddrel.selection.candidates import Candidates, Search, opening

LEAST_PATIENCE = 30  # candidates in a row that are no better than those kept
TIE = 1e-9  # in the logarithm of a probability
BYTES_PER_POINT, BYTES_PER_MEMBER = 200, 70


def search_points(model: Model, structure: Structure, side: Side, limit: int, budget: Budget) -> Found:
    """It ends when the `limit` likeliest have stopped changing, or with what it has when the budget is spent."""
    kept: list[tuple[float, Point]] = []  # a heap, the least likely first
    seen: dict[Point, bool] = {}  # and whether it is wanted
    with suppress(OutOfTimeError):
        quarry = quarry_of(model, structure, side, budget)
        search = Search(quarry.system, side, None, budget.memory // 2)
        idle, patience, memory = 0, LEAST_PATIENCE, budget.memory // 2
        for point in _checked(_candidates(quarry, search, side, limit), budget):
            idle += len(kept) == limit
            if point not in seen:
                seen[point] = quarry.wanted(point)
                memory -= BYTES_PER_POINT + BYTES_PER_MEMBER * len(point)
                likelihood = math.fsum(math.log(structure.laws.chance(side, *pair)) for pair in point)
                if seen[point] and (len(kept) < limit or (kept and likelihood > kept[0][0] + TIE)):
                    (heapq.heappush if len(kept) < limit else heapq.heapreplace)(kept, (likelihood, point))
                    idle, patience = 0, LEAST_PATIENCE
            if idle == LEAST_PATIENCE:  # a better point would come from a box of a better one
                patience += sum(len(better) for value, better in kept if value > kept[0][0] + TIE)
            if idle > patience or memory < 0:
                break
        if search.complete:
            return Found(sum(seen.values()), [point for _, point in kept], ranked=True)
    return Found(None, [point for _, point in kept], ranked=False)


def _candidates(quarry: Quarry, search: Search, side: Side, limit: int) -> Candidates:
    """The model's own points, then a few that are far apart, and then all."""
    system, laws = quarry.system, quarry.system.laws
    for lead in islice(quarry.leads, 2 * limit):
        vector = vector_of(laws, side, lead)
        yield (yield from system.point(side, *((laws.worst, vector) if side is Side.LOWER else (vector, laws.best))))
    openings = min(limit, LEAST_PATIENCE)
    for point in opening(system, side):
        yield point
        if (openings := openings - (point is not None)) <= 0:
            break
    yield from search.candidates()


def _checked(candidates: Candidates, budget: Budget) -> Iterator[Point]:
    for point in candidates:
        if point is not None:
            yield point
        budget.check()
