"""Decoding priority lists from Python."""

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import decode_lists, decoder_named
from rcpsp_dist.kernels.project import FORWARD, Project, project_of
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.kernels.workspace import LOCKSTEP, Workspace, new_workspace
from rcpsp_dist.problem import Instance, Schedule


def decode(instance: Instance, order: ArrayLike, decoder: str = "serial") -> Schedule:
    """The schedule of one priority list.

    Args:
        instance: The project.
        order: Each job's number once, after those of its predecessors. Jobs count from 0.
        decoder: `serial` starts each job in turn as early as it can. `ordered` also starts none
            before the one ahead of it in the list. `parallel` moves through time, and starts in
            list order whatever is ready and fits.

    Returns:
        The start times and the makespan.

    Raises:
        ValueError: The list has the wrong length or type, or is not permissible. The message
            names the first job at fault.
        InputError: The decoder is unknown.
    """
    work, result = _decode(instance, as_orders(instance, order, dimensions=1), decoder)
    return schedule_of(instance, work.finishes[0, :-1], result[0])


def makespans(instance: Instance, orders: ArrayLike, decoder: str = "serial") -> np.ndarray:
    """The makespans of many priority lists, which is far faster than `decode` on each.

    Args:
        instance: The project.
        orders: A 2-D array of whole numbers, with a priority list in each row.
        decoder: `serial`, `ordered` or `parallel`, as for `decode`.

    Returns:
        An array with the makespan of each row.

    Raises:
        ValueError: The array has the wrong shape or type, or a list is not permissible. The
            message names the first row and job at fault.
        InputError: The decoder is unknown.
    """
    _, result = _decode(instance, as_orders(instance, orders, dimensions=2), decoder)
    return result * instance.time_unit


def schedule_of(instance: Instance, finishes: np.ndarray, makespan: int) -> Schedule:
    """A kernel's finish times and makespan, as a schedule in the instance's own time."""
    unit = instance.time_unit
    return Schedule(finishes.astype(np.int64) * unit - instance.durations, int(makespan) * unit)


def as_orders(instance: Instance, values: ArrayLike, dimensions: int) -> np.ndarray:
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


def why_not_permissible(instance: Instance, orders: np.ndarray) -> ValueError:
    """The error that names the first fault among lists that a decoder refused."""
    for row, order in enumerate(orders):
        if fault := _fault(instance, order.tolist()):
            which = f"list {row}" if len(orders) > 1 else "the list"
            return ValueError(f"{which} is not permissible: {fault}")
    raise AssertionError("a decoder refused permissible lists")


def _fault(instance: Instance, order: list[int]) -> str | None:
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


def _decode(instance: Instance, orders: np.ndarray, decoder: str) -> tuple[Workspace, np.ndarray]:
    project = project_of(instance)
    work, result = new_workspace(project), np.empty(len(orders), np.int64)
    group = np.empty((LOCKSTEP, instance.jobs), np.uint32)
    try:
        decode_all(project, work, decoder_named(decoder), orders, group, result)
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
