"""Compiles a user's jitted function for the values of a setting."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable
from numba.np import arrayobj

from rcpsp_dist.algorithms.algorithm import WARM_UP_INSTANCE
from rcpsp_dist.algorithms.own.compiled.errors import explained
from rcpsp_dist.algorithms.own.compiled.evaluator import EXAMPLE
from rcpsp_dist.problem import InputError


def is_jitted(function: object) -> bool:
    """Whether Numba compiles it whole."""
    return isinstance(function, CPUDispatcher) and not function.targetoptions.get("forceobj")


def ready(function: Any, values: Mapping[str, Any]) -> Callable[..., object]:
    """The function of instance, evaluator and rng. Raises `InputError` if it does not compile."""
    # Numba fills in no keyword-only default, and takes every argument by position.
    named = {name: values.get(name, default) for name, default in _defaults(function)}
    arguments = named.values()
    outcome = _compiled(function, tuple(_type_of(function, *item) for item in named.items()))
    if isinstance(outcome, InputError):
        raise outcome.with_traceback(None)
    return lambda instance, evaluator, rng: outcome(instance, evaluator, rng, *arguments)


@functools.lru_cache(maxsize=256)
def _defaults(function: Any) -> list[tuple[str, Any]]:
    parameters = list(inspect.signature(function.py_func).parameters.values())[3:]
    return [(parameter.name, parameter.default) for parameter in parameters]


def _type_of(function: Any, name: str, value: object) -> Any:
    try:
        return numba.typeof(value)
    except (ValueError, NumbaError):
        code = function.py_func.__code__
        raise InputError(
            f"{code.co_filename}, line {code.co_firstlineno}: Numba cannot take the parameter "
            f"'{name}'; it takes a number, a flag, text, None, a tuple or an array"
        ) from None


@functools.lru_cache(maxsize=256)
def _compiled(function: Any, kinds: tuple[Any, ...]) -> Callable[..., object] | InputError:
    """A failure is kept too, or each run would spend seconds to meet it again."""
    given = map(numba.typeof, (WARM_UP_INSTANCE, EXAMPLE, np.random.default_rng(0)))
    # With Python's lock held, a worker could neither report nor be stopped.
    options = function.targetoptions | {"nogil": True}
    free = CPUDispatcher(function.py_func, locals=function.locals, targetoptions=options)
    try:
        with patch.object(arrayobj, "raise_with_shape_context", _shapes_differ, create=True):
            free.compile((*given, *kinds))
    except Exception as error:
        return explained(error, function.py_func)
    return free.overloads[free.signatures[0]].entry_point


@register_jitable  # type: ignore[untyped-decorator]
def _shapes_differ(source: Any, target: Any) -> None:
    """For `a[row] = b`. Numba's message spells out the shapes, which takes seconds to compile."""
    raise ValueError("cannot assign an array to a slice of another shape")
