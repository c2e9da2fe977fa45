"""The Fourier transform of a project's cost over the outcomes that a diagram accepts, for a few frequencies at once.

A row of values is the real parts for those frequencies, and then the imaginary parts.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FREQUENCIES = 32


def transform_layer(edges: NDArray[np.int32], waves: Floats, below: Floats, values: Floats) -> None:
    """Each node's value is the sum, over the outcomes, of the outcome's wave times its child's value."""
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
                values[node, k] += waves[outcome, k] * real - waves[outcome, count + k] * imaginary
                values[node, count + k] += waves[outcome, k] * imaginary + waves[outcome, count + k] * real
