"""State vectors, boundary points and their probabilities. A component's states are numbered from 0, its worst."""

import math
from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import lru_cache

import numpy as np

# (component, state) pairs by ascending component. A lower point leaves out the components that may be in their
# worst state, and an upper point those that may be in their best: so a minpath or a mincut lists just its members.
Point = tuple[tuple[int, int], ...]
Test = Callable[[np.ndarray], bool]  # of a state vector; once true, it stays so in every higher state


class Side(IntEnum):
    """A kind of boundary point. Its value is the leaf of a monotone BDD that the states it covers lead to."""

    UPPER = 0  # the system fails at or below it
    LOWER = 1  # the system works at or above it

    @property
    def other(self) -> "Side":
        return Side(1 - self)


class Distributions:
    """The probabilities of the states of independent components. None is zero.

    `roundings` is the sum over the components of the relative errors of these probabilities.
    """

    def __init__(self, probabilities: Iterable[tuple[float, ...]], roundings: int) -> None:
        self.probabilities = list(probabilities)
        self.roundings = roundings
        self.best = np.array([len(distribution) - 1 for distribution in self.probabilities], np.int32)
        self.worst = np.zeros_like(self.best)

    def chance(self, side: Side, component: int, state: int) -> float:
        """The probability of this state or a better one (LOWER), or of this state or a worse one (UPPER)."""
        return tails(self.probabilities[component])[side][state]

    def probability(self, side: Side, point: Point) -> float:
        """The probability of the states that `point` covers, rounded in no particular direction."""
        return math.prod(self.chance(side, component, state) for component, state in point)

    def unbounded(self, side: Side) -> np.ndarray:
        """The states that a point of this side leaves out."""
        return self.worst if side is Side.LOWER else self.best

    def vector_of(self, side: Side, point: Point) -> np.ndarray:
        """The state of every component at a point."""
        vector = self.unbounded(side).copy()
        for component, state in point:
            vector[component] = state
        return vector

    def point_of(self, side: Side, vector: np.ndarray) -> Point:
        """The point of this side that lies at a state vector."""
        components = np.flatnonzero(vector != self.unbounded(side))
        return tuple(zip(components.tolist(), vector[components].tolist(), strict=True))


@lru_cache(maxsize=2**14)
def tails(distribution: tuple[float, ...]) -> tuple[list[float], list[float]]:
    """P(state <= j) and P(state >= j) for each j, indexed by `Side`. Each sum is rounded once."""
    states = range(len(distribution))
    at_most = [*(math.fsum(distribution[: j + 1]) for j in states[:-1]), 1.0]
    at_least = [1.0, *(math.fsum(distribution[j:]) for j in states[1:])]
    return at_most, at_least
