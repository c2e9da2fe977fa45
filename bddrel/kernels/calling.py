"""Calls to kernels that only index their arrays."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from bddrel.kernels import load_kernels


def call(kernel: Callable[..., Any], compiled: bool, *arguments: Any) -> Any:
    """Run a kernel compiled, or as it stands on plain views of its arrays."""
    if compiled:
        return getattr(load_kernels(sys.modules[kernel.__module__], True), kernel.__name__)(*arguments)
    return kernel(*map(plain_view, arguments))


def plain_view(value: Any) -> Any:
    """Python indexes a memoryview several times faster than an array, and gets its own numbers from it."""
    return value.data if isinstance(value, np.ndarray) and not value.dtype.hasobject else value
