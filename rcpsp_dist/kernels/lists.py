"""Decoding priority lists from Python."""

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import entry_point, inline
from rcpsp_dist.kernels.decoders import decode_lists, decoder_named
from rcpsp_dist.kernels.modes import Modes, modes_of, private_project, set_modes
from rcpsp_dist.kernels.project import FORWARD, Project, project_of
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.kernels.workspace import LOCKSTEP, Workspace, new_workspace
from rcpsp_dist.problem import MultiModeInstance, Problem, Schedule


def decode(
    instance: Problem, order: ArrayLike, decoder: str = "serial", *, modes: ArrayLike | None = None
) -> Schedule:
    """The schedule of one priority list.

    Args:
        instance: The project.
        order: Each job's number once, after those of its predecessors. Jobs count from 0.
        decoder: `serial` starts each job in turn as early as it can. `ordered` also starts none
            before the one ahead of it in the list. `parallel` moves through time, and starts in
            list order whatever is ready and fits.
        modes: For a multi-mode instance, each job's mode, from 0. They may overdraw a stock,
            which `instance.violation` then says of the schedule.

    Returns:
        The start times and the makespan, with the modes if there are any.

    Raises:
        ValueError: The list has the wrong length or type, or is not permissible. The message
            names the first job at fault. Likewise for a mode that does not exist or exceeds a
            capacity.
        InputError: The decoder is unknown.

    Example:
        >>> import rcpsp_dist as rd
        >>> instance = rd.Instance([2, 3], [[1], [1]], [1], [[], []])
        >>> rd.decode(instance, [1, 0]).starts.tolist()
        [3, 0]
    """
    orders = as_orders(instance, order, dimensions=1)
    rows = as_modes(instance, modes, len(orders))
    work, result = _decode(instance, orders, decoder, rows)
    return schedule_of(
        instance, work.finishes[0, :-1], result[0], None if rows is None else rows[0]
    )


def makespans(
    instance: Problem, orders: ArrayLike, decoder: str = "serial", *, modes: ArrayLike | None = None
) -> np.ndarray:
    """The makespans of many priority lists, which is far faster than `decode` on each.

    Args:
        instance: The project.
        orders: A 2-D array of whole numbers, with a priority list in each row.
        decoder: `serial`, `ordered` or `parallel`, as for `decode`.
        modes: For a multi-mode instance, a row of modes for each list, or one row for all. The
            stocks are not checked.

    Returns:
        An array with the makespan of each row.

    Raises:
        ValueError: The array has the wrong shape or type, or a list is not permissible. The
            message names the first row and job at fault. Likewise for the modes.
        InputError: The decoder is unknown.

    Example:
        >>> import rcpsp_dist as rd
        >>> instance = rd.MultiModeInstance([[2, 4], [3]], [[[2], [1]], [[1]]], [2], [[], []])
        >>> rd.makespans(instance, [[0, 1], [0, 1]], modes=[[0, 0], [1, 0]]).tolist()
        [5, 4]
    """
    orders = as_orders(instance, orders, dimensions=2)
    _, result = _decode(instance, orders, decoder, as_modes(instance, modes, len(orders)))
    return result * instance.time_unit


def schedule_of(
    instance: Problem, finishes: np.ndarray, makespan: int, modes: np.ndarray | None = None
) -> Schedule:
    """A kernel's finish times and makespan, as a schedule in the instance's own time."""
    unit, durations = instance.time_unit, instance.durations
    if modes is not None:
        durations, modes = durations[np.arange(instance.jobs), modes], modes.astype(np.int64)
    return Schedule(finishes.astype(np.int64) * unit - durations, int(makespan) * unit, modes=modes)


def as_orders(instance: Problem, values: ArrayLike, dimensions: int) -> np.ndarray:
    """One list or many, as the 2-D array that kernels take. Checks the shape and the type."""
    orders = np.asarray(values)
    if dimensions == 2 and orders.shape == (0,):
        return np.empty((0, instance.jobs), np.int64)
    if orders.ndim != dimensions or orders.shape[-1] != instance.jobs:
        expected = f"({instance.jobs},)" if dimensions == 1 else f"(lists, {instance.jobs})"
        raise ValueError(f"expected priority lists of shape {expected}, not {orders.shape}")
    if orders.dtype.kind not in "iu":
        raise ValueError(f"a priority list holds whole job numbers, not {orders.dtype}")
    return np.require(orders.reshape(-1, instance.jobs), np.int64, ["C", "W", "A"])


def as_modes(instance: Problem, values: ArrayLike | None, lists: int) -> np.ndarray | None:
    """Modes for so many lists, as the 2-D array that kernels take. None for an `Instance`.

    Raises `ValueError` unless every mode exists and keeps to the capacities.
    """
    if not isinstance(instance, MultiModeInstance):
        if values is not None and np.any(values):
            raise ValueError(f"{instance.name} is single-mode, so every job's mode is 0")
        return None
    if values is None:
        raise ValueError(f"{instance.name} is multi-mode, so it needs `modes`: one for each job")
    modes, jobs = np.asarray(values), instance.jobs
    if lists == modes.size == 0:
        return np.empty((0, jobs), np.int32)
    if modes.shape not in ((jobs,), (lists, jobs)):
        raise ValueError(f"expected modes of shape ({jobs},) or {lists, jobs}, not {modes.shape}")
    if modes.dtype.kind not in "iu":
        raise ValueError(f"modes are whole numbers, not {modes.dtype}")
    rows, runnable = modes.reshape(-1, jobs), modes_of(instance).runnable
    known = rows.astype(np.int64).clip(0, runnable.shape[1] - 1)
    if not (right := ((known == rows) & runnable[np.arange(jobs), known]).all(axis=1)).all():
        which = f"row {right.argmin()} of the modes" if len(rows) > 1 else "the modes"
        raise ValueError(
            f"{which} cannot be used: {instance.modes_violation(rows[right.argmin()])}"
        )
    return np.broadcast_to(known, (lists, jobs)).astype(np.int32, order="C")


def why_not_permissible(instance: Problem, orders: np.ndarray) -> ValueError:
    """The error that names the first fault among lists that a decoder refused."""
    for row, order in enumerate(orders):
        if fault := _fault(instance, order.tolist()):
            which = f"list {row}" if len(orders) > 1 else "the list"
            return ValueError(f"{which} is not permissible: {fault}")
    raise AssertionError("a decoder refused permissible lists")


def _fault(instance: Problem, order: list[int]) -> str | None:
    listed: set[int] = set()
    for job in order:
        if not 0 <= job < instance.jobs:
            return f"it holds {job}, but jobs are numbered 0 to {instance.jobs - 1}"
        if job in listed:
            return f"it holds job {job} twice"
        if missing := set(instance.predecessors[job]) - listed:
            return f"job {job} comes before its predecessor {min(missing)}"
        listed.add(job)
    return None


def _decode(
    instance: Problem, orders: np.ndarray, decoder: str, modes: np.ndarray | None
) -> tuple[Workspace, np.ndarray]:
    project = project_of(instance) if modes is None else private_project(modes_of(instance))
    work, result = new_workspace(project), np.empty(len(orders), np.int64)
    group = np.empty((LOCKSTEP, instance.jobs), np.uint32)
    try:
        arguments = project, work, decoder_named(decoder), orders, group, result
        if modes is None:
            decode_all(*arguments)
        else:
            current = np.zeros(instance.jobs, np.int32)
            _decode_all_in_modes(*arguments, modes_of(instance), current, modes)
    except NotPermissibleError:
        raise why_not_permissible(instance, orders) from None
    return work, result


@entry_point
def decode_all(
    project: Project,
    work: Workspace,
    decoder: int,
    orders: np.ndarray,
    group: np.ndarray,
    result: np.ndarray,
) -> None:
    """Writes the makespans of any number of lists, which it copies through `group`."""
    _decode_groups(project, work, decoder, orders, group, result)


@entry_point
def _decode_all_in_modes(
    project: Project,
    work: Workspace,
    decoder: int,
    orders: np.ndarray,
    group: np.ndarray,
    result: np.ndarray,
    tables: Modes,
    current: np.ndarray,
    modes: np.ndarray,
) -> None:
    """Like `decode_all`. Neighbouring lists with the same modes still advance in lockstep."""
    first = 0
    while first < len(orders):
        end = first + 1
        while end < len(orders) and _same(modes[end], modes[first]):
            end += 1
        set_modes(project, tables, current, modes[first])
        _decode_groups(project, work, decoder, orders[first:end], group, result[first:end])
        first = end


@inline
def _same(one: np.ndarray, other: np.ndarray) -> bool:
    differences = 0
    for job in range(len(one)):
        differences |= one[job] ^ other[job]
    return differences == 0


@inline
def _decode_groups(
    project: Project,
    work: Workspace,
    decoder: int,
    orders: np.ndarray,
    group: np.ndarray,
    result: np.ndarray,
) -> None:
    last = orders.shape[1] - 1
    for first in range(0, len(orders), LOCKSTEP):
        count, signs = min(LOCKSTEP, len(orders) - first), 0
        for slot in range(count):
            source, target = orders[first + slot], group[slot]
            for position in range(len(source)):
                signs |= source[position] | last - source[position]
                target[position] = source[position]
        if signs < 0:  # some number is no job
            raise NotPermissibleError
        decode_lists(project, work, FORWARD, decoder, group[:count])
        copy(result[first : first + count], work.makespans)
