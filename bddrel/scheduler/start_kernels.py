"""A trivial kernel, with which a worker process loads Numba before it knows its work."""

from numpy import ndarray


def size_of(array: ndarray) -> int:
    return array.size
