"""The parts of Numba that it does not document. No other file imports or touches them.

They may move in any release, so `pyproject.toml` caps Numba's version. Raise the cap once the tests
pass with a newer one.
"""

import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import llvmlite.binding
import numba
from numba import cloudpickle
from numba.core import codegen, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.np import arrayobj

__all__ = [
    "AbstractTemplate",
    "AttributeTemplate",
    "CPUDispatcher",
    "RefType",
    "arrayobj",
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
