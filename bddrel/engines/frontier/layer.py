"""One layer of a scan's states with their masses, and the building of the next layer."""

from collections import deque
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.engines.frontier import layer_kernels
from bddrel.engines.frontier.spec import ScanStep

# One in the product with a probability, one in adding the carry, and two for what the carry itself loses:
# n²u² after n additions, by Ogita, Rump and Oishi's bound on cascaded sums.
ROUNDINGS_PER_LAYER = 4
MOST_CHILDREN = 2**27
# Words of children in a batch: few enough to stay in the cache, or to be quick uncompiled.
BATCH, INTERPRETED_BATCH = 2**15, 2**7
MOST_BATCHES_JOINED = 4  # between two threads, fewer hand-overs are worth more than the cache
BATCHES_AHEAD = 3


class ScanLayer(NamedTuple):
    """The distinct states after some steps, each with its mass: the probability of coming to it."""

    keys: np.ndarray  # a row of words for each state
    masses: np.ndarray  # a row (sum, carry) for each state; the carry is the rounding error of the sum

    def take(self, rows: np.ndarray) -> "ScanLayer":
        return ScanLayer(self.keys.take(rows, axis=0), self.masses.take(rows, axis=0))


class Children(NamedTuple):
    """The next layer, and the masses that the step settled."""

    layer: ScanLayer
    fails: float  # the mass that is now sure to fail
    works: float  # the mass that is now sure to work


def bytes_per_state(step: ScanStep) -> int:
    """The most memory that one parent can take while its children are built and then limited in number."""
    state = 8 * step.words + 16
    return 2 * state + len(step.probabilities) * (3 * state + 64)


def first_layer(root: np.ndarray) -> ScanLayer:
    return ScanLayer(root.reshape(1, -1), np.array([[1.0, 0.0]]))


def next_layer(parents: ScanLayer, step: ScanStep, budget: Budget, edges: np.ndarray | None = None) -> Children:
    """Branch every parent on the step's component, and merge equal children.

    `edges`, if given, receives for each parent its children's rows, or FAILS or WORKS.
    """
    builder = _LayerBuilder(parents, step, budget, edges)
    size = max(1, (BATCH if budget.compiled else INTERPRETED_BATCH) // (step.words * len(step.probabilities)))
    if budget.threads > 1 and len(parents.keys) > BATCHES_AHEAD * size:
        builder.in_two_threads(min(MOST_BATCHES_JOINED * size, max(size, len(parents.keys) // 12)))
    else:
        builder.in_one_thread(size)
    masses, count = builder.masses, builder.count
    works, fails = masses[layer_kernels.WORKS].tolist(), masses[layer_kernels.FAILS].tolist()
    return Children(ScanLayer(builder.keys[:count], masses[:count]), fails[0] + fails[1], works[0] + works[1])


class _Batch(NamedTuple):
    """The children of some parents, on their way through `_LayerBuilder`."""

    rows: slice  # of the parents
    children: np.ndarray
    statuses: np.ndarray
    hashes: np.ndarray


class _LayerBuilder:
    """Builds a layer in batches: it expands the parents, looks up the children, and passes the masses on."""

    def __init__(self, parents: ScanLayer, step: ScanStep, budget: Budget, edges: np.ndarray | None) -> None:
        self.parents, self.step, self.budget, self.edges = parents, step, budget, edges
        self.kernels = load_kernels(layer_kernels, budget.compiled)
        most = len(parents.keys) * len(step.probabilities)
        # Pages that are never written cost no memory.
        self.keys, self.masses = np.empty((most, step.words), np.uint64), np.zeros((most + 2, 2))
        self.index = _empty_index(len(parents.keys))
        self.count = 0

    def in_one_thread(self, size: int) -> None:
        for start in range(0, len(self.parents.keys), size):
            self._pass_masses(self._look_up(self._expand(start, size)))

    def in_two_threads(self, size: int) -> None:
        """This thread looks up, which is half of the work. A second expands ahead of it, and passes the masses."""
        starts = range(0, len(self.parents.keys), size)
        with ThreadPoolExecutor(1) as second:
            ahead = deque(second.submit(self._expand, start, size) for start in starts[:BATCHES_AHEAD])
            passing = []
            for number in range(len(starts)):
                batch = self._look_up(ahead.popleft().result())
                if number + BATCHES_AHEAD < len(starts):
                    ahead.append(second.submit(self._expand, starts[number + BATCHES_AHEAD], size))
                passing.append(second.submit(self._pass_masses, batch))
            for future in passing:
                future.result()

    def _expand(self, start: int, size: int) -> _Batch:
        self.budget.check()
        rows = slice(start, start + size)
        keys, step = self.parents.keys[rows], self.step
        count = len(keys) * len(step.probabilities)
        children, statuses = np.empty((count, step.words), np.uint64), np.empty(count, np.int32)
        step.expand(keys, children, statuses, *step.arguments)
        return _Batch(rows, children, statuses, self._hashes(children))

    def _look_up(self, batch: _Batch) -> _Batch:
        if 3 * (self.count + len(batch.statuses)) > 2 * len(self.index):
            self.index = _empty_index(self.count + len(batch.statuses))
            self.kernels.reindex(self._hashes(self.keys[: self.count]), self.index)
        _, children, statuses, hashes = batch
        self.count = self.kernels.find_rows(children, hashes, statuses, self.index, self.keys, self.count)
        return batch

    def _hashes(self, keys: np.ndarray) -> np.ndarray:
        hashes = np.empty(len(keys), np.uint32)
        self.kernels.hash_rows(keys, hashes)
        return hashes

    def _pass_masses(self, batch: _Batch) -> None:
        self.kernels.add_masses(self.parents.masses[batch.rows], self.step.probabilities, batch.statuses, self.masses)
        if self.edges is not None:
            self.edges[batch.rows] = batch.statuses.reshape(-1, len(self.step.probabilities))


def _empty_index(rows: int) -> np.ndarray:
    return np.full(1 << (3 * rows).bit_length(), -1, np.int32)
