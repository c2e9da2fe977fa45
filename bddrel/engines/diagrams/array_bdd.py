"""A BDD as three arrays, which is built once and evaluated for any probabilities. It needs no manager, and pickles.

**Polarity.** The diagram is true where the system works, and a variable is true where its component is up. That holds
for fault trees too, whose own events and gates are true on failure.

**Layout.** A node is an index into `level`, `low` and `high`. For two components in parallel:

    node  level  low  high
       0      2    0     0    the leaf "fails"; a leaf's level is the number of variables
       1      2    1     1    the leaf "works"
       2      1    0     1    `low` is the child for "down", and `high` the child for "up"
       3      0    2     1    the root

The nodes go from the bottom level up, so each comes after its children. No edge is complemented.

**Rounding.** Q and R are each a sum of products of the given probabilities of "down" and "up". Nothing is subtracted,
so a tiny value keeps its digits. Each level adds two roundings: a product and a sum.

The forward passes are here, and `derivatives` has the backward pass. What the levels stand for is added by `SystemBdd`
for a system, and by `CircuitBdd` for a module of a fault tree. Most fault trees are solved sooner than NumPy loads, so
only large diagrams and many inputs load it.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

from bddrel.core.pacing import Pausable

if TYPE_CHECKING:
    import numpy as np

Column = Any  # of C ints: an `array` of the standard library, or one of NumPy

ROUNDINGS_PER_LEVEL = 2
NODES_PER_PAUSE = 4096
MOST_WITHOUT_NUMPY = 2**18  # nodes
VALUES_PER_BATCH = 2**19  # nodes times inputs, which should stay in the processor's cache
LEAST_BATCH = 8  # inputs, which fill one line of that cache


@dataclass(frozen=True, eq=False)
class ArrayBdd:
    """A BDD's nodes, and its root. The module's docstring gives the layout."""

    level: Column
    low: Column
    high: Column
    root: int

    @classmethod
    def constant(cls, *, works: bool) -> ArrayBdd:
        """The diagram that has no variables."""
        return cls(array("i", [0, 0]), array("i", [0, 1]), array("i", [0, 1]), int(works))

    def __len__(self) -> int:
        return len(self.level)

    @property
    def depth(self) -> int:
        """The number of variables."""
        return int(self.level[0])

    def rows(self, *, downward: bool = False) -> Iterator[tuple[int, int, int, int]]:
        """(node, level, low, high) for all nodes but the leaves: children first or, `downward`, parents first."""
        step = -1 if downward else 1
        level, low, high = (memoryview(column)[2:][::step] for column in (self.level, self.low, self.high))
        return zip(range(2, len(self))[::step], level, low, high, strict=True)

    def probabilities(self, down: Sequence[float], up: Sequence[float]) -> Pausable[tuple[float, float]]:
        """Q and R, given the probabilities that each level's variable is down and up."""
        if len(self) > MOST_WITHOUT_NUMPY:
            import numpy as np

            table = np.empty((len(self), 2))
            table[:2] = np.eye(2)
            yield from self._fill(table, self.layers(), down, up)
            fails, works = table[self.root].tolist()
            return fails, works
        # A complex number carries both sums at once: times a real one, each part is rounded as it would be alone.
        values = [1 + 0j, 1j]
        rows = zip(*(memoryview(each)[2:] for each in (self.level, self.low, self.high)), strict=True)
        while len(values) < len(self):
            for level, low, high in islice(rows, 16 * NODES_PER_PAUSE):
                values.append(down[level] * values[low] + up[level] * values[high])
            yield
        return values[self.root].real, values[self.root].imag

    def unreliabilities(self, inputs: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Q for each row of `inputs`, in which level i finds its probability of being down at `columns[i]`.

        The inputs count as exact. So "up" is one rounding away from them, and each level adds three roundings.
        """
        import numpy as np

        results, layers = np.empty(len(inputs)), self.layers()
        batch = max(LEAST_BATCH, VALUES_PER_BATCH // len(self))
        room = np.empty(len(self) * min(batch, len(inputs)))
        for start in range(0, len(inputs), batch):
            down = inputs[start : start + batch].T[columns]
            table = room[: len(self) * down.shape[1]].reshape(len(self), -1)
            table[0], table[1] = 1.0, 0.0
            with np.errstate(under="ignore"):
                for _ in self._fill(table, layers, down, 1.0 - down):
                    pass
            results[start : start + batch] = table[self.root]
        return np.minimum(results, 1.0)

    def layers(self) -> list[tuple[int, slice, np.ndarray, np.ndarray]]:
        """For each level that has nodes, from the bottom up: the level, its nodes, and their low and high children."""
        import numpy as np

        from bddrel.engines.diagrams.node_tables import runs

        level, low, high = map(np.asarray, (self.level, self.low, self.high))
        return [(level[nodes.start], nodes, low[nodes], high[nodes]) for nodes in runs(level)[1:]]

    @staticmethod
    def _fill(table: np.ndarray, layers: list[Any], down: Any, up: Any) -> Pausable[None]:
        """Fill in each node's row of `table` by Shannon's expansion, given the rows of the leaves."""
        for level, nodes, low, high in layers:
            if_down, if_up = table.take(low, axis=0), table.take(high, axis=0)
            if_down *= down[level]
            if_up *= up[level]
            if_down += if_up
            table[nodes] = if_down
            yield


def read_nodes(manager: Any, root: Any, depth: int) -> Pausable[ArrayBdd]:
    """Copy a diagram out of a `dd` manager that has `depth` variables."""
    number = {int(manager.false): 0, int(manager.true): 1}  # in the order in which the nodes are found
    top = number.setdefault(int(root), 2)
    waiting: list[list[tuple[int, Any]]] = [[] for _ in range(depth)]
    if top == 2:
        waiting[root.level].append((top, root))
    layers = []  # for each level, the numbers of a node and of its two children, then those of the next node
    for nodes in waiting:
        layers.append(layer := list[int]())
        for index, node in nodes:
            low, high = (~node.low, ~node.high) if node.negated else (node.low, node.high)
            fresh = len(number)
            if (low_number := number.setdefault(int(low), fresh)) == fresh:
                waiting[low.level].append((fresh, low))
                fresh += 1
            if (high_number := number.setdefault(int(high), fresh)) == fresh:
                waiting[high.level].append((fresh, high))
            layer += index, low_number, high_number
            if index % NODES_PER_PAUSE == 0:
                yield
        nodes.clear()
    number.clear()
    return (yield from _from_bottom_up(layers, top))


def _from_bottom_up(layers: list[list[int]], root: int) -> Pausable[ArrayBdd]:
    """The nodes of `layers`, renumbered so that each comes after its children."""
    levels, lows, highs = array("i", [len(layers)] * 2), array("i", [0, 1]), array("i", [0, 1])
    place = [0, 1] + [0] * (sum(map(len, layers)) // 3)
    while layers:
        layer = layers.pop()
        for new, old in enumerate(layer[::3], len(levels)):
            place[old] = new
        levels += array("i", [len(layers)]) * (len(layer) // 3)
        lows.fromlist([place[old] for old in layer[1::3]])
        highs.fromlist([place[old] for old in layer[2::3]])
        if len(layer) > NODES_PER_PAUSE:
            yield
    return ArrayBdd(levels, lows, highs, place[root])
