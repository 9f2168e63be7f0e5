"""Users' own algorithms: a function `search(instance, evaluator, rng, *, parameter=default)`."""

import codecs
import functools
import hashlib
import inspect
import linecache
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import create_model

from rcpsp_dist.algorithms.algorithm import WARM_UP_INSTANCE, Algorithm
from rcpsp_dist.algorithms.own.evaluator import Evaluator, RunEnded
from rcpsp_dist.algorithms.parameters import RESERVED_NAMES, Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import InputError, suggestion

_SCALAR = bool | int | float | str | None
# These three have result columns of their own, which fixes their types.
_COLUMN_TYPES = {"p_mut": float | None, "population": int | None, "decoder": str | None}


class Source(NamedTuple):
    """All that a worker needs to rebuild a user's algorithm."""

    name: str
    file: str
    text: str


@dataclass(frozen=True)
class _UserAlgorithm(Algorithm):
    source: Source | None = None

    def load(self) -> None:
        # The user's own code must see real runs only, so only the evaluator is exercised.
        evaluator = Evaluator(Run(WARM_UP_INSTANCE, Parameters(), Stop(), seed=0))
        evaluator.justify(evaluator.decode(evaluator.random_orders(1)[0]))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_source, (self.source,)


class _UserParameters(Parameters):
    _source: ClassVar[Source | None] = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _parameters_from_source, (self._source, self.model_dump())


def from_file(name: str, folder: Path) -> Algorithm:
    """The algorithm `module:function`, from `module.py` in a folder. This runs the file."""
    module = name.rpartition(":")[0].removesuffix(".py")
    file = folder / f"{module if '/' in module else module.replace('.', '/')}.py"
    try:
        text = _decoded(file.read_bytes())
    except OSError as error:
        raise InputError(f"algorithm '{name}': cannot read {file}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{file}: Python cannot decode this file; save it as UTF-8") from None
    return _from_source(Source(name, str(file), text))


def from_function(function: Callable[..., object], source: Source | None = None) -> Algorithm:
    """The algorithm that calls a function. Its keyword arguments are the parameters."""
    name = source.name if source else getattr(function, "__name__", "function")
    parameters = create_model("UserParameters", __base__=_UserParameters, **_fields(name, function))
    parameters._source = source
    revision = int(_digest(source.text)[:13], 16) if source else 0  # exact as a float, too

    def search(run: Run, values: Parameters) -> None:
        rng = np.random.Generator(np.random.PCG64(int(run.search.rng[0])))
        with suppress(RunEnded):
            function(run.instance, Evaluator(run), rng, **values.model_dump())
        if not run.budget["schedules"]:
            raise InputError(
                f"algorithm '{name}' ended before it had decoded a list. Its return value is "
                "ignored, so pass each list to evaluator.decode"
            )

    return _UserAlgorithm(name, revision, parameters, search, source=source)


@functools.cache
def _from_source(source: Source) -> Algorithm:
    module, name = _run_module(source), source.name.rpartition(":")[2]
    function = getattr(module, name, None)
    if not callable(function):
        own = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"{source.file}: it has no function '{name}'; {suggestion(name, own)}")
    return from_function(function, source)


def _parameters_from_source(source: Source, values: dict[str, Any]) -> Parameters:
    return _from_source(source).parameters(**values)


def _decoded(content: bytes) -> str:
    # Python itself refuses UTF-16, which some Windows editors write.
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16").encode()
    return decode_source(content)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _run_module(source: Source) -> ModuleType:
    module = ModuleType(f"rcpsp_dist_plugin_{_digest(source.text)[:16]}")
    module.__file__ = source.file
    sys.modules[module.__name__] = module
    # So that a traceback shows the lines, on a worker that lacks the file too.
    lines = source.text.splitlines(keepends=True)
    linecache.cache[source.file] = (len(source.text), None, lines, source.file)
    try:
        exec(compile(source.text, source.file, "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        raise InputError(f"{source.file}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        line = [frame.lineno for frame in frames if frame.filename == source.file][-1:]
        place = "".join(f", line {number}" for number in line)
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, ModuleNotFoundError):
            cause += "; only this file is loaded, so what it imports must be installed"
        raise InputError(f"{source.file}{place}: {cause}") from None
    return module


def _fields(name: str, function: Callable[..., object]) -> dict[str, Any]:
    signature = inspect.signature(function)
    try:
        given = signature.bind_partial("instance", "evaluator", "rng").arguments
    except TypeError:
        raise InputError(f"algorithm '{name}' must take (instance, evaluator, rng)") from None
    fields: dict[str, Any] = {}
    for key, parameter in signature.parameters.items():
        default = ... if parameter.default is parameter.empty else parameter.default
        named = parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        if key in given or not named or not (default is ... or isinstance(default, _SCALAR)):
            continue
        if key in RESERVED_NAMES or key.startswith("_") or hasattr(Parameters, key):
            raise InputError(
                f"algorithm '{name}': a parameter cannot be called '{key}', since result columns, "
                "stop keys and a few other names are taken; rename it"
            )
        fields[key] = (_COLUMN_TYPES.get(key, Any), default)
    return fields
