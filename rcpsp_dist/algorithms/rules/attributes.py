"""What a rule may ask of a job. A static attribute is known before any job is placed."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.problem import InputError, Instance, MultiModeInstance

if TYPE_CHECKING:
    import pandas as pd

STATIC = (
    *("duration", "earliest_start", "earliest_finish", "latest_start", "latest_finish", "slack"),
    *("successors", "all_successors", "predecessors", "all_predecessors"),
    *("successor_duration", "all_successor_duration", "all_successor_work"),
    *("demand_mean", "demand_max", "demand_min", "demand_scarce", "demand_units", "resources_used"),
    *("job", "jobs", "critical_path", "mean_duration", "project_work"),
)
# `scheme.py` works these out at each decision.
DYNAMIC = (
    *("start", "ready", "progress", "candidates", "random"),
    *("worst_start", "mean_start", "worst_delay", "blocked"),
    *("free_mean", "free_min", "fit", "remaining_work", "demand_bottleneck"),
)

_TIMES = (
    *("duration", "earliest_start", "earliest_finish", "latest_start", "latest_finish", "slack"),
    *("successor_duration", "all_successor_work"),
    *("start", "ready", "worst_start", "mean_start", "worst_delay"),
)
_COUNTS = ("successors", "all_successors", "predecessors", "all_predecessors")

# Forms that do not grow with the project, each as an attribute and the one that divides it.
SCALED = {f"scaled_{name}": (name, "critical_path") for name in _TIMES}
SCALED |= {f"scaled_{name}": (name, "jobs") for name in _COUNTS}


def attributes(instance: Instance) -> "pd.DataFrame":
    """The static attributes that a priority rule may use.

    Args:
        instance: The project. For a multi-mode one, give `instance.fixed(modes)`.

    Returns:
        A DataFrame with a row a job and a column an attribute, the scaled forms included.

    Raises:
        InputError: If the instance is multi-mode, since the attributes depend on the modes.

    Example:
        >>> import rcpsp_dist as rd
        >>> instance = rd.Instance([3, 2, 4], [[2], [1], [1]], [2], [[1], [], []])
        >>> rd.attributes(instance).latest_start.tolist()
        [0, 3, 1]
    """
    import pandas as pd  # here, since a worker needs only the values

    value_of = static_values(single_mode(instance))
    columns = {name: value_of(name) for name in STATIC}
    for name, (attribute, scale) in SCALED.items():
        if attribute in STATIC:
            columns[name] = _ratio(columns[attribute], columns[scale], otherwise=1)
    return pd.DataFrame(columns, copy=True)


def single_mode(instance: Instance | MultiModeInstance) -> Instance:
    """The instance, or an error that says what to give in its place."""
    if isinstance(instance, MultiModeInstance):
        raise InputError(
            f"{instance.name} is multi-mode, and a job's attributes depend on its mode. Give "
            "`instance.fixed(modes)`, or let the algorithm priority_rule choose the modes"
        )
    if not isinstance(instance, Instance):
        raise TypeError(f"expected an Instance, not {instance!r}; `read_instance` reads a file")
    return instance


@lru_cache(maxsize=4096)
def demand_shares(instance: Instance) -> np.ndarray:
    """By job and resource. A project with no resource gets an idle one."""
    if not instance.resources:
        return np.zeros((instance.jobs, 1))
    return _ratio(instance.demands * (instance.durations > 0)[:, None], instance.capacities)


@lru_cache(maxsize=4096)
def static_values(instance: Instance) -> Callable[[str], np.ndarray]:
    """A function from an attribute's name to a value a job. It works each out when first asked."""
    durations, heads, tails = instance.durations, instance.heads, instance.tails
    deadline, (before, after) = instance.critical_path, instance.arcs
    shares = demand_shares(instance)
    work = shares * durations[:, None]
    load = work.sum(axis=0)

    @cache
    def of_all_successors() -> np.ndarray:
        order = instance.topological_order[::-1]
        weights = np.column_stack([np.ones(instance.jobs), durations, work])
        return _sums_over_reach(instance.successors, order, weights)

    def of_all_predecessors() -> np.ndarray:
        order = instance.topological_order
        return _sums_over_reach(instance.predecessors, order, np.ones((instance.jobs, 1)))

    formulas: dict[str, Callable[[], ArrayLike]] = {
        "duration": lambda: durations,
        "earliest_start": lambda: heads,
        "earliest_finish": lambda: heads + durations,
        "latest_start": lambda: deadline - tails - durations,
        "latest_finish": lambda: deadline - tails,
        "slack": lambda: deadline - tails - durations - heads,
        "successors": lambda: np.bincount(before, minlength=instance.jobs),
        "all_successors": lambda: of_all_successors()[:, 0].astype(np.int64),
        "predecessors": lambda: np.bincount(after, minlength=instance.jobs),
        "all_predecessors": lambda: of_all_predecessors()[:, 0].astype(np.int64),
        "successor_duration": lambda: np.bincount(before, durations[after], instance.jobs),
        "all_successor_duration": lambda: of_all_successors()[:, 1],
        "all_successor_work": lambda: of_all_successors()[:, 2:].max(axis=1),
        "demand_mean": lambda: shares.mean(axis=1),
        "demand_max": lambda: shares.max(axis=1),
        "demand_min": lambda: shares.min(axis=1),
        "demand_scarce": lambda: (shares * _ratio(load, load.sum())).sum(axis=1),
        "demand_units": lambda: instance.demands.sum(axis=1) * (durations > 0),
        "resources_used": lambda: (shares > 0).mean(axis=1),
        "job": lambda: np.arange(instance.jobs),
        "jobs": lambda: instance.jobs,
        "critical_path": lambda: deadline,
        "mean_duration": lambda: durations.sum() / max(1, np.count_nonzero(durations)),
        "project_work": lambda: load.max(),
    }
    return cache(lambda name: np.broadcast_to(formulas[name](), instance.jobs))


def _ratio(part: np.ndarray, whole: np.ndarray, otherwise: float = 0) -> np.ndarray:
    return np.divide(part, whole, out=np.full(part.shape, otherwise, float), where=whole != 0)


def _sums_over_reach(
    neighbours: Sequence[Sequence[int]], order: Sequence[int], weights: np.ndarray
) -> np.ndarray:
    """For each job, the sum of the weights of all jobs that a chain of neighbours leads to."""
    jobs = len(weights)
    reach, sums = [0] * jobs, np.empty_like(weights)  # sets of jobs, as bits
    for job in order:
        for other in neighbours[job]:
            reach[job] |= reach[other] | 1 << other
        packed = np.frombuffer(reach[job].to_bytes(-(-jobs // 8), "little"), np.uint8)
        sums[job] = weights[np.unpackbits(packed, count=jobs, bitorder="little").view(bool)].sum(0)
    return sums
