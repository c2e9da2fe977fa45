"""Kernels that merge the children of one layer of a scan into the next layer, whatever a state means.

A layer is `keys`, a row of words for each state, and `masses`, a row (sum, carry) for each. `index` is an
open-addressing hash table of row numbers, −1 where empty, whose size is a power of two.
"""

import numpy as np
from numpy.typing import NDArray

from bddrel.core.kernels import prefetch

Words = NDArray[np.uint64]
Floats = NDArray[np.float64]
Numbers = NDArray[np.int32]

# The status of a child. These are negative, so that a row number can take the place of OPEN.
FAILS, WORKS, OPEN = -1, -2, -3

MIXER = np.uint64(0x9E3779B97F4A7C15)
HALF = np.uint64(32)
LOOKAHEAD = 24


def hash_rows(keys: Words, hashes: NDArray[np.uint32]) -> None:
    for row in range(keys.shape[0]):
        mixed = keys[row, 0] * MIXER
        for word in range(1, keys.shape[1]):
            mixed = (mixed ^ (mixed >> HALF) ^ keys[row, word]) * MIXER
        hashes[row] = ((mixed ^ (mixed >> HALF)) * MIXER) >> HALF


def reindex(hashes: NDArray[np.uint32], index: Numbers) -> None:
    """Fill an empty index with rows that are all different."""
    last = index.size - 1
    for row in range(hashes.size):
        slot = np.int64(hashes[row]) & last
        while index[slot] >= 0:
            slot = (slot + 1) & last
        index[slot] = row


def find_rows(
    children: Words, hashes: NDArray[np.uint32], statuses: Numbers, index: Numbers, keys: Words, count: int
) -> int:
    """Replace each OPEN status with the child's row in `keys`, appending new states. Return the number of rows."""
    last, words = np.uint64(index.size - 1), children.shape[1]
    for child in range(statuses.size):
        prefetch(index, hashes[np.uint64(min(child + LOOKAHEAD, statuses.size - 1))] & last)
        if statuses[child] != OPEN:
            continue
        # Most keys have one word, so the first is handled apart from the loops.
        slot, first_word = hashes[child] & last, children[child, 0]
        while True:
            row = index[slot]
            if row < 0:
                row = index[slot] = count
                keys[np.uint64(count), 0] = first_word
                for word in range(1, words):
                    keys[np.uint64(count), word] = children[child, word]
                count += 1
                break
            if keys[np.uint64(row), 0] == first_word:
                word = 1
                while word < words and keys[np.uint64(row), word] == children[child, word]:
                    word += 1
                if word == words:
                    break
            slot = (slot + np.uint64(1)) & last
        statuses[child] = row
    return count


def add_masses(parents: Floats, probabilities: Floats, statuses: Numbers, masses: Floats) -> None:
    """Pass each parent's mass on to its children. The last two rows of `masses` take FAILS and WORKS.

    The carry gathers the exact error of each addition (Knuth's two-sum).
    """
    child = 0
    for parent in range(parents.shape[0]):
        mass = parents[parent, 0] + parents[parent, 1]
        for branch in range(probabilities.size):
            row = statuses[child]
            term = mass * probabilities[branch]
            before = masses[row, 0]
            total = before + term
            taken = total - before
            masses[row, 0] = total
            masses[row, 1] += (before - (total - taken)) + (term - taken)
            child += 1
