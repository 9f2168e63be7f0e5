"""The serial scheme: in list order, each job starts as early as precedence and resources allow.

With `ordered`, a job also starts no earlier than the one before it in the list. `plain` is the
specification of both.
"""

import numpy as np

from rcpsp_dist.kernels.arrays import fill, largest
from rcpsp_dist.kernels.breakpoints import clear_steps, place_on_steps
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import Project, greatest_before
from rcpsp_dist.kernels.table import clear, place_long, place_short
from rcpsp_dist.kernels.vectors import SHORT
from rcpsp_dist.kernels.workspace import UNPLACED, Workspace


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
    if project.tabled and words == 1 and not ordered:
        # The same code, but with constants the compiler drops its inner loops and tests.
        _on_table(project, work, records, orders, False, 1)
    elif project.tabled:
        _on_table(project, work, records, orders, ordered, words)
    else:
        _on_steps(project, work, records, orders, ordered)
    work.passes[0] += len(orders)


@inline
def _on_table(
    project: Project,
    work: Workspace,
    records: np.ndarray,
    orders: np.ndarray,
    ordered: bool,
    words: int,
) -> None:
    for position in range(orders.shape[1]):
        for slot in range(len(orders)):
            job, finishes = orders[slot, position], work.finishes[slot]
            record, row = records[job], slot * words * project.stride
            start = _earliest(project, record, job, finishes, ordered)
            if record.duration <= SHORT:
                start = place_short(project, work.table, row, words, job, record, start)
            else:
                start = place_long(project, work.table, row, words, job, record.duration, start)
            _settle(record, job, finishes, ordered, start)
    for slot in range(len(orders)):
        work.makespans[slot] = largest(work.finishes[slot])
        clear(project, work.table, slot * words * project.stride, work.makespans[slot])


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
