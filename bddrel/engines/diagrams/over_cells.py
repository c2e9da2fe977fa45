"""Passes over a BDD whose probabilities change with time. Each value is a `CellBounds`, for many cells at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from bddrel.core.cell_bounds import CellBounds, shannon
from bddrel.engines.diagrams.array_bdd import ArrayBdd
from bddrel.model.laws.curves import Curves

BYTES_PER_VALUE = 300  # for one node in one cell: two tables, and the temporary arrays of the widest level


class BddOverCells:
    """A BDD, ready for these passes. Their `inputs` are the curves of each level's variable."""

    def __init__(self, bdd: ArrayBdd) -> None:
        self.bdd, self._layers = bdd, bdd.layers()

    def failing(self, inputs: Sequence[Curves], cell_count: int) -> np.ndarray:
        """The rows of the probability that each node leads to failure. The root's is Q."""
        table = np.zeros((4, len(self.bdd), cell_count))
        table[:, 0] = 1.0
        for level, nodes, low, high in self._layers:
            down, up = (_for_each_node(each) for each in inputs[level][:2])
            table[:, nodes] = shannon(down, up, CellBounds(table[:, low]), CellBounds(table[:, high])).rows
        return table

    def frequency(self, inputs: Sequence[Curves], failing: np.ndarray) -> CellBounds:
        """The failure intensity of a monotone system: each variable's own, times the chance that it is critical."""
        table = np.zeros_like(failing)
        for level, nodes, low, high in self._layers:
            down, up, intensity = map(_for_each_node, inputs[level])
            total = down * CellBounds(table[:, low]) + up * CellBounds(table[:, high])
            if intensity.high.any():
                total += CellBounds(failing[:, low]).less(CellBounds(failing[:, high])) * intensity
            table[:, nodes] = total.rows
        return CellBounds(table[:, self.bdd.root])

    def branches(self, inputs: Sequence[Curves], failing: np.ndarray) -> Iterator[tuple[int, CellBounds, CellBounds]]:
        """For each level that has nodes, the probability of reaching one and failing, if it is down and if it is up.

        The difference of the two is Birnbaum's measure.
        """
        reaching = np.zeros_like(failing)
        reaching[:, self.bdd.root] = 1.0
        parents = np.bincount(np.concatenate([self.bdd.low, self.bdd.high]), minlength=len(self.bdd))
        for level, nodes, *children in reversed(self._layers):
            here, found = CellBounds.summed(reaching[:, nodes], parents[nodes].max()), []
            for chance, child in zip(inputs[level][:2], children, strict=True):
                np.add.at(reaching.swapaxes(0, 1), child, (_for_each_node(chance) * here).rows.swapaxes(0, 1))
                found.append(CellBounds.summed((here * CellBounds(failing[:, child])).rows.sum(axis=1), len(child)))
            yield level, found[0], found[1]


def _for_each_node(bounds: CellBounds | None) -> CellBounds:
    assert bounds is not None
    return CellBounds(bounds.rows[:, None])
