"""Running one algorithm on one instance."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.base import OwnAlgorithm
from rcpsp_dist.algorithms.own.python import from_function
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.registry import DEFAULT_ALGORITHM, find_algorithm
from rcpsp_dist.algorithms.result import Result
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.algorithms.threads import search_apart
from rcpsp_dist.algorithms.warm_up import warm_up
from rcpsp_dist.problem import InputError, Problem

_MOST_CPUS = 1024


def solve(
    instance: Problem,
    algorithm: str | Callable[..., object] | Algorithm = DEFAULT_ALGORITHM,
    *,
    seed: int = 0,
    iterations: int | None = None,
    schedules: int | None = None,
    seconds: float | None = None,
    target: int | None = None,
    cpus: int | None = None,
    **parameters: Any,
) -> Result:
    """Searches for a short schedule, until the first limit is reached: 5,000 schedules if none.

    Args:
        instance: An `Instance` or a `MultiModeInstance`.
        algorithm: A built-in name, `module:function` for a file in the working folder, or such a
            function itself.
        seed: With the instance's content, it fixes the random numbers.
        iterations: A limit on the algorithm's own steps.
        schedules: A limit on the passes of a decoder, summed over the cores.
        seconds: A limit on the time, which compiling never counts in.
        target: A makespan that is good enough.
        cpus: The cores to search on, for a built-in algorithm: 1 by default. With no limit on
            time, the result depends on this number but not on the machine.
        **parameters: The algorithm's. A function of yours that has one named `cpus` gets that too.

    Returns:
        A `Result`: the best schedule, and the work that it took. Ctrl-C returns the best so far,
        with the stop reason `interrupted`. If no schedule of a multi-mode instance was found, its
        `makespan`, `starts` and `modes` are None.

    Raises:
        InputError: On an unknown name, a value that is out of range, or an algorithm that cannot
            solve this kind of problem.
        TypeError: If `instance` is not an instance.

    Example:
        >>> import rcpsp_dist as rd
        >>> instance = rd.Instance([3, 2, 4], [[2], [1], [1]], [2], [[], [], []])
        >>> rd.solve(instance, "ga", schedules=100, population=10).makespan
        7
    """
    if not isinstance(instance, Problem):
        raise TypeError(f"expected an Instance, not {instance!r}; `read_instance` reads a file")
    if not isinstance(algorithm, Algorithm):
        algorithm = from_function(algorithm) if callable(algorithm) else find_algorithm(algorithm)
    found = algorithm.for_problem(instance)
    limits = {"iterations": iterations, "schedules": schedules, "seconds": seconds}
    stop = Stop.parse({**limits, "target": target})
    found.check(stop)
    if cpus is not None and "cpus" in found.parameters.model_fields:
        parameters, cpus = {**parameters, "cpus": cpus}, None
    found, values = found.with_values(parameters)
    search = found.search if cpus is None else _on_cpus(found, cpus)
    run = _begin(instance, found, values, stop, _checked("seed", seed, 0, 2**63 - 1))
    try:
        if not run.done:  # as it is from the start if the instance is known to be infeasible
            search(run, values)
    except KeyboardInterrupt:
        if run.best is None:
            raise
        run.stop_reason = "interrupted"
    return _verified_result(run)


def execute(
    instance: Problem, algorithm: Algorithm, parameters: Parameters, stop: Stop, seed: int
) -> Result:
    """One run of a sweep, by what `Algorithm.for_problem` gave.

    Unlike `solve`, it never returns a run that was cut short.
    """
    run = _begin(instance, algorithm, parameters, stop, seed)
    if not run.done:
        algorithm.search(run, parameters)
    return _verified_result(run)


def _begin(
    instance: Problem, algorithm: Algorithm, parameters: Parameters, stop: Stop, seed: int
) -> Run:
    warm_up(algorithm)
    return Run(instance, parameters, stop, seed)


def _on_cpus(algorithm: Algorithm, cpus: int) -> Callable[[Run, Parameters], None]:
    cpus = checked_cpus(cpus)
    if cpus == 1:
        return algorithm.search
    if isinstance(algorithm, OwnAlgorithm):
        raise InputError(
            f"algorithm '{algorithm.name}' runs on one core, since it may not be safe in threads. "
            "To use more, give it several seeds in a config"
        )
    search = algorithm.search_on_cpus or functools.partial(search_apart, algorithm.search)
    return lambda run, parameters: search(run, parameters, cpus)


def checked_cpus(cpus: Any) -> int:
    """The number of cores that a user asked for. Raises `InputError` if it is none."""
    return _checked("cpus", cpus, 1, _MOST_CPUS)


def _checked(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(f"'{name}' must be a whole number from {least} to {most}, not {value!r}")
    return operator.index(value)


def _verified_result(run: Run) -> Result:
    result = run.result()
    if result.makespan is None:
        return result
    if fault := run.instance.violation(result.starts, result.makespan, result.modes):
        raise RuntimeError(f"the best schedule for {run.instance.name} is not feasible: {fault}")
    return result
