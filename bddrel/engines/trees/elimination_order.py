"""Orders in which to eliminate a graph's vertices, so that each has few neighbours when its turn comes."""

import heapq
import math
from collections.abc import Iterable, Sequence
from random import Random

from bddrel.core.pacing import Pausable

MOST_NEIGHBOURS = 50
OBVIOUS_FILL = 2  # a vertex that adds no more edges than this goes first in every order
TURNS_PER_PAUSE = 64


class EliminationGraph:
    """A graph from which vertices are eliminated one by one.

    Eliminating a vertex joins its neighbours. Its `fill` is the number of edges that this would add.
    """

    def __init__(self, neighbours: dict[int, set[int]], fill: dict[int, int], order: list[int]) -> None:
        self.neighbours, self.fill = neighbours, fill
        self.order = order  # of those that are gone
        self.cost = 0.0  # the sum of 2 ^ neighbours, over those that went from this copy

    @classmethod
    def of(cls, cliques: Iterable[Sequence[int]]) -> "EliminationGraph":
        neighbours: dict[int, set[int]] = {}
        for clique in cliques:
            for vertex in clique:
                neighbours.setdefault(vertex, set()).update(clique)
        for vertex, near in neighbours.items():
            near.remove(vertex)
        fill = {
            vertex: (len(near) * (len(near) - 1) - sum([len(near & neighbours[other]) for other in near])) // 2
            for vertex, near in neighbours.items()
        }
        return cls(neighbours, fill, [])

    def copy(self) -> "EliminationGraph":
        return EliminationGraph(
            {vertex: set(near) for vertex, near in self.neighbours.items()}, dict(self.fill), [*self.order]
        )

    def drop_obvious(self) -> Pausable[None]:
        """Eliminate the vertices that add so few edges that they go first in every order."""
        yield from self._eliminate(dict.fromkeys(self.fill, 1.0), 0.0, OBVIOUS_FILL, math.inf)

    def finish(self, random: Random, most_cost: float) -> Pausable[bool]:
        """Eliminate all vertices, the least fill first, with some noise. Return False if that passes `most_cost`."""
        noise, by_degree = random.uniform(0.05, 0.5), random.choice((0.5, 1.0, 1.0, 1.3))
        weights = {vertex: 1 + noise * random.random() for vertex in self.fill}
        yield from self._eliminate(weights, by_degree, math.inf, most_cost)
        return not self.neighbours

    def _eliminate(
        self, weights: dict[int, float], by_degree: float, most_score: float, most_cost: float
    ) -> Pausable[None]:
        neighbours, fill = self.neighbours, self.fill
        scores: dict[int, float] = {}
        heap: list[tuple[float, int]] = []
        changed: Iterable[int] = fill
        while True:
            for vertex in changed:
                degree = len(neighbours[vertex])
                score = (
                    weights[vertex] * fill[vertex] / (degree + 0.1) ** by_degree
                    if degree <= MOST_NEIGHBOURS
                    else math.inf
                )
                if score != scores.get(vertex):
                    scores[vertex] = score
                    heapq.heappush(heap, (score, vertex))
            while heap and heap[0][0] != scores.get(heap[0][1]):
                heapq.heappop(heap)
            if not heap or heap[0][0] == math.inf or heap[0][0] > most_score:
                return
            vertex = heapq.heappop(heap)[1]
            self.cost += 2.0 ** len(neighbours[vertex])
            if self.cost > most_cost:
                return
            del scores[vertex]
            changed = self._remove(vertex)
            if len(self.order) % TURNS_PER_PAUSE == 0:
                yield

    def _remove(self, vertex: int) -> set[int]:
        """Eliminate a vertex, and return the vertices whose fill may have changed."""
        neighbours, fill = self.neighbours, self.fill
        near = neighbours[vertex]
        changed = set(near)
        for one in near if fill[vertex] else ():
            own = neighbours[one]
            for other in near - own - {one}:
                common = own & neighbours[other]
                for third in common:
                    fill[third] -= 1
                changed |= common
                fill[one] += len(own) - len(common)
                fill[other] += len(neighbours[other]) - len(common)
                own.add(other)
                neighbours[other].add(one)
        for one in near:
            fill[one] -= len(neighbours[one]) - len(near)
            neighbours[one].remove(vertex)
        del neighbours[vertex], fill[vertex]
        changed.discard(vertex)
        self.order.append(vertex)
        return changed
