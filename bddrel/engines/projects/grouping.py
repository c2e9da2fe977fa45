"""Chooses which states of a layer are merged. This is a heuristic only: any groups give valid bounds."""

import numpy as np

CODE_BITS, COLUMN_BITS = 62, 12


def groups_of(scores: np.ndarray, masses: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """An order of the states, and where in it each of `count` groups starts.

    `scores` has a row for each column of the states. The space of scores is halved again and again, across its longest
    side. The halvings that stay are those of the cells with the most mass times length.
    """
    least = scores.min(axis=1)
    spans = scores.max(axis=1) - least + 1e-30
    lengths = np.outer(spans, 0.5 ** np.arange(COLUMN_BITS)).ravel()
    halvings = np.argsort(-lengths, kind="stable")[:CODE_BITS][::-1]
    bit_values = np.zeros(len(lengths), np.int64)
    bit_values[halvings] = 1 << np.arange(len(halvings))
    digits = np.arange(2**COLUMN_BITS)[:, None] >> np.arange(COLUMN_BITS)[::-1] & 1
    codes = np.zeros(len(masses), np.int64)
    for column, values in enumerate(bit_values.reshape(-1, COLUMN_BITS)):
        cells = (scores[column] - least[column]) / spans[column] * (2**COLUMN_BITS - 1)
        codes += (digits @ values)[cells.astype(np.intp)]
    order = np.argsort(codes)
    codes, mass_before = codes[order], np.concatenate([[0.0], np.cumsum(masses[order])])
    bits = np.frexp(codes[1:] ^ codes[:-1])[1].clip(max=len(halvings))  # of the smallest cell with both neighbours
    cells = codes[1:] >> bits
    mass = mass_before[np.searchsorted(codes, cells + 1 << bits)] - mass_before[np.searchsorted(codes, cells << bits)]
    benefit = np.append(0.0, lengths[halvings])[bits] * (mass + 1e-17)
    return order, np.append(0, 1 + np.sort(np.argpartition(benefit, 1 - count)[1 - count :]))
