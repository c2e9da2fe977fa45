"""Finding the equal rows of a table of whole numbers."""

import numpy as np

_KEY_RANGE = 2**62


def distinct_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One index for each distinct row, and each row's place among those. Several times faster than `np.unique`."""
    if not len(table):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    keys, key_range = np.zeros(len(table), np.int64), 1
    for column in table.T:
        least = column.min()
        digits, base = column - least, int(column.max()) - int(least) + 1
        if key_range * base >= _KEY_RANGE:
            keys, key_range = _ranks(keys)
        if key_range * base >= _KEY_RANGE:
            digits, base = _ranks(digits)
        keys, key_range = keys * base + digits.astype(np.int64), key_range * base
    places, count = _ranks(keys)
    chosen = np.empty(count, np.intp)
    chosen[places] = np.arange(len(table))
    return chosen, places


def _ranks(values: np.ndarray) -> tuple[np.ndarray, int]:
    """Each value's place among the distinct values, and the number of those."""
    distinct, ranks = np.unique(values, return_inverse=True)
    return ranks, len(distinct)
