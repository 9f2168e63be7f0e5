"""The serial scheme: in list order, each job starts as early as precedence and resources allow.

With `ordered`, a job also starts no earlier than the one before it in the list. `plain` is the
specification of both.
"""

import numpy as np

from rcpsp_dist.kernels.arrays import fill, largest
from rcpsp_dist.kernels.capacity import (
    BYTEWISE,
    clear,
    clear_steps,
    first_fit,
    occupy,
    place_on_steps,
)
from rcpsp_dist.kernels.compiler import general_kernel, inline, kernel
from rcpsp_dist.kernels.project import Project, greatest_before
from rcpsp_dist.kernels.workspace import LOCKSTEP, UNPLACED, Workspace


class NotPermissibleError(ValueError):
    """A list repeats a job, or has one before its predecessor. The workspace is spoilt."""


@kernel
def decode_serial(
    project: Project, work: Workspace, direction: int, orders: np.ndarray, ordered: bool
) -> None:
    """Decodes up to `LOCKSTEP` lists into the workspace's `finishes` and `makespans`."""
    for slot in range(len(orders)):
        fill(work.finishes[slot], UNPLACED)
        work.finishes[slot, -1] = 0
    records = project.jobs[direction]
    # The same code each time, but with constants the compiler drops its inner loops and tests.
    if not (project.tabled and project.bytewise):
        _decode_without_bytes(project, work, direction, orders, ordered)
    elif not ordered and len(orders) == LOCKSTEP:
        _four_on_bytes(project, work, records, orders)
    elif not ordered and len(orders) == 1:
        _on_table(project, work, records, orders, 1, False, BYTEWISE)
    else:
        _on_table(project, work, records, orders, len(orders), ordered, BYTEWISE)
    work.passes[0] += len(orders)


@general_kernel
def _decode_without_bytes(
    project: Project, work: Workspace, direction: int, orders: np.ndarray, ordered: bool
) -> None:
    records, words = project.jobs[direction], len(project.narrow.guards)
    if not project.tabled:
        _on_steps(project, work, records, orders, ordered)
    elif words == 1 and not ordered:
        _on_table(project, work, records, orders, len(orders), False, 1)
    else:
        _on_table(project, work, records, orders, len(orders), ordered, words)


@inline
def _four_on_bytes(
    project: Project, work: Workspace, records: np.ndarray, orders: np.ndarray
) -> None:
    """The usual case of `_on_table`, written out: the compiler will not unroll its loops."""
    for position in range(orders.shape[1]):
        jobs = orders[0, position], orders[1, position], orders[2, position], orders[3, position]
        ready = (
            ready_at(project, records[jobs[0]], jobs[0], work.finishes[0]),
            ready_at(project, records[jobs[1]], jobs[1], work.finishes[1]),
            ready_at(project, records[jobs[2]], jobs[2], work.finishes[2]),
            ready_at(project, records[jobs[3]], jobs[3], work.finishes[3]),
        )
        starts = (
            first_fit(project, work, BYTEWISE, 0, jobs[0], records[jobs[0]], ready[0]),
            first_fit(project, work, BYTEWISE, 1, jobs[1], records[jobs[1]], ready[1]),
            first_fit(project, work, BYTEWISE, 2, jobs[2], records[jobs[2]], ready[2]),
            first_fit(project, work, BYTEWISE, 3, jobs[3], records[jobs[3]], ready[3]),
        )
        _place_on_bytes(project, work, records, 0, jobs[0], starts[0])
        _place_on_bytes(project, work, records, 1, jobs[1], starts[1])
        _place_on_bytes(project, work, records, 2, jobs[2], starts[2])
        _place_on_bytes(project, work, records, 3, jobs[3], starts[3])
    for slot in range(LOCKSTEP):
        work.makespans[slot] = largest(work.finishes[slot])
        clear(project, work, BYTEWISE, slot, work.makespans[slot])


@inline
def _place_on_bytes(
    project: Project, work: Workspace, records: np.ndarray, slot: int, job: int, start: int
) -> None:
    duration = records[job].duration
    work.finishes[slot, job] = start + duration
    occupy(project, work, BYTEWISE, slot, job, start, duration)


@inline
def _on_table(
    project: Project,
    work: Workspace,
    records: np.ndarray,
    orders: np.ndarray,
    lists: int,
    ordered: bool,
    words: int,
) -> None:
    starts = work.makespans
    for position in range(orders.shape[1]):
        # All lists look before any writes, or each look would wait to learn where that write goes.
        for slot in range(lists):
            job = orders[slot, position]
            starts[slot] = _earliest(project, records[job], job, work.finishes[slot], ordered)
        for slot in range(lists):
            job = orders[slot, position]
            starts[slot] = first_fit(project, work, words, slot, job, records[job], starts[slot])
        for slot in range(lists):
            job, start = orders[slot, position], starts[slot]
            _settle(records[job], job, work.finishes[slot], ordered, start)
            occupy(project, work, words, slot, job, start, records[job].duration)
    for slot in range(lists):
        work.makespans[slot] = largest(work.finishes[slot])
        clear(project, work, words, slot, work.makespans[slot])


@inline
def _on_steps(
    project: Project, work: Workspace, records: np.ndarray, orders: np.ndarray, ordered: bool
) -> None:
    for slot in range(len(orders)):
        finishes, steps = work.finishes[slot], clear_steps(project, work)
        for job in orders[slot]:
            start = _earliest(project, records[job], job, finishes, ordered)
            start, steps = place_on_steps(project, work, steps, job, start)
            _settle(records[job], job, finishes, ordered, start)
        work.makespans[slot] = largest(finishes)


@inline
def ready_at(project: Project, record: np.record, job: int, finishes: np.ndarray) -> int:
    """When the job's predecessors have finished. Raises unless they are placed and it is not."""
    ready = greatest_before(record, project.neighbours, finishes)
    if ready == UNPLACED or finishes[job] != UNPLACED:
        raise NotPermissibleError
    return ready


@inline
def _earliest(
    project: Project, record: np.record, job: int, finishes: np.ndarray, ordered: bool
) -> int:
    ready = ready_at(project, record, job, finishes)
    return max(ready, finishes[-1]) if ordered else ready


@inline
def _settle(record: np.record, job: int, finishes: np.ndarray, ordered: bool, start: int) -> None:
    finishes[job] = start + record.duration
    if ordered:
        finishes[-1] = start  # the spare slot holds the latest start
