"""The decorators that compile our functions.

Jitted code never allocates: Python hands it every buffer. So Numba's reference counting is
switched off, which would otherwise cost as much as a small decode.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import lower_builtin

from rcpsp_dist.kernels.cache import source_digest
from rcpsp_dist.kernels.machine_code import (
    GENERAL,
    call_inlined,
    call_linked,
    callable_from_python,
    inlined_signature,
    linked_signature,
)
from rcpsp_dist.kernels.numba_internals import AbstractTemplate, CPUDispatcher, infer_global

Function = TypeVar("Function", bound=Callable[..., Any])


def entry_point(function: Function) -> Function:
    """Compiles a function that Python calls, at its first call, and keeps it on disk."""
    source_digest(function.__module__)  # now, while the file is the one that was imported
    ready = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal ready
        if ready is None:
            types = tuple(map(numba.typeof, arguments))
            ready = callable_from_python(function, types)
        return ready(*arguments)

    return cast(Function, call)


def kernel(function: Function) -> Function:
    """Compiles a function that jitted functions call: once for them all, and kept on disk."""
    source_digest(function.__module__)
    return _for_jitted_callers(function, linked_signature, call_linked)


def general_kernel(function: Function) -> Function:
    """A `kernel` for instances beyond the usual sizes, compiled only once one of them is met.

    It must return nothing. `workspace.new_workspace` tells which instances those are.
    """
    GENERAL.add(function)
    return kernel(function)


def inline(function: Function) -> Function:
    """Compiles a function into each caller, for one so small or so hot that a call would show."""
    return _for_jitted_callers(function, inlined_signature, call_inlined)


def inline_view(function: Function) -> Function:
    """Like `inline`, for a function that returns part of an array, which a call could not."""
    options = {"nopython": True, "inline": "always"}
    return cast(Function, CPUDispatcher(function, targetoptions=options))


def _for_jitted_callers(
    function: Function, signature_of: Callable[..., Any], call: Callable[..., Any]
) -> Function:
    parameters = inspect.signature(function)

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            # Numba would compile the function again for each constant that a caller passes.
            types = tuple(map(numba.types.unliteral, parameters.bind(*args, **keywords).args))
            return signature_of(function, types).replace(pysig=parameters)

    infer_global(function, numba.types.Function(Typing))
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(functools.partial(call, function))
    return function
