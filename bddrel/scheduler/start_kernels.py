"""The least of kernels, with which a worker loads Numba before it knows its work."""

from numpy import ndarray


def size_of(array: ndarray) -> int:
    return array.size
