"""From a function and its argument types to code.

Left to itself, Numba optimises each function, generates its machine code, and does both again
inside every caller. Here an inlined function stays unoptimised until it is in its caller. Any other
is compiled once, and called through a pointer.

So a caller can be compiled before a kernel that returns nothing. Such kernels wait in a list, which
processes with one cache work off side by side. General ones wait until an instance needs them.
"""

import ctypes
import functools
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import cgutils

from rcpsp_dist.kernels.cache import cache_folder, digest, keep, source_digest, turn_to_compile
from rcpsp_dist.kernels.numba_internals import (
    DYNAMIC_SYMBOL,
    CPUDispatcher,
    InlinedLibrary,
    OptimisedLibrary,
    compile_function,
    dump_result,
    dynamic_symbols,
    global_compiler_lock,
    load_result,
    target_cpu,
)

Function = Callable[..., Any]
Types = tuple[Any, ...]

_PREFIX = f"{DYNAMIC_SYMBOL}rcpsp_dist."
_FLAGS = {"nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

GENERAL: set[Function] = set()  # the kernels that `compiler.general_kernel` has marked


@dataclass
class _Kernel:
    """A function for some types. Its callers read `address`, which is null until it is linked."""

    function: Function
    types: Types
    address: ctypes.c_void_p = field(default_factory=ctypes.c_void_p)
    result: Any = None


_kernels: dict[str, _Kernel] = {}
_depth = 0  # of our compilations within one another
_needs_general = False


def inlined_signature(function: Function, types: Types) -> Any:
    """That of a call that `call_inlined` generates."""
    with _linking():
        return _inlined(function, types).signature


@functools.cache
def _inlined(function: Function, types: Types) -> Any:
    flags = {"no_cpython_wrapper": True, "no_compile": True, "forceinline": True}
    return _compile(function, types, InlinedLibrary, flags)


def call_inlined(function: Function, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Generates a call that the optimiser replaces by the function's body."""
    with _linking():
        result = _inlined(function, signature.args)
    context.add_linking_libs([result.library])
    return context.call_internal(builder, result.fndesc, signature, args)


def linked_signature(function: Function, types: Types) -> Any:
    """That of a call that `call_linked` generates."""
    with _linking():
        kernel = _kernel(function, types)
        if function.__annotations__.get("return", ...) is None:
            return numba.types.none(*types)
        _link(kernel)
        return kernel.result.signature


def call_linked(function: Function, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Generates a call to the one compiled copy of the function."""
    name, convention = _symbol(function, signature.args), context.call_conv
    symbol = builder.module.globals.get(name) or ir.GlobalVariable(
        builder.module, cgutils.voidptr_t, name
    )
    address = builder.load(symbol)
    if function in GENERAL:
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):
            message = f"{function.__name__} was called before link_general_kernels"
            convention.return_user_exc(builder, RuntimeError, (message,))
    shape = convention.get_function_type(signature.return_type, signature.args)
    callee = builder.bitcast(address, shape.as_pointer())
    callee.args = [ir.Constant(kind, None) for kind in shape.args]  # read for their types
    status, value = convention.call_function(
        builder, callee, signature.return_type, signature.args, args
    )
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return value


def callable_from_python(function: Function, types: Types) -> Any:
    """A dispatcher that takes these types alone, and releases the GIL."""
    dispatcher = CPUDispatcher(function, targetoptions={"nopython": True})
    with _linking():
        dispatcher.add_overload(_cached(function, types, {"release_gil": True}))
    dispatcher.disable_compile()
    return dispatcher


def link_general_kernels() -> None:
    """Makes them ready, and any that is met later. Call it before a run's clock starts."""
    global _needs_general
    if _needs_general and all(kernel.result for kernel in list(_kernels.values())):
        return
    with _linking():
        _needs_general = True


def cache_file(function: Function, *details: object) -> Path | None:
    """Where to keep something about the function's code on this machine, less the suffix."""
    source, folder = source_digest(function.__module__), cache_folder()
    if source is None or folder is None:
        return None
    tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    options = str(numba.config.OPT), numba.config.BOUNDSCHECK
    return folder / f"{function.__name__}-{digest([source, details, tools, options, target_cpu()])}"


def _symbol(function: Function, types: Types) -> str:
    return _PREFIX + digest([function.__module__, function.__qualname__, *map(str, types)])


def _kernel(function: Function, types: Types) -> _Kernel:
    if (symbol := _symbol(function, types)) not in _kernels:
        _kernels[symbol] = _Kernel(function, types)
        llvmlite.binding.add_symbol(symbol, ctypes.addressof(_kernels[symbol].address))
    return _kernels[symbol]


@contextmanager
def _linking() -> Iterator[None]:
    """The outermost of these blocks ends with every kernel linked that may be called."""
    global _depth
    with global_compiler_lock:
        _depth += 1
        try:
            yield
            while _depth == 1 and (waiting := list(filter(_is_due, _kernels.values()))):
                # Another process may be compiling some. We wait for it only if it has them all.
                if not any(_link(kernel, wait=False) for kernel in waiting):
                    _link(waiting[0])
        finally:
            _depth -= 1


def _is_due(kernel: _Kernel) -> bool:
    return not kernel.result and (_needs_general or kernel.function not in GENERAL)


def _link(kernel: _Kernel, wait: bool = True) -> bool:
    flags = {"no_cpython_wrapper": True}
    if not kernel.result and (result := _cached(kernel.function, kernel.types, flags, wait)):
        kernel.address.value = result.library.get_pointer_to_function(result.fndesc.mangled_name)
        kernel.result = result
    return bool(kernel.result)


def _cached(function: Function, types: Types, flags: dict[str, bool], wait: bool = True) -> Any:
    """A compile result. Unless it is to `wait`, None if another process is compiling it."""
    if (stem := cache_file(function, _symbol(function, types), flags)) is None:
        return _compile(function, types, OptimisedLibrary, flags)
    if result := _load(file := stem.with_suffix(".code")):
        return result
    with turn_to_compile(file, wait) as is_ours:
        if (result := _load(file)) or not is_ours:
            return result
        result = _compile(function, types, OptimisedLibrary, flags)
        callees = map(_kernels.__getitem__, dynamic_symbols(result))
        keep(file, dump_result(result, [(callee.function, callee.types) for callee in callees]))
        return result


def _load(file: Path) -> Any:
    try:
        callees, rebuild = load_result(file.read_bytes())
    except Exception:  # missing or damaged, which a compilation mends
        return None
    for callee in callees:
        _kernel(*callee)
    return rebuild()


def _compile(
    function: Function, types: Types, kind: type[OptimisedLibrary], flags: dict[str, bool]
) -> Any:
    with _without_collector():
        return compile_function(function, types, kind, _FLAGS | flags)


@contextmanager
def _without_collector() -> Iterator[None]:
    """The compiler makes many objects that live on, and searching them for garbage is wasted."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
