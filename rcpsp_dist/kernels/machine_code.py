"""From a function and its argument types to code. All use of Numba's internals for that is here.

Left to itself, Numba optimises each function, generates its machine code, and does both again
inside every caller. Here an inlined function stays unoptimised until it is in its caller, and any
other is compiled once and called through a symbol.
"""

import functools
import gc
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import cgutils, codegen, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

from rcpsp_dist.kernels.cache import cache_folder, digest, keep, source_digest, turn_to_compile

Function = Callable[..., Any]
Types = tuple[Any, ...]

# With this prefix Numba knows that a user's `cache=True` could not find the symbol again.
_PREFIX = "numba.dynamic.globals.rcpsp_dist."
_FLAGS = {"nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_linked: dict[str, tuple[Function, Types]] = {}


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Optimises in one pass. Numba's earlier ones serve reference counting, which is off."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        options = llvmlite.binding.create_pipeline_tuning_options(int(numba.config.OPT))
        options.loop_vectorization = True
        options.loop_interleaving = False  # our loops are too short to repay its code
        builder = llvmlite.binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _InlinedLibrary(_Library):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@functools.cache
def inlined(function: Function, types: Types) -> Any:
    """A compile result that `call_inlined` can use."""
    flags = {"no_cpython_wrapper": True, "no_compile": True, "forceinline": True}
    return _compile(function, types, _InlinedLibrary, flags)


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
        return _compile(function, types, _Library, flags)
    tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    options = str(numba.config.OPT), numba.config.BOUNDSCHECK
    cpu = cpu_target.target_context.codegen().magic_tuple()
    key = digest([source, _symbol(function, types), flags, tools, options, cpu])
    file = folder / f"{function.__name__}-{key}.code"
    if result := _load(file):
        return result
    with turn_to_compile(file):
        if result := _load(file):
            return result
        result = _compile(function, types, _Library, flags)
        callees = [_linked[name] for name in result.library._dynamic_globals]
        keep(file, serialize.dumps((callees, result._reduce())))
        return result


def _load(file: Path) -> Any:
    callees = None
    with suppress(Exception):  # missing or damaged, which a compilation mends
        callees, state = pickle.loads(file.read_bytes())
    if callees is None:
        return None
    for callee in callees:
        linked(*callee)
    return compiler.CompileResult._rebuild(cpu_target.target_context, *state)


@global_compiler_lock  # type: ignore[untyped-decorator]
def _compile(function: Function, types: Types, kind: type[_Library], flags: dict[str, bool]) -> Any:
    context = cpu_target.target_context
    library = kind(context.codegen(), function.__qualname__)
    library.enable_object_caching()
    settings = compiler.Flags()
    for name, value in (_FLAGS | flags).items():
        setattr(settings, name, value)
    # NUMBA_DISABLE_JIT is for debugging one's own code. Ours has no meaning as Python.
    with patch.object(numba.config, "DISABLE_JIT", False), _without_collector():
        return compiler.compile_extra(
            cpu_target.typing_context, context, function, types, None, settings, {}, library
        )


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
