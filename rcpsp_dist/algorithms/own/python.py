"""An algorithm in Python: a function `search(instance, evaluator, rng, *, parameter=default)`."""

import functools
import inspect
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcpsp_dist.algorithms.algorithm import WARM_UP_INSTANCE, Algorithm
from rcpsp_dist.algorithms.own import compiled
from rcpsp_dist.algorithms.own.base import OwnAlgorithm, Recipe, own_parameters
from rcpsp_dist.algorithms.own.compiling import compiling_untimed
from rcpsp_dist.algorithms.own.evaluator import Evaluator
from rcpsp_dist.algorithms.own.files import File
from rcpsp_dist.algorithms.own.own_run import OwnRun
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.numba_internals import is_compiled_whole
from rcpsp_dist.problem import InputError

_SCALAR = bool | int | float | str | None
_NUMBER_ANNOTATION = re.compile(r"(?:<class '|typing\.Optional\[|Optional\[)?(int|float)\b")


@dataclass(frozen=True, eq=False)  # a user's callable object may have no hash
class _Call:
    """Calls the user's function, in the surroundings that it needs."""

    name: str
    function: Callable[..., object]
    surroundings: Callable[[], AbstractContextManager[None]]

    def __call__(self, run: Run, parameters: Parameters) -> None:
        rng = np.random.Generator(np.random.PCG64(int(run.search.rng[0])))
        own = OwnRun(run)
        with compiling_untimed(run), self.surroundings():
            search = self._ready(parameters.model_dump())
            run.start_clock()
            with own.searching():
                search(run.instance, Evaluator(own), rng)
            run.ended_at = run.seconds
        if run.best is None:
            raise InputError(
                f"algorithm '{self.name}' ended before it had decoded a list. Its return value is "
                "ignored, so pass each list to evaluator.decode, or a schedule to evaluator.submit"
            )

    def prepare(self, parameters: Parameters) -> None:
        with self.surroundings():
            self._ready(parameters.model_dump())

    def _ready(self, values: dict[str, Any]) -> Callable[..., object]:
        if is_compiled_whole(self.function):
            return compiled.ready(self.function, values)
        return functools.partial(self.function, **values)


@dataclass(frozen=True)
class _PythonAlgorithm(OwnAlgorithm):
    search: _Call

    def load(self) -> None:
        # The user's code must see real runs only, so only the evaluator is exercised.
        if not is_compiled_whole(self.search.function):
            evaluator = Evaluator(OwnRun(Run(WARM_UP_INSTANCE, Parameters(), Stop(), seed=0)))
            evaluator.justify(evaluator.decode(evaluator.random_orders(1)[0]))

    def prepare(self, parameters: Parameters) -> None:
        self.search.prepare(parameters)


def from_function(
    function: Callable[..., object],
    name: str | None = None,
    *,
    revision: int = 0,
    files: tuple[File, ...] = (),
    recipe: Recipe | None = None,
    surroundings: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> Algorithm:
    """The algorithm that calls a function. Its keyword arguments are the parameters."""
    name = name or name_of(function)
    arguments = _keyword_arguments(name, function)
    defaults = {a.name: ... if a.default is a.empty else a.default for a in arguments}
    hints = {
        argument.name: int if number[1] == "int" else float
        for argument in arguments
        if (number := _NUMBER_ANNOTATION.match(str(argument.annotation)))
    }
    parameters, search = own_parameters(name, defaults, recipe), _Call(name, function, surroundings)
    return _PythonAlgorithm(
        name, revision, parameters, search, hints=hints, files=files, recipe=recipe
    )


def name_of(function: Callable[..., object]) -> str:
    """What a function is called, or else the object that stands for one."""
    inner = function.func if isinstance(function, functools.partial) else function
    return getattr(inner, "__name__", type(inner).__name__)


def _keyword_arguments(name: str, function: Callable[..., object]) -> list[inspect.Parameter]:
    try:
        signature = inspect.signature(function)
        given = signature.bind_partial("instance", "evaluator", "rng").arguments
    except (TypeError, ValueError):
        raise InputError(f"algorithm '{name}' must take (instance, evaluator, rng)") from None
    return [
        argument
        for argument in signature.parameters.values()
        if argument.name not in given
        and argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
        and (argument.default is argument.empty or isinstance(argument.default, _SCALAR))
    ]
