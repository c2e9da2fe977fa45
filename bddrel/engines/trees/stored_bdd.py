"""BDDs that have been copied out of a `NodeStore`, in the layout of `node_store_kernels`."""

from collections.abc import Callable, Sequence
from math import fsum
from typing import Any, NamedTuple

import numpy as np

from bddrel.core.kernels import call
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.array_bdd import ROUNDINGS_PER_LEVEL, ArrayBdd
from bddrel.engines.trees import node_store_kernels as kernels
from bddrel.engines.trees.circuit_bdd import CircuitBdd
from bddrel.engines.trees.logic import Chances
from bddrel.engines.trees.node_store_kernels import FALSE, HIGH, LEVEL, LOW, TRUE

STEPS_PER_PAUSE, COMPILED_STEPS_PER_PAUSE = 2**12, 2**18


class StoredBdd(NamedTuple):
    """The OR of some BDDs over the same nodes, or its negation, as an `Evaluable`.

    With one root, `evaluate` gives the function's probabilities. With several it gives only bounds: their sum, which
    is at least the probability of the OR, and 0 for the OR's negation.
    """

    order: Sequence[int]  # the variable of each level
    nodes: np.ndarray
    roots: Sequence[int]
    compiled: bool
    negated: bool = False

    @property
    def roundings(self) -> int:
        return ROUNDINGS_PER_LEVEL * len(self.order) + 1

    @property
    def work(self) -> dict[str, int]:
        return {"nodes": len(self.nodes) - 1}

    def evaluate(self, chances: Sequence[Chances]) -> Pausable[Chances]:
        masses = yield from masses_of(self.nodes, len(self.nodes), by_level(chances, self.order), self.compiled)
        true = fsum(masses[root] for root in self.roots)
        false = float(masses[self.roots[0] ^ 1]) if len(self.roots) == 1 else 0.0
        return (true, false) if self.negated else (false, true)

    def diagram(self) -> Pausable[CircuitBdd]:
        """A copy as an `ArrayBdd`, which has a node for each edge. There must be one root.

        Here variables and functions are true on failure, so both the children and the leaves are swapped.
        """
        (root,) = (each ^ self.negated for each in self.roots)
        reached = yield from reached_edges(self.nodes, [root], self.compiled)
        edges = np.flatnonzero(reached[2:]).astype(np.int32) + 2
        heights = (len(self.order) - self.nodes[edges >> 1, LEVEL]).astype(np.min_scalar_type(len(self.order)))
        edges = np.concatenate([np.array([TRUE, FALSE], np.int32), edges[np.argsort(heights, kind="stable")]])
        yield
        places = np.empty(len(reached), np.int32)
        places[edges] = np.arange(len(edges), dtype=np.int32)
        rows = self.nodes[edges >> 1]
        yield
        if_up, if_down = (places[rows[:, side] ^ (edges & 1)] for side in (LOW, HIGH))
        return CircuitBdd(self.order, ArrayBdd(rows[:, LEVEL].copy(), if_down, if_up, int(places[root])))


def by_level(chances: Sequence[Chances], order: Sequence[int]) -> np.ndarray:
    """The `Chances` of each level's variable."""
    return np.array([chances[variable] for variable in order], float).reshape(-1, 2)


def masses_of(nodes: np.ndarray, count: int, chances: np.ndarray, compiled: bool) -> Pausable[np.ndarray]:
    """The probability that each edge is true, of which those of the first `count` nodes are filled in."""
    masses = np.empty(2 * len(nodes))
    masses[FALSE], masses[TRUE] = 0.0, 1.0
    yield from over_nodes(kernels.fill_masses, compiled, count, nodes, masses, chances)
    return masses


def reached_edges(nodes: np.ndarray, roots: Sequence[int], compiled: bool) -> Pausable[np.ndarray]:
    """Whether each edge is one of the `roots`, or lies under one."""
    reached = np.zeros(2 * len(nodes), bool)
    reached[roots] = True
    yield from over_nodes(kernels.mark_children, compiled, len(nodes), nodes, reached, backward=True)
    return reached


def pruned(nodes: np.ndarray, roots: Sequence[int], compiled: bool) -> Pausable[tuple[np.ndarray, list[int]]]:
    """A copy of only the nodes that the `roots` need, and the edges of the roots in it."""
    reached = yield from reached_edges(nodes, [FALSE, *roots], compiled)
    is_kept = reached[::2] | reached[1::2]
    places = np.cumsum(is_kept, dtype=np.int32)
    copies = np.empty((places[-1], 3), np.int32)
    places -= 1
    copies[0] = nodes[0]
    yield from over_nodes(kernels.copy_marked, compiled, len(nodes), nodes, is_kept, places, copies)
    return copies, [2 * int(places[root >> 1]) + (root & 1) for root in roots]


def over_nodes(
    kernel: Callable[..., None], compiled: bool, count: int, *arrays: Any, backward: bool = False
) -> Pausable[None]:
    """Run a kernel over the first `count` nodes but the constant, with pauses."""
    steps = steps_per_pause(compiled)
    for start in range(1, count, steps)[:: -1 if backward else 1]:
        call(kernel, compiled, *arrays, start, min(count, start + steps))
        yield


def steps_per_pause(compiled: bool) -> int:
    return COMPILED_STEPS_PER_PAUSE if compiled else STEPS_PER_PAUSE
