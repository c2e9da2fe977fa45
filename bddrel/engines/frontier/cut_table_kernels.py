"""Kernels of the scan for flow networks. `frontier.cut_table` draws the state's layout.

Entries are unsigned, and wide enough for twice the demand.
"""

import numpy as np
from numpy.typing import NDArray

Entries = NDArray[np.unsignedinteger]

FAILS, WORKS, OPEN = -1, -2, -3  # as in `layer_kernels`


def expand(
    tables: Entries,
    children: Entries,
    statuses: NDArray[np.int32],
    origins: NDArray[np.uint16],
    capacities: Entries,
    limits: Entries,
    demand: int,
) -> None:
    """Give each state a child for each capacity of the component.

    `origins[0, :, e]` are the parent's entries that lead to the child's entry e by a cut that misses the
    component, and `origins[1, :, e]` those by a cut through it; one past the parent's last entry means none.
    An entry below `limits[0]` is sure to end below the demand, and one of `limits[1]` or more is sure not to.
    """
    size, parent_size = children.shape[1], tables.shape[1]
    table = np.empty(parent_size + 1, tables.dtype)
    table[parent_size] = demand
    full = table[parent_size]
    least = np.empty((2, size), tables.dtype)
    child = 0
    for parent in range(tables.shape[0]):
        for entry in range(parent_size):
            table[entry] = tables[parent, entry]
        for through in range(2):
            for entry in range(size):
                least[through, entry] = table[origins[through, 0, entry]]
            for assignment in range(1, origins.shape[1]):
                for entry in range(size):
                    least[through, entry] = min(least[through, entry], table[origins[through, assignment, entry]])
        for branch in range(capacities.size):
            capacity = capacities[branch]
            must_fail, unsettled = False, False
            for entry in range(size):
                cut = min(least[0, entry], tables.dtype.type(least[1, entry] + capacity))
                binding = cut < limits[1, entry]
                must_fail |= cut < limits[0, entry]
                unsettled |= binding
                children[child, entry] = cut if binding else full
            statuses[child] = FAILS if must_fail else OPEN if unsettled else WORKS
            child += 1


def bound_failure(tables: Entries, shortfalls: NDArray[np.float64], bounds: NDArray[np.float64]) -> None:
    """Bound each state's probability of failing: at least its worst entry's, at most the sum of all entries'."""
    for state in range(tables.shape[0]):
        lower = upper = 0.0
        for entry in range(shortfalls.shape[0]):
            lower = max(lower, shortfalls[entry, tables[state, entry], 0])
            upper += shortfalls[entry, tables[state, entry], 1]
        bounds[0, state] = lower
        bounds[1, state] = min(upper, 1.0)
