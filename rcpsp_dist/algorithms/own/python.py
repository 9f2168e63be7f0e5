"""An algorithm in Python: a function `search(instance, evaluator, rng, *, parameter=default)`."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rcpsp_dist.algorithms.algorithm import SINGLE_MODE, Algorithm
from rcpsp_dist.algorithms.own import compiled
from rcpsp_dist.algorithms.own.base import Constructor, OwnAlgorithm, own_parameters
from rcpsp_dist.algorithms.own.compiling import compiling_untimed
from rcpsp_dist.algorithms.own.evaluator import (
    Evaluator,
    evaluator_for,
    example_of,
    seems_single_mode,
)
from rcpsp_dist.algorithms.own.files import File
from rcpsp_dist.algorithms.own.own_run import OwnRun
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.numba_internals import is_compiled_whole
from rcpsp_dist.problem import InputError, Problem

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
        evaluator, returned = evaluator_for(own), None
        with compiling_untimed(run), self.surroundings():
            search = self._ready(parameters.model_dump(), run.instance.kind)
            run.start_clock()
            with self._explaining(evaluator, run.instance), own.searching():
                returned = search(run.instance, evaluator, rng)
            run.ended_at = run.seconds
        if run.improvement_count or run.schedules:
            return
        # A solver of multi-mode instances may find nothing to submit, and that is a result.
        if run.instance.kind == SINGLE_MODE or returned is not None:
            raise InputError(
                f"algorithm '{self.name}' ended before it had decoded a list. Its return value is "
                "ignored, so pass each list to evaluator.decode, or a schedule to evaluator.submit"
            )
        run.effort = "unknown"
        run.check_time()

    def prepare(self, parameters: Parameters, kind: str) -> None:
        with self.surroundings():
            self._ready(parameters.model_dump(), kind)

    def _ready(self, values: dict[str, Any], kind: str) -> Callable[..., object]:
        if is_compiled_whole(self.function):
            return compiled.ready(self.function, values, kind)
        return functools.partial(self.function, **values)

    @contextmanager
    def _explaining(self, evaluator: Evaluator, instance: Problem) -> Iterator[None]:
        """A single-mode function may trip over a multi-mode instance's arrays in many ways."""
        try:
            yield
        except (AttributeError, IndexError, TypeError, ValueError) as error:
            if is_compiled_whole(self.function) or not seems_single_mode(evaluator):
                raise
            raise InputError(
                f"algorithm '{self.name}' may be for single-mode instances only. "
                f"On {instance.name}, which is multi-mode, it failed before it used any modes: "
                f"{type(error).__name__}: {error}"
            ) from error


@dataclass(frozen=True)
class _PythonAlgorithm(OwnAlgorithm):
    """It loads and compiles for the first of its `kinds`."""

    search: _Call

    def for_problem(self, instance: Problem) -> Algorithm:
        return self if instance.kind == self.kinds[0] else replace(self, kinds=(instance.kind,))

    def load(self) -> None:
        # The user's code must see real runs only, so only the evaluator is exercised.
        if not is_compiled_whole(self.search.function):
            evaluator = example_of(self.kinds[0])
            order, modes = evaluator.random_orders(1)[0], evaluator.random_modes(1)[0]
            evaluator.justify(evaluator.decode(order, modes=modes))

    def prepare(self, parameters: Parameters) -> None:
        self.search.prepare(parameters, self.kinds[0])


def from_function(
    function: Callable[..., object],
    name: str | None = None,
    *,
    revision: int = 0,
    files: tuple[File, ...] = (),
    constructor: Constructor | None = None,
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
    parameters, search = (
        own_parameters(name, defaults, constructor),
        _Call(name, function, surroundings),
    )
    return _PythonAlgorithm(
        name, revision, parameters, search, hints=hints, files=files, constructor=constructor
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
