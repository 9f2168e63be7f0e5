"""The check that every stored schedule passes. It shares no code with the decoders."""

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.problem.base import Problem

_CELLS_AT_ONCE = 2**17  # small enough for the processor's cache


def unknown_mode(modes: ArrayLike | None, mode_counts: np.ndarray) -> str | None:
    """What is wrong with `modes`, or None if they name one existing mode for each job."""
    numbers = _one_a_job(modes, len(mode_counts))
    if numbers is None:
        return f"it does not hold one whole mode number for each of the {len(mode_counts)} jobs"
    unknown = (numbers < 0) | (numbers >= mode_counts)
    if not unknown.any():
        return None
    job = unknown.argmax()
    known = "only mode 0" if mode_counts[job] == 1 else f"modes 0 to {mode_counts[job] - 1}"
    return f"job {job} is in mode {numbers[job]}, but has {known}"


def oversized_mode(
    durations: np.ndarray, demands: np.ndarray, capacities: np.ndarray
) -> str | None:
    """The first job that alone exceeds a capacity, or None. `demands` has a row a job."""
    excess = (demands > capacities) & (durations > 0)[:, None]
    if not excess.any():
        return None
    job, resource = np.argwhere(excess)[0]
    return (
        f"job {job} is in a mode that demands {demands[job, resource]} of resource {resource}, "
        f"above its capacity of {capacities[resource]}"
    )


def overdrawn_stock(consumptions: np.ndarray, stocks: np.ndarray) -> str | None:
    """The first stock that runs out, or None. `consumptions` has a row a job."""
    consumed = consumptions.sum(axis=0)
    if (consumed <= stocks).all():
        return None
    resource = (consumed > stocks).argmax()
    return (
        f"nonrenewable resource {resource} is overdrawn by {(consumed - stocks)[resource]}: "
        f"the modes consume {consumed[resource]} of a stock of {stocks[resource]}"
    )


def timing_violation(
    instance: Problem, durations: np.ndarray, demands: np.ndarray, starts: ArrayLike, makespan: int
) -> str | None:
    """What is wrong with the start times of jobs that have these durations and demands."""
    times = _one_a_job(starts, instance.jobs)
    if times is None:
        return f"it does not hold one whole start time for each of the {instance.jobs} jobs"
    if times.min() < 0:
        return f"job {times.argmin()} starts at {times.min()}, before time 0"
    finishes = times + durations
    if finishes.max() != makespan:
        return f"its last job finishes at {finishes.max()}, not at its makespan {makespan}"
    return _broken_precedence(instance.arcs, times, finishes) or _overload(
        demands, instance.capacities, times, finishes
    )


def _one_a_job(values: ArrayLike | None, jobs: int) -> np.ndarray | None:
    try:
        numbers = np.asarray(values)
    except ValueError:  # ragged
        return None
    fits = numbers.shape == (jobs,) and numbers.dtype.kind in "iu"
    return numbers.astype(np.int64) if fits else None


def _broken_precedence(arcs: np.ndarray, starts: np.ndarray, finishes: np.ndarray) -> str | None:
    before, after = arcs
    broken = starts[after] < finishes[before]
    if not broken.any():
        return None
    predecessor, job = arcs[:, broken.argmax()]
    return (
        f"job {job} starts at {starts[job]}, "
        f"before its predecessor {predecessor} finishes at {finishes[predecessor]}"
    )


def _overload(
    demands: np.ndarray, capacities: np.ndarray, starts: np.ndarray, finishes: np.ndarray
) -> str | None:
    # At equal times finishes come first, so a job of no duration never adds to the use.
    times = np.concatenate((finishes, starts))
    events = times.argsort(kind="stable")
    excess = np.concatenate((-demands, demands))[events].cumsum(axis=0) > capacities
    if not excess.any():
        return None
    event, resource = np.argwhere(excess)[0]
    return (
        f"resource {resource} is used beyond its capacity of {capacities[resource]} "
        f"at time {times[events[event]]}"
    )


def are_timed_right(
    instance: Problem,
    durations: np.ndarray,
    demands: np.ndarray,
    starts: np.ndarray,
    makespans: np.ndarray,
    modes: np.ndarray | None = None,
) -> np.ndarray:
    """Whether `timing_violation` would pass each row of `starts`.

    `durations` and `demands` are indexed by job and mode. Without `modes`, all are mode 0.
    """
    jobs, (before, after) = np.arange(instance.jobs), instance.arcs
    bits = (2 * instance.jobs).bit_length()
    passed = np.zeros(len(starts), bool)
    step = _CELLS_AT_ONCE // max(instance.jobs, len(before)) + 1
    for first in range(0, len(starts), step):
        rows = slice(first, first + step)
        chosen = (jobs, 0 if modes is None else modes[rows])
        times = starts[rows].astype(np.int64)
        finishes = times + durations[chosen]
        right = (times.min(axis=1) >= 0) & (finishes.max(axis=1) == makespans[rows])
        right &= (times[:, after] >= finishes[:, before]).all(axis=1)
        # Each event carries its number in its low bits. At equal times finishes thus come first.
        events = np.hstack((finishes, times)) << bits | np.arange(2 * instance.jobs)
        order = np.sort(events, axis=1) & (1 << bits) - 1
        if modes is not None:  # each schedule then has its own row of demands
            order += 2 * instance.jobs * np.arange(len(order))[:, None]
        for resource, capacity in enumerate(instance.capacities):
            held = demands[:, :, resource][chosen]
            right &= np.hstack((-held, held)).ravel()[order].cumsum(axis=1).max(axis=1) <= capacity
        passed[rows] = right
    return passed
