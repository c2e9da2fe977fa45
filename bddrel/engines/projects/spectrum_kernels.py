"""Kernels of the Fourier transform of a project's cost over a set of outcomes, for a few frequencies at once.

A row of values is the real parts for those frequencies, and then the imaginary parts.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FREQUENCIES = 32


def gather(edges: NDArray[np.int32], phasors: Floats, below: Floats, values: Floats) -> None:
    """Set each node's value to the sum, over the outcomes, of the outcome's phasor times its child's value."""
    count = values.shape[1] // 2  # a constant would get the loops unrolled in place of vectorised
    for node in range(edges.shape[0]):
        for k in range(2 * count):
            values[node, k] = 0.0
        for outcome in range(edges.shape[1]):
            child = np.uint64(edges[node, outcome])
            if child == 0:  # late, and so worth nothing
                continue
            for k in range(count):
                real, imaginary = below[child, k], below[child, count + k]
                values[node, k] += phasors[outcome, k] * real - phasors[outcome, count + k] * imaginary
                values[node, count + k] += phasors[outcome, k] * imaginary + phasors[outcome, count + k] * real


def scatter(edges: NDArray[np.int32], phasors: Floats, above: Floats, values: Floats) -> None:
    """Add each node's value, times each outcome's phasor, to the value of that outcome's child."""
    count = values.shape[1] // 2
    for node in range(edges.shape[0]):
        for outcome in range(edges.shape[1]):
            child = np.uint64(edges[node, outcome])
            if child == 0:
                continue
            for k in range(count):
                real, imaginary = above[node, k], above[node, count + k]
                values[child, k] += phasors[outcome, k] * real - phasors[outcome, count + k] * imaginary
                values[child, count + k] += phasors[outcome, k] * imaginary + phasors[outcome, count + k] * real


def sum_runs(runs: NDArray[np.int32], front: Floats, back: Floats, passed: Floats, total: Floats) -> None:
    """Add to `total` the product of the values of each pair in the `runs`, which `dominance_kernels` describes."""
    count = len(total) // 2
    for entry in runs:
        row = np.uint64(abs(entry))
        if entry > 0:
            for k in range(2 * count):
                passed[k] += front[row, k]
        elif entry < 0:
            for k in range(count):
                real, imaginary = back[row, k], back[row, count + k]
                total[k] += passed[k] * real - passed[count + k] * imaginary
                total[count + k] += passed[k] * imaginary + passed[count + k] * real
        else:
            for k in range(2 * count):
                passed[k] = 0.0
