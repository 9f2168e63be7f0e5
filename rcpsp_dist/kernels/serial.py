"""The serial scheme: in list order, each job starts as early as precedence and resources allow.

With `ordered`, a job also starts no earlier than the one before it in the list. `plain` is the
specification of both.
"""

import numpy as np

from rcpsp_dist.kernels.arrays import fill, largest
from rcpsp_dist.kernels.breakpoints import clear_steps, place_on_steps
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import NARROW, WIDE, Project, greatest_before
from rcpsp_dist.kernels.table import clear, place_long, place_short
from rcpsp_dist.kernels.vectors import GROUP, SHORT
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
    records, resources = project.jobs[direction], len(project.lane_capacities)
    if project.profile == NARROW and resources == GROUP and not ordered:
        # The same code, but with constants the compiler drops its inner loops and tests.
        _on_table(project, work, records, orders, False, work.narrow, GROUP)
    elif project.profile == NARROW:
        _on_table(project, work, records, orders, ordered, work.narrow, resources)
    elif project.profile == WIDE:
        _on_table(project, work, records, orders, ordered, work.wide, resources)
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
    free: np.ndarray,
    resources: int,
) -> None:
    for position in range(orders.shape[1]):
        for slot in range(len(orders)):
            job, finishes = orders[slot, position], work.finishes[slot]
            record, row = records[job], slot * resources * project.stride
            start = _earliest(project, record, job, finishes, ordered)
            if record.duration <= SHORT:
                start = place_short(project, free, row, resources, job, record, start)
            else:
                start = place_long(project, free, row, resources, job, record.duration, start)
            _settle(record, job, finishes, ordered, start)
    for slot in range(len(orders)):
        work.makespans[slot] = largest(work.finishes[slot])
        clear(project, free, slot * resources * project.stride, work.makespans[slot])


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
