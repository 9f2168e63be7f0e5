"""The serial scheme: in list order, each job starts as early as precedence and resources allow.

With `ordered`, a job also starts no earlier than the one before it in the list. `plain` is the
specification of both.
"""

import numpy as np

from rcpsp_dist.kernels.arrays import fill, largest
from rcpsp_dist.kernels.breakpoints import clear_steps, place_on_steps
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import Project, greatest_before
from rcpsp_dist.kernels.table import BYTEWISE, clear, first_fit, occupy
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
    records, words = project.jobs[direction], len(project.narrow.guards)
    # The same code each time, but with constants the compiler drops its inner loops and tests.
    if not project.tabled:
        _on_steps(project, work, records, orders, ordered)
    elif project.bytewise and not ordered and len(orders) == LOCKSTEP:
        _on_table(project, work, records, orders, LOCKSTEP, False, BYTEWISE)
    elif project.bytewise and not ordered and len(orders) == 1:
        _on_table(project, work, records, orders, 1, False, BYTEWISE)
    elif project.bytewise:
        _on_table(project, work, records, orders, len(orders), ordered, BYTEWISE)
    elif words == 1 and not ordered:
        _on_table(project, work, records, orders, len(orders), False, 1)
    else:
        _on_table(project, work, records, orders, len(orders), ordered, words)
    work.passes[0] += len(orders)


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
