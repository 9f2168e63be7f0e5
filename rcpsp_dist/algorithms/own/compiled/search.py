"""Compiles a user's jitted function for the values of a setting, or says why Numba cannot."""

import functools
import inspect
import linecache
import re
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError

from rcpsp_dist.algorithms.algorithm import SINGLE_MODE, WARM_UP_INSTANCES
from rcpsp_dist.algorithms.own.evaluator import example_of
from rcpsp_dist.algorithms.own.files import normal
from rcpsp_dist.kernels.numba_internals import Loc, compile_users_function
from rcpsp_dist.problem import InputError

_NOT_THE_USERS = (Path(numba.__file__).parent, Path(__file__).parents[3])
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PLACE = re.compile(
    r'File "(.+?)", line (\d+)|(?:^\s*During: .*? at|Raised from) (.+) \((\d+)\)$', re.MULTILINE
)
_PADDING = re.compile(r"Failed in .* pipeline \(step: .*?\)|.*Resolution failure.*| Raised from .*")
_SPECIFIC = re.compile(r"raised a specific error:\s+\w+: (?!Failed in)(.+)")
_SIGNATURE = re.compile(r"No implementation of function .*? found for signature:\s+>>> (.+)")
_LONGEST = 250


def ready(function: Any, values: Mapping[str, Any], kind: str) -> Callable[..., object]:
    """The function of instance, evaluator and rng, for this kind of problem.

    Raises `InputError` if it does not compile.
    """
    # Numba fills in no keyword-only default, and takes every argument by position.
    named = {name: values.get(name, default) for name, default in _defaults(function)}
    arguments = named.values()
    types = tuple(_type_of(function, *item) for item in named.items())
    outcome = _compiled(function, types, kind)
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
def _compiled(
    function: Any, types: tuple[Any, ...], kind: str
) -> Callable[..., object] | InputError:
    """A failure is kept too, or each run would spend seconds to meet it again."""
    given = map(numba.typeof, (WARM_UP_INSTANCES[kind], example_of(kind), np.random.default_rng(0)))
    try:
        # With Python's lock held, a worker could neither report nor be stopped.
        return compile_users_function(function, (*given, *types))
    except Exception as error:
        return _explained(error, function.py_func, kind)


def _explained(error: Exception, function: Callable[..., Any], kind: str) -> InputError:
    """Numba's error, which may fill pages, as the user's line and one sentence."""
    text, code = _COLOUR.sub("", str(error)), function.__code__
    own = (place for place in _places(error, text) if _is_the_users(place[0]))
    file, line = next(own, (code.co_filename, code.co_firstlineno))
    source = linecache.getline(file, line).strip()
    shown = f"`{source}`" if source else "this line"
    shown += "" if kind == SINGLE_MODE else f" for a {kind} instance"
    failure = InputError(f"{file}, line {line}: Numba cannot compile {shown}: {_cause(text)}")
    failure.__cause__ = error
    return failure


def _places(error: Exception, text: str) -> Iterator[tuple[str, int]]:
    """The innermost comes first. An error that names none has them in the compiler's frames."""
    for match in _PLACE.finditer(text):
        file = match[1] or match[3]
        yield str(normal(Path(file))) if file.endswith(".py") else file, int(match[2] or match[4])
    for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
        place = getattr(frame.f_locals.get("self"), "__dict__", {}).get("loc")
        if isinstance(place, Loc):
            yield place.filename, place.line


def _is_the_users(file: str) -> bool:
    inside = any(Path(file).is_relative_to(package) for package in _NOT_THE_USERS)
    return not inside and file not in ("<string>", "unknown location")


def _cause(text: str) -> str:
    signature, specific = _SIGNATURE.search(text), _SPECIFIC.search(text)
    is_ours = signature and specific and signature[1].startswith("_")
    parts = [f"it has no {signature[1]}"] if signature and not is_ours else []
    parts += [specific[1]] if specific else []
    lines = filter(None, map(str.strip, _PADDING.sub("", text).splitlines()))
    cause = ("; ".join(parts) or next(lines, "")).strip("- ")
    return cause.replace("NumPyRandomGeneratorType", "Generator")[:_LONGEST]
