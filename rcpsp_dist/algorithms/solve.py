"""Running one algorithm on one instance."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.python import from_function
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.registry import DEFAULT_ALGORITHM, find_algorithm
from rcpsp_dist.algorithms.result import Result
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import InputError, Instance, violation


def solve(
    instance: Instance,
    algorithm: str | Callable[..., object] = DEFAULT_ALGORITHM,
    *,
    seed: int = 0,
    iterations: int | None = None,
    schedules: int | None = None,
    seconds: float | None = None,
    target: int | None = None,
    **parameters: Any,
) -> Result:
    """Searches for a short schedule, until the first limit is reached: 5,000 schedules if none.

    `algorithm` is a built-in name, `module:function` for a file in the working folder, or such a
    function itself. Other keywords are its parameters. Ctrl-C returns the best schedule so far,
    with the stop reason `interrupted`.

    Raises `InputError` on an unknown name or a value that is out of range.
    """
    if not isinstance(instance, Instance):
        raise TypeError(f"expected an Instance, not {instance!r}; `read_instance` reads a file")
    found = from_function(algorithm) if callable(algorithm) else find_algorithm(algorithm)
    limits = {"iterations": iterations, "schedules": schedules, "seconds": seconds}
    stop = Stop.parse({**limits, "target": target})
    found.check(stop)
    values = found.parameters.parse(parameters)
    run = _begin(instance, found, values, stop, _checked_seed(seed))
    try:
        found.search(run, values)
    except KeyboardInterrupt:
        if run.best is None:
            raise
        run.stop_reason = "interrupted"
    return _verified_result(run)


def execute(
    instance: Instance, algorithm: Algorithm, parameters: Parameters, stop: Stop, seed: int
) -> Result:
    """One run of a sweep. Unlike `solve`, it never returns a run that was cut short."""
    run = _begin(instance, algorithm, parameters, stop, seed)
    algorithm.search(run, parameters)
    return _verified_result(run)


@functools.lru_cache(maxsize=256)
def warm_up(algorithm: Algorithm) -> None:
    """Compiles or loads an algorithm's code, once a process, so that no run's clock covers it."""
    algorithm.load()


def _begin(
    instance: Instance, algorithm: Algorithm, parameters: Parameters, stop: Stop, seed: int
) -> Run:
    warm_up(algorithm)
    return Run(instance, parameters, stop, seed)


def _checked_seed(seed: Any) -> int:
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or not 0 <= seed < 2**63:
        raise InputError(f"'seed' must be a whole number from 0 to 2**63 - 1, not {seed!r}")
    return operator.index(seed)


def _verified_result(run: Run) -> Result:
    result = run.result()
    if fault := violation(run.instance, result.starts, result.makespan):
        raise RuntimeError(f"the best schedule for {run.instance.name} is not feasible: {fault}")
    return result
