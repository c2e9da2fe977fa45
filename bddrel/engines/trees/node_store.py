"""BDDs that share their nodes, with an AND that can leave out unlikely states. See docs/methods/trees.md."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakSet

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import call
from bddrel.core.pacing import Pausable
from bddrel.engines.trees import node_store_kernels as kernels
from bddrel.engines.trees.logic import Chances
from bddrel.engines.trees.node_store_kernels import (
    AT_LEVEL,
    AT_PAIR,
    DONE,
    FALSE,
    FREE_SLOTS,
    FULL,
    LAST_LEVEL,
    LEVEL,
    PAIRS,
    REPLACED,
    RESULT,
    ROOT_PAIR,
    TRUE,
    WAITING,
)
from bddrel.engines.trees.stored_bdd import StoredBdd, by_level, masses_of, over_nodes, pruned, steps_per_pause

BYTES_PER_NODE, BYTES_PER_PAIR = 56, 60  # with their slots, and the copies that are made as the arrays grow
MOST_ROWS = 2**28  # of nodes or of pairs, so that edges and slots can be numbered in 32 bits
FIRST_NODES, FIRST_PAIRS = 2**16, 2**10
GROWTH = 4  # of the rows, when there are too few
MOST_FILLED = 0.75  # of the rows: above this, the nodes that nothing needs are dropped before the next AND


@dataclass(eq=False)
class Bdd:
    """A function in a `NodeStore`. Its nodes are kept as long as it is, and its edge changes when they are moved."""

    edge: int


class NodeStore:
    """The nodes of some BDDs in one order of the variables. The `chances` of the variables only steer it."""

    def __init__(self, order: Sequence[int], chances: Sequence[Chances], budget: Budget) -> None:
        self._order, self._chances, self._budget = order, by_level(chances, order), budget
        self._nodes = np.array([(len(order), 0, 0), *((level, FALSE, TRUE) for level in range(len(order)))], np.int32)
        self._masses, self._slots = np.empty(0), np.empty(0, np.int32)
        self._count = self._count_when_pruned = len(self._nodes)
        self._pair_rows = 0
        self._node_rows = len(self._nodes)
        self._bdds: WeakSet[Bdd] = WeakSet()
        self.pairs = 0  # the work so far

    @property
    def bytes(self) -> int:
        """What the store may take. It pauses after raising this."""
        return BYTES_PER_NODE * self._node_rows + BYTES_PER_PAIR * self._pair_rows

    def start(self) -> Pausable[dict[int, Bdd]]:
        """Set the store up, and return the BDD of each variable. Signal 0, which is false, is among them."""
        yield from self._make_room(0)
        return {signal: self._bdd(2 * node) for node, signal in enumerate([0, *self._order])}

    def negation(self, bdd: Bdd) -> Bdd:
        return self._bdd(bdd.edge ^ 1)

    def chances(self, bdd: Bdd) -> Chances:
        return float(self._masses[bdd.edge ^ 1]), float(self._masses[bdd.edge])

    def level(self, bdd: Bdd) -> int:
        return int(self._nodes[bdd.edge >> 1, LEVEL])

    def copy_of(self, bdds: Sequence[Bdd]) -> Pausable[StoredBdd]:
        """The OR of these BDDs, in a form that does not need the store."""
        compiled = self._budget.compiled
        nodes, roots = yield from pruned(self._nodes[: self._count], [bdd.edge for bdd in bdds], compiled)
        return StoredBdd(self._order, nodes, roots, compiled)

    def both(self, one: Bdd, other: Bdd, least: float, *, upward: bool) -> Pausable[tuple[Bdd, bool]]:
        """The AND of two BDDs, and whether it is exact. Raises MemoryError if it does not fit.

        Each error that is less likely than `least` is allowed. The AND implies the result if `upward`, and otherwise
        the result implies the AND.
        """
        first, second = sorted((one.edge, other.edge))
        if first <= TRUE or first >> 1 == second >> 1:
            return self._bdd(second if first in (TRUE, second) else FALSE), True
        if self._count > max(MOST_FILLED * len(self._nodes), self._count_when_pruned / MOST_FILLED):
            yield from self._prune()
        with suppress(MemoryError):
            return (yield from self._and(one, other, least, upward))
        yield from self._prune(spare=False)
        return (yield from self._and(one, other, least, upward))

    def _and(self, one: Bdd, other: Bdd, least: float, upward: bool) -> Pausable[tuple[Bdd, bool]]:
        """One try at `both`. It moves no node, since its pairs hold edges."""
        compiled, steps = self._budget.compiled, steps_per_pause(self._budget.compiled)
        top = min(self.level(one), self.level(other))
        pairs, reach = np.array([[0] * 5, [one.edge, other.edge, 0, 0, 0]], np.int32), np.ones(2)
        heads, counters = np.zeros(len(self._order), np.int32), np.zeros(FREE_SLOTS + 1, np.int32)
        heads[top] = counters[AT_PAIR] = ROOT_PAIR
        counters[PAIRS], counters[WAITING], counters[AT_LEVEL], counters[LAST_LEVEL] = 2, 1, top, top
        status = FULL
        while status != DONE:
            if status == FULL:
                wanted = max(FIRST_PAIRS, GROWTH * len(pairs))
                self._pair_rows = self._rows(len(pairs) + 2, wanted, BYTES_PER_PAIR, BYTES_PER_NODE * self._node_rows)
                yield
                pairs, reach = _lengthened(pairs, self._pair_rows), _lengthened(reach, self._pair_rows)
                slots, counters[FREE_SLOTS] = np.empty(_power_of_two(2 * self._pair_rows), np.int32), 0
            else:
                yield
            arrays = self._nodes, self._masses, self._chances, pairs, reach, slots, heads, counters
            status = call(kernels.expand, compiled, *arrays, least, upward, steps)
        del arrays, reach, slots
        self._pair_rows = count = int(counters[PAIRS])
        self.pairs += count
        if self._count + count - counters[REPLACED] > len(self._nodes):
            yield from self._make_room(count - int(counters[REPLACED]))
        counters[AT_LEVEL], counters[WAITING] = counters[LAST_LEVEL] + 1, count - 1
        while counters[WAITING]:
            store = self._nodes, self._masses, self._chances, self._slots, self._count
            self._count = call(kernels.reduce, compiled, *store, pairs, heads, counters, steps)
            yield
        self._pair_rows = 0
        return self._bdd(int(pairs[ROOT_PAIR, RESULT])), not counters[REPLACED]

    def _bdd(self, edge: int) -> Bdd:
        self._bdds.add(bdd := Bdd(edge))
        return bdd

    def _prune(self, *, spare: bool = True) -> Pausable[None]:
        """Drop the nodes that no `Bdd` needs. Without `spare` rows, the next AND has the most memory for its pairs."""
        bdds, self._pair_rows = list(self._bdds), 0
        roots = [bdd.edge for bdd in bdds]
        self._masses, self._slots = np.empty(0), np.empty(0, np.int32)
        self._nodes, edges = yield from pruned(self._nodes[: self._count], roots, self._budget.compiled)
        for bdd, edge in zip(bdds, edges, strict=True):
            bdd.edge = edge
        self._count = self._count_when_pruned = len(self._nodes)
        yield from self._make_room(0, spare=spare)

    def _make_room(self, more: int, *, spare: bool = True) -> Pausable[None]:
        """Make the arrays anew, with rows for at least `more` further nodes."""
        needed, compiled = self._count + more, self._budget.compiled
        # A quarter of the free memory is left for the pairs of later ANDs.
        wanted = min(max(FIRST_NODES, GROWTH * needed), (needed + 3 * self._budget.memory // BYTES_PER_NODE) // 4)
        self._node_rows = self._rows(needed, wanted if spare else 0, BYTES_PER_NODE, BYTES_PER_PAIR * self._pair_rows)
        yield
        self._masses, self._slots = np.empty(0), np.empty(0, np.int32)
        self._nodes = _lengthened(self._nodes[: self._count], self._node_rows)
        self._masses = yield from masses_of(self._nodes, self._count, self._chances, compiled)
        self._slots = np.zeros(_power_of_two(3 * self._node_rows // 2), np.int32)
        yield from over_nodes(kernels.index_nodes, compiled, self._count, self._nodes, self._slots)

    def _rows(self, needed: int, wanted: int, bytes_per_row: int, other_bytes: int) -> int:
        """As many of the `wanted` rows as fit. Raises MemoryError if the `needed` ones do not."""
        most = min(MOST_ROWS, (self._budget.memory - other_bytes) // bytes_per_row)
        if most < needed:
            raise MemoryError("the diagrams do not fit")
        return max(needed, min(wanted, most))


def _lengthened(rows: np.ndarray, length: int) -> np.ndarray:
    """A copy of an array, followed by rows that are not filled in."""
    longer = np.empty((length, *rows.shape[1:]), rows.dtype)
    longer[: len(rows)] = rows
    return longer


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()
