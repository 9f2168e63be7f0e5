"""From a function and its argument types to code.

Left to itself, Numba optimises each function, generates its machine code, and does both again
inside every caller. Here an inlined function stays unoptimised until it is in its caller, and any
other is compiled once and called through a symbol.
"""

import functools
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
_linked: dict[str, tuple[Function, Types]] = {}


@functools.cache
def inlined(function: Function, types: Types) -> Any:
    """A compile result that `call_inlined` can use."""
    flags = {"no_cpython_wrapper": True, "no_compile": True, "forceinline": True}
    return _compile(function, types, InlinedLibrary, flags)


def call_inlined(function: Function, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Generates a call that the optimiser replaces by the function's body."""
    result = inlined(function, signature.args)
    context.add_linking_libs([result.library])
    return context.call_internal(builder, result.fndesc, signature, args)


@functools.cache
def linked(function: Function, types: Types) -> Any:
    """A compile result whose code is in memory, under the symbol that `call_linked` uses."""
    result = _cached(function, types, {"no_cpython_wrapper": True})
    address = result.library.get_pointer_to_function(result.fndesc.mangled_name)
    llvmlite.binding.add_symbol(_symbol(function, types), address)
    _linked[_symbol(function, types)] = function, types
    return result


def call_linked(function: Function, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Generates a call to the one compiled copy of the function."""
    name, convention = _symbol(function, signature.args), context.call_conv
    symbol = builder.module.globals.get(name) or ir.GlobalVariable(
        builder.module, cgutils.int8_t, name
    )
    shape = convention.get_function_type(signature.return_type, signature.args)
    callee = builder.bitcast(symbol, shape.as_pointer())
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
    dispatcher.add_overload(_cached(function, types, {"release_gil": True}))
    dispatcher.disable_compile()
    return dispatcher


def _symbol(function: Function, types: Types) -> str:
    return _PREFIX + digest([function.__module__, function.__qualname__, *map(str, types)])


@global_compiler_lock  # type: ignore[untyped-decorator]
def _cached(function: Function, types: Types, flags: dict[str, bool]) -> Any:
    source, folder = source_digest(function.__module__), cache_folder()
    if source is None or folder is None:
        return _compile(function, types, OptimisedLibrary, flags)
    tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    options = str(numba.config.OPT), numba.config.BOUNDSCHECK
    key = digest([source, _symbol(function, types), flags, tools, options, target_cpu()])
    file = folder / f"{function.__name__}-{key}.code"
    if result := _load(file):
        return result
    with turn_to_compile(file):
        if result := _load(file):
            return result
        result = _compile(function, types, OptimisedLibrary, flags)
        keep(file, dump_result(result, [_linked[name] for name in dynamic_symbols(result)]))
        return result


def _load(file: Path) -> Any:
    try:
        callees, rebuild = load_result(file.read_bytes())
    except Exception:  # missing or damaged, which a compilation mends
        return None
    for callee in callees:
        linked(*callee)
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
