"""How kernels are compiled.

Left to itself, Numba optimises every function and makes machine code for it, then does both again
inside each caller, and each caller's caller. Here a kernel is only translated to LLVM's language,
once for each set of argument types. The entry point that uses it is then optimised as a whole.
"""

import gc
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import Linkage
from numba import types
from numba.core import caching, compiler, config
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from planner.search.cache import cache_directory, compiling_alone

F = TypeVar("F", bound=Callable[..., Any])

KERNEL_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}
_DAMAGE = OSError, EOFError, UnpicklingError


def kernel(function: F) -> F:
    """A function that only compiled code calls."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, args: Any, keywords: Any) -> Any:
            return _translated(function, tuple(map(types.unliteral, args))).signature

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        callee = _translated(function, signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, args)

    return function


def entry_point(function: F) -> F:
    """A function that Python calls. It is compiled or loaded at once, with its kernels.

    Define it in a file named entry_points.py, where `cache.is_compiled` looks.
    """
    options = KERNEL_OPTIONS | {"no_cpython_wrapper": False}
    dispatcher = numba.njit(**options, nogil=True, pipeline_class=_EntryCompiler)(function)
    if directory := cache_directory(Path(function.__code__.co_filename)):
        dispatcher._cache = _cache_in(directory, function)
    kinds = [kind for name, kind in function.__annotations__.items() if name != "return"]
    collects = gc.isenabled()
    gc.disable()  # Compiling makes millions of objects, and little garbage.
    try:
        with compiling_alone(directory) if directory else nullcontext():
            dispatcher.compile(tuple(numba.typeof(kind()) for kind in kinds))
    finally:
        if collects:
            gc.enable()
    dispatcher.disable_compile()
    return cast(F, dispatcher)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A damaged file or a full disk costs a compile, not the solve."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except _DAMAGE:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(*_DAMAGE):
            super().save_overload(signature, result)


def _cache_in(directory: Path, function: Callable[..., Any]) -> Any:
    """Numba's cache, but good for any copy of the same source, wherever and whenever written."""
    default, config.CACHE_DIR = config.CACHE_DIR, str(directory)
    try:
        result = _Cache(function)
    finally:
        config.CACHE_DIR = default
    result._cache_file = caching.IndexDataCacheFile(str(directory), function.__name__, None)
    return result


@cache
def _translated(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.nrt, flags.error_model = False, "numpy"
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _KernelLibrary(target.codegen(), function.__name__)
    return compiler.compile_extra(typing, target, function, args, None, flags, {}, library)


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds one kernel, and never becomes machine code by itself."""

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    def finalize(self) -> None:
        self._exported = {f.name for f in self._final_module.functions if not f.is_declaration}
        needed = self._linking_libraries
        for library in needed:
            if isinstance(library, _KernelLibrary):
                needed += [k for k in dict.fromkeys(library._linking_libraries) if k not in needed]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Kernels are made private, so that LLVM may drop them, or their unused error checks."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._exported:
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _EntryCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _EntryLibrary(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
