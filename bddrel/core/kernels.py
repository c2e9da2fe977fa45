"""Loading the hot loops, which lie beside their methods in modules named `*_kernels`.

Each is plain Python that Numba can compile, so one source serves both ways.

A small problem is done before Numba could be imported, and a first run must answer while Numba compiles: both
use the loops as they stand. A kernel calls only functions of its own module, since Numba's cache notices edits
to the defining file alone, and allocates little, so that it compiles fast.
"""

import sys
from collections.abc import Callable
from functools import cache, partial
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np


@cache
def load_kernels(module: ModuleType, compiled: bool) -> Any:
    """The functions of a kernel module, compiled or as they stand."""
    functions = {
        name: function
        for name, function in vars(module).items()
        if isinstance(function, FunctionType) and function.__module__ == module.__name__
    }
    if not compiled:
        # Hashes overflow on purpose.
        return SimpleNamespace(**{name: np.errstate(over="ignore")(f) for name, f in functions.items()})
    from bddrel.core.compiling import CompiledModule

    run = CompiledModule(module, functions).run
    return SimpleNamespace(**{name: partial(run, name) for name in functions})


def call(kernel: Callable[..., Any], compiled: bool, *arguments: Any) -> Any:
    """Run a kernel compiled, or as it stands on plain views of its arrays."""
    if compiled:
        return getattr(load_kernels(sys.modules[kernel.__module__], True), kernel.__name__)(*arguments)
    return kernel(*map(plain_view, arguments))


def plain_view(value: Any) -> Any:
    """A memoryview of an array, or any other value as it is.

    Python indexes a memoryview several times faster than an array, and gets its own kinds of number from it.
    """
    return value.data if isinstance(value, np.ndarray) and not value.dtype.hasobject else value


def prefetch(array: Any, index: Any) -> None:
    """Start loading `array[index]` into the cache. It changes no result, and uncompiled it does nothing."""
