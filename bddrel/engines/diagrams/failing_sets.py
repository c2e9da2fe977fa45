"""Counting the sets of failed components that fail a system, by size. See docs/methods/polynomial.md.

A node's row in the table holds the coefficients of its probability of failing, as a polynomial in the q of every
component, modulo one number. Degrees only rise from node to node, so a row that is used again needs no clearing.
"""

import math
from collections.abc import Iterator
from operator import add

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.kernels import call, load_kernels
from bddrel.engines.diagrams import failing_sets_kernels as kernels
from bddrel.engines.diagrams.system_bdd import SystemBdd

LARGEST_MODULUS = 2**62
BYTES_PER_NODE = 48
CELLS_PER_CALL = {True: 2**24, False: 2**14}  # compiled, or not


def failing_sets(bdd: SystemBdd, components: int, budget: Budget) -> list[int]:
    """The number of failing sets of each size, from 0 up.

    Each variable is one of the `components`. Raises MemoryError if the table does not fit.
    """
    expansion = _Expansion(bdd, budget)
    coefficients, product = [0] * expansion.table.shape[1], 1
    for modulus in _moduli(beyond=math.comb(components, components // 2)):
        inverse = pow(product, -1, modulus)
        pairs = zip(coefficients, expansion.residues(modulus), strict=True)
        coefficients = [known + product * ((residue - known) * inverse % modulus) for known, residue in pairs]
        product *= modulus
    counts: list[int] = []
    for power in range(components + 1):  # Horner's rule for the sum of c(j) x^j (1 + x)^(n − j)
        budget.check()
        counts = list(map(add, [*counts, coefficients[power] if power < len(coefficients) else 0], [0, *counts]))
    return [count % product for count in counts]


class _Expansion:
    """The table in which a BDD's polynomial is worked out, for one modulus at a time."""

    def __init__(self, bdd: SystemBdd, budget: Budget) -> None:
        if (memory := budget.memory - BYTES_PER_NODE * len(bdd)) < 0:
            raise MemoryError
        parents = np.bincount(np.concatenate([bdd.low, bdd.high]), minlength=len(bdd)).astype(np.int32)
        parents[bdd.root] += 1
        rows, free = np.empty((2, len(bdd)), np.int32)
        used = call(kernels.assign_rows, budget.compiled, bdd.low, bdd.high, parents, rows, free)
        degrees = np.maximum.accumulate(len(bdd.encoding.variables) - bdd.level)
        if 8 * used * (int(degrees[-1]) + 1) > memory:
            raise MemoryError
        self.table = np.empty((used, degrees[-1] + 1), np.int64)
        self._columns = rows, rows[bdd.low], rows[bdd.high], degrees
        self._root, self._budget = rows[bdd.root], budget

    def residues(self, modulus: int) -> list[int]:
        """The root's coefficients, from the power 0 up."""
        table, budget = self.table, self._budget
        table[:], table[0, 0] = 0, 1
        batch = 1 + CELLS_PER_CALL[budget.compiled] // table.shape[1]
        for start in range(2, len(self._columns[0]), batch):
            budget.check()
            columns = (column[start : start + batch] for column in self._columns)
            load_kernels(kernels, budget.compiled).expand(*columns, table, modulus)
        return list(table[self._root].tolist())


def _moduli(beyond: int) -> Iterator[int]:
    """Numbers with no common factor, until their product exceeds `beyond`."""
    product, modulus = 1, LARGEST_MODULUS
    while product <= beyond:
        if math.gcd(product, modulus) == 1:
            yield modulus
            product *= modulus
        modulus -= 1
