"""The likeliest boundary points that a search can find, for a model whose diagram does not fit."""

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress

from bddrel.boundary.result import Found
from bddrel.boundary.structure import Structure
from bddrel.boundary.systems import Quarry, quarry_of, vector_of
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.model.types import Model
from bddrel.pointsets.states import Point, Side
from bddrel.selection.candidates import Candidates, Search, opening

# Candidates in a row that are no better than those kept. With capacities they come in a less reliable order.
BINARY_PATIENCE, MULTISTATE_PATIENCE = 30, 300
OPENINGS = 30
TIE = 1e-9  # in the logarithm of a probability
BYTES_PER_POINT, BYTES_PER_MEMBER = 200, 70


def search_points(model: Model, structure: Structure, side: Side, limit: int, budget: Budget) -> Found:
    """It ends when the `limit` likeliest have stopped changing, or with what it has when the budget is spent."""
    kept: list[tuple[float, Point]] = []  # a heap, the least likely first
    seen: dict[Point, bool] = {}  # and whether it is wanted
    total, settled = None, False
    least_patience = BINARY_PATIENCE if structure.binary else MULTISTATE_PATIENCE
    with suppress(OutOfTimeError):
        quarry = quarry_of(model, structure, side, budget)
        search = Search(quarry.system, side, None, budget.memory // 2)
        idle, patience, memory = 0, least_patience, budget.memory // 2
        for point in _checked(_candidates(quarry, search, side, limit), budget):
            idle += len(kept) == limit
            if point not in seen:
                seen[point] = quarry.wanted(point)
                memory -= BYTES_PER_POINT + BYTES_PER_MEMBER * len(point)
                likelihood = math.fsum(math.log(structure.laws.chance(side, *pair)) for pair in point)
                if seen[point] and (len(kept) < limit or (kept and likelihood > kept[0][0] + TIE)):
                    (heapq.heappush if len(kept) < limit else heapq.heapreplace)(kept, (likelihood, point))
                    idle, patience = 0, least_patience
            if idle == least_patience:  # a better point would come from a box of a better one
                patience += sum(len(better) for value, better in kept if value > kept[0][0] + TIE)
            if idle > patience or memory < 0:
                break
        if search.complete:
            total = sum(seen.values())
        settled = True
    return Found(total, [point for _, point in kept], ranked=total is not None, settled=settled)


def _candidates(quarry: Quarry, search: Search, side: Side, limit: int) -> Candidates:
    """The model's own points, then a few that are far apart, and then all."""
    system, laws = quarry.system, quarry.system.laws
    for lead in quarry.leads[: 2 * limit]:
        vector = vector_of(laws, side, lead)
        yield (yield from system.point(side, *((laws.worst, vector) if side is Side.LOWER else (vector, laws.best))))
    openings = min(limit, OPENINGS)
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
