"""The one place that speaks to Numba's compiler. Importing it imports Numba."""

from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

# `_load_sooner` reaches into Numba, so it is used only with the releases that it has been tested with.
TESTED_RELEASES = ("0.68.",)


def compiled(function: FunctionType) -> Any:
    try:
        kernel: Any = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # neither the installation nor the home folder can hold a cache
        return numba.njit(nogil=True)(function)
    if numba.__version__.startswith(TESTED_RELEASES) and hasattr(kernel, "_cache"):
        _load_sooner(kernel._cache)
    return kernel


def _load_sooner(cache: Any) -> None:
    """Before it reads its cache Numba imports its whole compiler, for 0.4 s. Cached code needs only the runtime."""
    from numba.core.runtime import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """The compiled form of `hints.prefetch`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        for_reading, keep_near, is_data = flag(0), flag(3), flag(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, for_reading, keep_near, is_data])
        return context.get_dummy_value()

    return numba.types.void(array, index), emit
