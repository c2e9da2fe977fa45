"""All the boundary points of one side, as a zero-suppressed diagram: counted, and listed from the likeliest on.

A lower point is a minimal set of true variables. An upper point is a set of false ones, at most one for each
component.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count, repeat
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import call
from bddrel.engines.diagrams import family_kernels
from bddrel.engines.diagrams.family_kernels import BELOW, DONE, ENTRIES, HIGH, LEVEL, LOW, MOST_ENTRIES, SETS
from bddrel.engines.diagrams.node_tables import reachable, runs
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.diagrams.vectors import Point, Side

BYTES_PER_SLOT, MOST_SLOTS = 36, 2**29  # with the table that it replaces, and the nodes
ENTRIES_PER_PAUSE = 2**13
MOST_COUNTING_BYTES = 2**29
IMPOSSIBLE = 1e9  # in place of −log 0
MOST_IDLE_ROUNDS = 20_000  # in which the scenarios' orders prove no point to be the next


class _Ranking(NamedTuple):
    """What lists a family's points by price."""

    prices: list[float]  # of each level
    least: np.ndarray  # the least price from each node on, with room for 0, 1, ... members; the last column is for −1
    step: int  # of the room, for each member: 0 if there is no limit


class Family:
    """The family of one side's boundary points. A point's price is −log of its probability."""

    def __init__(
        self,
        bdd: SystemBdd,
        structure: Structure,
        side: Side,
        budget: Budget,
        most_members: int | None = None,
        *,
        is_coherent: bool = True,
    ) -> None:
        """Only points of `most_members` or fewer will be listed. Raises MemoryError if the diagram does not fit."""
        self.variables, self.structure, self.side = bdd.encoding.variables, structure, side
        rows = _lower_rows(bdd) if side is Side.LOWER else _upper_rows(bdd, working=structure.two_sided)
        self.sets, self.root = reachable(*_minimal_sets(*rows, budget, is_convex=is_coherent or structure.two_sided))
        counts = np.zeros(len(self.sets), object)
        fewest, most = np.zeros((2, len(self.sets)), np.int64)  # members of the sets below each node
        counts[1], fewest[0], most[0] = 1, len(self.variables), -1
        for nodes, _, low, high in self.layers(budget):
            counts[nodes] = counts[low] + counts[high]
            fewest[nodes], most[nodes] = (
                np.minimum(fewest[low], fewest[high] + 1),
                np.maximum(most[low], most[high] + 1),
            )
        self.count: int = counts[self.root]
        self.counts_by_size = self._by_size(fewest, most, budget) if structure.binary else None
        scenarios = [case for _, case in structure.cases] or [structure]
        self._rankings = self._unlimited = [self._ranking(case, None, budget, len(scenarios)) for case in scenarios]
        if most_members is not None and most_members < most[self.root]:
            self._rankings = [self._ranking(case, most_members, budget, len(scenarios)) for case in scenarios]

    def in_order(self, *, of_any_size: bool = False) -> Iterator[tuple[Point, bool]]:
        """The points from the likeliest on, each with whether it is proved that no later one is likelier.

        With scenarios, this reads each one's own order side by side. No point that has not come in any of them is
        likelier than the weighted sum of their latest points (Fagin's threshold algorithm).
        """
        orders = list(map(self._in_order_of, self._unlimited if of_any_size else self._rankings))
        if not orders[1:]:
            yield from zip(orders[0], repeat(True))
            return
        waiting, seen, idle = list[tuple[float, Point]](), set[Point](), 0
        for latest in zip(*orders, strict=True):
            pairs = zip(self.structure.cases, latest, strict=True)
            threshold = math.fsum(weight * case.probability(self.side, point) for (weight, case), point in pairs)
            for point in set(latest) - seen:
                seen.add(point)
                heapq.heappush(waiting, (-self.structure.probability(self.side, point), point))
            while waiting and -waiting[0][0] >= threshold:
                idle = 0
                yield heapq.heappop(waiting)[1], True
            if waiting and (idle := idle + 1) > MOST_IDLE_ROUNDS:
                yield heapq.heappop(waiting)[1], False
        yield from ((point, True) for _, point in sorted(waiting))

    def _in_order_of(self, ranking: _Ranking) -> Iterator[Point]:
        """The points by price. Each is the best way on from a branch that an earlier one did not take."""
        (prices, least, step), sets = ranking, self.sets.data
        tie_breakers, rest, room = count(0, -1), least.data, least.shape[1] - 2
        # The levels taken so far are a linked list, which the branches share.
        branches: list[tuple[float, int, int, int, float, tuple]] = [
            (rest[self.root, room], 0, self.root, room, 0.0, ())
        ]
        while branches and branches[0][0] < math.inf:
            _, _, node, room, paid, taken = heapq.heappop(branches)
            while node > 1:
                level, low, high = sets[node, LEVEL], sets[node, LOW], sets[node, HIGH]
                ways = [(high, room - step, paid + prices[level], (level, taken)), (low, room, paid, taken)]
                if rest[low, room] < rest[high, room - step] + prices[level]:
                    ways.reverse()
                (node, room, paid, taken), other = ways
                if (price := other[2] + rest[other[:2]]) < math.inf:
                    heapq.heappush(branches, (price, next(tie_breakers), *other))
            yield self._point(taken)

    def layers(self, budget: Budget) -> Iterator[tuple[slice, int, np.ndarray, np.ndarray]]:
        """For each level from the bottom up: its nodes, the level, and their low and high children."""
        for nodes in runs(self.sets[:, LEVEL])[1:]:
            budget.check()
            level, low, high = self.sets[nodes].T
            yield nodes, level[0], low, high

    def _ranking(self, structure: Structure, most_members: int | None, budget: Budget, sharing: int) -> _Ranking:
        """The ranking by one scenario's probabilities. So many rankings are `sharing` the memory."""
        prices, room, step = self._prices(structure), most_members or 0, int(most_members is not None)
        if 8 * (room + 4) * len(self.sets) * sharing > budget.memory:
            raise MemoryError
        least, own = np.full((len(self.sets), room + 2), math.inf), np.arange(room + 1)
        least[1, own] = 0.0
        for nodes, level, low, high in self.layers(budget):
            least[nodes, :-1] = np.minimum(least[low, :-1], least[high][:, own - step] + prices[level])
        return _Ranking(prices, least, step)

    def _by_size(self, fewest: np.ndarray, most: np.ndarray, budget: Budget) -> dict[int, int] | None:
        """The number of points of each size, or None if counting them does not fit.

        A node's counts, from its `fewest` members on, are the digits of one number.
        """
        bits, spans = self.count.bit_length(), (most - fewest + 1)[1:]
        if bits * int(spans.sum()) // 8 > min(MOST_COUNTING_BYTES, budget.memory // 2):
            return None
        packed = np.zeros(len(self.sets), object)
        packed[1] = 1
        for nodes, _, low, high in self.layers(budget):
            shifts = (bits * (own - fewest[nodes]).astype(object) for own in (fewest[low], fewest[high] + 1))
            packed[nodes] = (packed[low] << next(shifts)) + (packed[high] << next(shifts))
        sizes = range(fewest[self.root], most[self.root] + 1)
        digits = {size: packed[self.root] >> bits * place & (1 << bits) - 1 for place, size in enumerate(sizes)}
        return {size: count for size, count in digits.items() if count}

    def _prices(self, structure: Structure) -> list[float]:
        """−log of what each variable multiplies a point's probability by."""

        def price(component: int, state: int) -> float:
            chance = structure.chance(self.side, component, state)
            return -math.log(chance) if chance else IMPOSSIBLE

        if self.side is Side.UPPER:
            return [price(component, state - 1) for _, component, state in self.variables]
        return [price(component, state) - price(component, state - 1) for _, component, state in self.variables]

    def _point(self, taken: tuple) -> Point:
        states: dict[int, int] = {}
        while taken:
            level, taken = taken
            _, component, state = self.variables[level]
            states.setdefault(component, state if self.side is Side.LOWER else state - 1)
        return tuple(sorted(states.items()))


def _lower_rows(bdd: SystemBdd) -> tuple[np.ndarray, int]:
    """The kernels' table and its root, for the least states that work."""
    return np.column_stack([bdd.level, bdd.low, bdd.high, bdd.low]), bdd.root


def _upper_rows(bdd: SystemBdd, *, working: bool) -> tuple[np.ndarray, int]:
    """The kernels' table and its root, for the greatest states that are `working`, or that fail.

    One state up from a false variable, the next variable is false.
    """
    components = np.array([*(variable.component for variable in bdd.encoding.variables), -1])[bdd.level]
    belows = np.where(components[bdd.high] == components, bdd.low[bdd.high], bdd.high)
    children, root = np.column_stack([bdd.high, bdd.low, belows]), bdd.root
    if not working:
        children ^= children < 2
        root ^= root < 2
    return np.column_stack([bdd.level, children]), root


def _minimal_sets(bdd: np.ndarray, root: int, budget: Budget, *, is_convex: bool) -> tuple[np.ndarray, int]:
    """The zero-suppressed diagram of a BDD's minimal solutions, and its root. A multistate one must be convex."""
    depth = int(bdd[0, LEVEL]) + 1
    minimal, stack = np.arange(len(bdd), dtype=np.int32), np.empty((depth, 4), np.int32)
    sets, table = bdd[:2, :BELOW].copy(), np.zeros((0, 4), np.int32)
    counters = np.array([2, 2, 0, 0, is_convex], np.int64)
    while counters[DONE] < len(bdd):
        budget.check()
        counters[MOST_ENTRIES] = counters[ENTRIES] + ENTRIES_PER_PAUSE * (32 if budget.compiled else 1)
        # Before it next looks at the counters, the kernel can add two entries for each level.
        most = int(counters[MOST_ENTRIES]) + 2 * depth + 2
        if 3 * most > 2 * len(table):
            slots = 1 << (3 * most // 2).bit_length()
            if slots > MOST_SLOTS or BYTES_PER_SLOT * slots + 3 * bdd.nbytes > budget.memory:
                raise MemoryError
            old, table = table, np.zeros((slots, 4), np.int32)
            if len(old):
                call(family_kernels.rehash, budget.compiled, old, table)
            old, sets = sets[: counters[SETS]], np.empty((2 * slots // 3 + 2, 3), np.int32)
            sets[: len(old)] = old
        call(family_kernels.minimise, budget.compiled, bdd, minimal, sets, table, stack, counters)
    return sets[: counters[SETS]], int(minimal[root])
