"""The parts of Numba that it does not document. No other file imports or touches them.

They may move in any release, so `pyproject.toml` caps Numba's version. Raise the cap once the tests
pass with a newer one.
"""

import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import llvmlite.binding
import numba
from numba import cloudpickle
from numba.core import caching, codegen, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.core.ir import Loc
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import register_jitable
from numba.np import arrayobj

__all__ = [
    "AbstractTemplate",
    "AttributeTemplate",
    "CPUDispatcher",
    "Loc",
    "RefType",
    "cloudpickle",
    "global_compiler_lock",
    "impl_ret_borrowed",
    "infer_global",
    "iternext_impl",
]

# Numba knows that a user's `cache=True` could not find a symbol with this prefix again.
DYNAMIC_SYMBOL = "numba.dynamic.globals."


class OptimisedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Optimises in one pass. Numba's earlier ones serve reference counting, which is off."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        options = llvmlite.binding.create_pipeline_tuning_options(int(numba.config.OPT))
        options.loop_vectorization = True
        options.loop_interleaving = False  # our loops are too short to repay its code
        builder = llvmlite.binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class InlinedLibrary(OptimisedLibrary):
    """Stays unoptimised, and gets no machine code, until it is part of a caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@global_compiler_lock  # type: ignore[untyped-decorator]
def compile_function(
    function: Callable[..., Any],
    types: tuple[Any, ...],
    kind: type[OptimisedLibrary],
    flags: Mapping[str, Any],
) -> Any:
    """Numba's compile result for these argument types."""
    context = cpu_target.target_context
    library = kind(context.codegen(), function.__qualname__)
    library.enable_object_caching()
    settings = compiler.Flags()
    for name, value in flags.items():
        setattr(settings, name, value)
    # NUMBA_DISABLE_JIT is for debugging one's own code. Ours has no meaning as Python.
    with replaced(numba.config, "DISABLE_JIT", False):
        return compiler.compile_extra(
            cpu_target.typing_context, context, function, types, None, settings, {}, library
        )


def target_cpu() -> tuple[str, ...]:
    """The processor that Numba compiles for, with its features."""
    return tuple(cpu_target.target_context.codegen().magic_tuple())


def dynamic_symbols(result: Any) -> list[str]:
    """The symbols with the prefix `DYNAMIC_SYMBOL` that a compile result refers to."""
    return list(result.library._dynamic_globals)


def dump_result(result: Any, callees: list[Any]) -> bytes:
    """A compile result, with a description of the functions that it calls."""
    return bytes(serialize.dumps((callees, result._reduce())))


def load_result(content: bytes) -> tuple[list[Any], Callable[[], Any]]:
    """The callees, and a function that gives the result once they are in memory."""
    callees, state = pickle.loads(content)
    return callees, lambda: compiler.CompileResult._rebuild(cpu_target.target_context, *state)


def is_compiled_whole(function: object) -> bool:
    """Whether it is a jitted function that never falls back on Python's objects."""
    return isinstance(function, CPUDispatcher) and not function.targetoptions.get("forceobj")


def jit_options(jitted: Any) -> dict[str, Any]:
    """What its decorator was given."""
    return dict(jitted.targetoptions)


def reduce_uncompiled(jitted: Any) -> tuple[Any, ...]:
    """How to pickle a jitted function so that it comes back as a new one, not yet compiled."""
    return CPUDispatcher, (jitted.py_func, jitted.locals, jitted.targetoptions)


@global_compiler_lock  # type: ignore[untyped-decorator]
def compile_users_function(jitted: Any, types: tuple[Any, ...]) -> Callable[..., object]:
    """A copy of a jitted function that takes just these types, and releases Python's lock."""
    options = jitted.targetoptions | {"nogil": True}
    copy = CPUDispatcher(jitted.py_func, locals=jitted.locals, targetoptions=options)
    with replaced(arrayobj, "raise_with_shape_context", _shapes_differ):
        copy.compile(types)
    entry_point: Callable[..., object] = copy.overloads[copy.signatures[0]].entry_point
    return entry_point


@register_jitable  # type: ignore[untyped-decorator]
def _shapes_differ(source: Any, target: Any) -> None:
    """For `a[row] = b`. Numba's message spells out the shapes, which takes seconds to compile."""
    raise ValueError("cannot assign an array to a slice of another shape")


@contextmanager
def caching_in(folder_of: Callable[[Any], str | None]) -> Iterator[None]:
    """Chooses the cache folder of each function that gets `cache=True` within the block.

    Numba never takes such a folder for stale. With None, a function is cached as usual.
    """

    def locate(function: Any, file: str) -> _FixedLocator | None:
        folder = folder_of(function)
        return _FixedLocator(function, file, folder) if folder else None

    locators, ours = caching.CacheImpl._locator_classes, SimpleNamespace(from_function=locate)
    locators.insert(0, ours)
    try:
        yield
    finally:
        locators.remove(ours)


class _FixedLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Any, file: str, folder: str) -> None:
        super().__init__(function, file)
        self._cache_path = folder

    def get_source_stamp(self) -> int:
        return 0


@contextmanager
def replaced(module: Any, name: str, value: Any) -> Iterator[None]:
    """Gives a name in one of Numba's modules another value, for the block alone.

    Hold `global_compiler_lock`, so that nothing else is compiled meanwhile.
    """
    before = vars(module).copy()
    setattr(module, name, value)
    try:
        yield
    finally:
        if name in before:
            setattr(module, name, before[name])
        else:
            delattr(module, name)
