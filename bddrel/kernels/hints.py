"""Hints to the processor, which change no result. Uncompiled, they do nothing."""

from typing import Any


def prefetch(array: Any, index: Any) -> None:
    """Start loading `array[index]` into the cache."""


def compiled_prefetch() -> Any:
    from llvmlite import ir
    from numba import types
    from numba.extending import intrinsic

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        for_reading, keep_near, is_data = flag(0), flag(3), flag(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, for_reading, keep_near, is_data])
        return context.get_dummy_value()

    return intrinsic(lambda context, array, index: (types.void(array, index), emit))
