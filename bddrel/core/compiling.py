"""The one place that speaks to Numba's compiler. Importing it imports Numba."""

import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

# `_load_sooner` reaches into Numba, so it is used only with the releases that it has been tested with.
TESTED_RELEASES = ("0.68.",)
KERNELS_LOADED: set[FunctionType] = set()  # each is loaded or compiled when it is first called


class CompiledModule:
    """The compiled kernels of one module.

    If a kernel cannot be loaded, all are compiled anew, and if that fails too, they are compiled without a cache.
    """

    def __init__(self, module: ModuleType, functions: dict[str, FunctionType]) -> None:
        self._module, self._functions = module, functions
        self._source = Path(str(module.__file__))
        self._lock = threading.Lock()
        self._fallbacks = [self._renew_cache, self._do_without_cache]
        self.kernels = self._compiled(cached=True)
        if numba.__version__.startswith(TESTED_RELEASES):
            with suppress(AttributeError, ImportError):
                for kernel in self.kernels.values():
                    _load_sooner(kernel._cache)

    def run(self, name: str, *arguments: Any) -> Any:
        """Call the kernel of this name."""
        KERNELS_LOADED.add(self._functions[name])
        while True:
            kernels = self.kernels
            try:
                return kernels[name](*arguments)
            except Exception as error:
                # Compiled code leaves no frames. With frames the kernel had not begun, and may be called again.
                began = not (error.__traceback__ and error.__traceback__.tb_next)
                if began or isinstance(error, MemoryError) or not self._replace(kernels):
                    raise

    def _replace(self, failed: dict[str, Any]) -> bool:
        """Replace the kernels that failed by the next fallback. Return False if none is left."""
        with self._lock:
            if self.kernels is failed and self._fallbacks:
                self.kernels = self._fallbacks.pop(0)()
            return self.kernels is not failed

    def _renew_cache(self) -> dict[str, Any]:
        discard_cache(self._source)
        return self._compiled(cached=True)

    def _do_without_cache(self) -> dict[str, Any]:
        return self._compiled(cached=False)

    def _compiled(self, *, cached: bool) -> dict[str, Any]:
        """Compiled copies of the functions. Their own globals let them call each other, and leave the module plain."""
        scope = vars(self._module) | {"prefetch": prefetch}
        compiler = numba.njit(cache=cached and _cache_folder(self._source) is not None, nogil=True)
        for name, function in self._functions.items():
            scope[name] = compiler(FunctionType(function.__code__, scope, name, function.__defaults__))
        return {name: scope[name] for name in self._functions}


def discard_cache(source: Path | None = None) -> None:
    """Delete the cached kernels of one module, or by default of all. Files that cannot be deleted stay."""
    for each in [source] if source else Path(__file__).parents[1].rglob("*_kernels.py"):
        folder = _cache_folder(each)
        for path in folder.glob(f"{each.stem}.*.nb[ci]") if folder else ():
            with suppress(OSError):
                path.unlink()


@cache
def _cache_folder(source: Path) -> Path | None:
    """The folder in which Numba caches a source file, or None if neither the installation nor the home can hold it."""
    as_if_there = FunctionType((lambda: None).__code__.replace(co_filename=str(source)), globals())
    try:
        kernel: Any = numba.njit(cache=True)(as_if_there)
    except RuntimeError:
        return None
    return Path(kernel.stats.cache_path)


def _load_sooner(files: Any) -> None:
    """Have a kernel's cache load only Numba's runtime. Numba would import its whole compiler first, for 0.4 s."""
    from numba.core.runtime import rtsys

    initialize, load, guard = rtsys.initialize, files._load_overload, files._guard_against_spurious_io_errors

    def load_overload(signature: Any, context: Any) -> Any:
        initialize(context)
        with guard():
            return load(signature, context)

    files.load_overload = load_overload


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """The compiled form of `kernels.prefetch`."""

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
