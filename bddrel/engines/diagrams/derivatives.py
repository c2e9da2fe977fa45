"""The backward pass over a BDD: Q with each variable held down and held up, and the derivative, for all at once.

The system need not be monotone. Probabilities are whole multiples of 2 ^ −BITS here, so that a difference of two loses
no digits. docs/methods/trees.md has the argument.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from bddrel.core.budget import Budget
from bddrel.core.interval import UNDERFLOW, ZERO, Interval
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.array_bdd import NODES_PER_PAUSE, ArrayBdd

BITS = 1100  # what is cut off, over all the nodes that memory can hold, is far below the 1e-300 allowed for underflow
ONE = 1 << BITS
BYTES_PER_NODE = 450
ROUNDINGS_PER_VARIABLE = 3  # of its probabilities, and of making a result a double


class Derivative(NamedTuple):
    """How Q depends on one variable."""

    if_down: Interval  # Q with the variable held down
    if_up: Interval
    slope: float  # `if_down` less `if_up`, which is Birnbaum's measure


def derivatives(
    bdd: ArrayBdd, down: Sequence[float], up: Sequence[float], budget: Budget
) -> Pausable[dict[int, Derivative]]:
    """The `Derivative` of each level that has nodes, given the probabilities that its variable is down and up.

    Raises MemoryError if the long numbers do not fit.
    """
    if BYTES_PER_NODE * (len(bdd) - 2) > budget.memory:
        raise MemoryError("the diagram's probabilities do not fit")
    fractions = list(map(_as_fraction, down, up))
    fails = [ONE] + [0] * (len(bdd) - 1)  # the probability of going on from each node to the leaf "fails"
    for node, level, low, high in bdd.rows():
        numerator, shift = fractions[level]
        fails[node] = fails[high] + ((fails[low] - fails[high]) * numerator >> shift)
        if node % NODES_PER_PAUSE == 0:
            yield
    slopes, reaching = dict.fromkeys(memoryview(bdd.level)[2:], 0), {bdd.root: ONE}
    for node, level, low, high in bdd.rows(downward=True):
        (numerator, shift), mass = fractions[level], reaching.pop(node, 0)
        slopes[level] += mass * (fails[low] - fails[high])
        going_down = mass * numerator >> shift
        reaching[low] = reaching.get(low, 0) + going_down
        reaching[high] = reaching.get(high, 0) + mass - going_down
        if node % NODES_PER_PAUSE == 0:
            yield
    found, can_fail_when_held = {}, cache(lambda: _can_fail_when_held(bdd, down, up))

    def enclosed(level: int, state: int, probability: int) -> Interval:
        if probability / ONE < UNDERFLOW and not can_fail_when_held()[level][state]:
            return ZERO
        return Interval.around(max(0, probability) / ONE, ROUNDINGS_PER_VARIABLE * bdd.depth)

    for level, slope in slopes.items():
        numerator, shift = fractions[level]
        if_up = fails[bdd.root] - (slope * numerator >> shift + BITS)
        if_down = if_up + (slope >> BITS)
        found[level] = Derivative(enclosed(level, 0, if_down), enclosed(level, 1, if_up), slope / ONE**2)
    return found


def can_fail(bdd: ArrayBdd, down: Sequence[float], up: Sequence[float]) -> list[bool]:
    """For each node, whether some path of probability above 0 leads from it to the leaf "fails"."""
    can = [True] + [False] * (len(bdd) - 1)
    for node, level, low, high in bdd.rows():
        can[node] = (can[low] and down[level] > 0) or (can[high] and up[level] > 0)
    return can


def _as_fraction(down: float, up: float) -> tuple[int, int]:
    """The probability of down, as a numerator and a shift. The smaller of the two is kept, and the other makes up 1."""
    numerator, denominator = min(down, up).as_integer_ratio()
    return numerator if down <= up else denominator - numerator, denominator.bit_length() - 1


def _can_fail_when_held(bdd: ArrayBdd, down: Sequence[float], up: Sequence[float]) -> list[list[bool]]:
    """For each level, whether the system can fail with its variable held down, and held up.

    It can if a path to the leaf "fails" takes that edge at the level, or skips the level.
    """
    can, levels = can_fail(bdd, down, up), memoryview(bdd.level)
    reached, taken = {bdd.root}, [[False, False] for _ in range(bdd.depth)]
    skipping = [0] * (bdd.depth + 1)  # how many more edges skip each level than the one before
    for node, level, *children in bdd.rows(downward=True):
        for state, child in enumerate(children if node in reached else ()):
            taken[level][state] |= can[child]
            if (up if state else down)[level]:
                reached.add(child)
                skipping[level + 1] += can[child]
                skipping[levels[child]] -= can[child]
    return [[each or skips > 0 for each in own] for own, skips in zip(taken, accumulate(skipping), strict=False)]
