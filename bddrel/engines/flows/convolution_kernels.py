"""The kernel of `lower_tail`: the convolution of a table of sums with one more amount."""

from numpy import ndarray

BLOCK = 1024  # cells that stay in the cache


def add_amount(old: ndarray, new: ndarray, offset: int, shifts: ndarray, probabilities: ndarray) -> None:
    """Fill `new` with the convolution of `old` and an amount that has the values `shifts`.

    The first cell of `new` is for the same sum as `old[offset]`.
    """
    for begin in range(0, len(new), BLOCK):
        block = new[begin : begin + BLOCK]
        for cell in range(len(block)):
            block[cell] = 0.0
        for state in range(len(shifts)):
            origin, probability = offset + begin - shifts[state], probabilities[state]
            target, source = block[max(0, -origin) :], old[max(0, origin) :]
            for cell in range(min(len(target), len(source))):
                target[cell] += probability * source[cell]
