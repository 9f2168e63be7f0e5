"""The check that every stored schedule passes. It shares no code with the decoders."""

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.problem.instance import Instance


def violation(instance: Instance, starts: ArrayLike, makespan: int) -> str | None:
    """What is wrong with a schedule, or None if it is feasible and has that makespan."""
    starts = np.asarray(starts)
    if starts.shape != (instance.jobs,) or starts.dtype.kind not in "iu":
        return f"it does not hold one whole start time for each of the {instance.jobs} jobs"
    starts = starts.astype(np.int64)
    if starts.min() < 0:
        return f"job {starts.argmin()} starts at {starts.min()}, before time 0"
    finishes = starts + instance.durations
    if finishes.max() != makespan:
        return f"its last job finishes at {finishes.max()}, not at its makespan {makespan}"
    return _broken_precedence(instance, starts, finishes) or _overload(instance, starts, finishes)


def _broken_precedence(instance: Instance, starts: np.ndarray, finishes: np.ndarray) -> str | None:
    before, after = instance.arcs
    broken = starts[after] < finishes[before]
    if not broken.any():
        return None
    predecessor, job = instance.arcs[:, broken.argmax()]
    return (
        f"job {job} starts at {starts[job]}, "
        f"before its predecessor {predecessor} finishes at {finishes[predecessor]}"
    )


def _overload(instance: Instance, starts: np.ndarray, finishes: np.ndarray) -> str | None:
    # At equal times finishes come first, so a job of no duration never adds to the use.
    times = np.concatenate((finishes, starts))
    events = times.argsort(kind="stable")
    use = np.concatenate((-instance.demands, instance.demands))[events].cumsum(axis=0)
    excess = use > instance.capacities
    if not excess.any():
        return None
    event, resource = np.argwhere(excess)[0]
    return (
        f"resource {resource} is used beyond its capacity of {instance.capacities[resource]} "
        f"at time {times[events[event]]}"
    )
