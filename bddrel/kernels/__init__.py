"""The hot loops. Each is plain Python that Numba can compile, so one source serves both ways.

A small problem is done before Numba could be imported, and a first run must answer while Numba compiles: both
use the loops as they stand. A kernel calls only functions of its own module, since Numba's cache notices edits
to the defining file alone, and allocates little, so that it compiles fast.
"""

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
    from bddrel.kernels.compiling import CompiledModule

    run = CompiledModule(module, functions).run
    return SimpleNamespace(**{name: partial(run, name) for name in functions})
