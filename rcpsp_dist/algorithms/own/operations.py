"""The evaluator's work. A search in Python and a compiled one call the same kernels, so they agree.

Users' lists may have any integer type and hold anything, and their times are the instance's own.
A kernel that decodes returns False, or the makespan -1, if the run's end cut it short.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_dist.algorithms.own.callback import call_python
from rcpsp_dist.algorithms.own.ending import is_spent
from rcpsp_dist.kernels.arrays import copy, largest
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.justification import justify
from rcpsp_dist.kernels.population import Population, members, score
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.search import Search, progress
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.kernels.workspace import UNPLACED


@by_reference
class State(NamedTuple):
    """An evaluator, as jitted code sees it."""

    search: Search
    batch: Population
    unit: int
    notes: np.ndarray  # one record of `ending.NOTES`
    handed: np.ndarray  # start times on their way to `Evaluator.submit`
    own_run: int  # the address of the `OwnRun`


@kernel
def share_spent(state: State) -> float:
    """Of the nearest limit."""
    is_spent(state.search.budget)
    return progress(state.search)


@kernel
def decode(
    state: State, decoder: int, orders: np.ndarray, justified: np.ndarray, makespans: np.ndarray
) -> bool:
    """Writes each list's makespan. If `justified` has rows, it justifies, and writes the lists."""
    notes, size = state.notes[0], len(state.batch.orders)
    if not _may_decode(state, orders):
        return False
    for first in range(0, len(orders), size):
        batch = members(state.batch, 0, min(size, len(orders) - first))
        notes.first, notes.lists, outside = first, len(orders), False
        for row in range(len(batch.orders)):
            outside |= copy_jobs(batch.orders[row], orders[first + row])
        if outside:
            raise NotPermissibleError
        score(state.search, decoder, batch, len(justified) > 0)
        notes.lists = 0
        if batch.makespans[-1] == UNPLACED:
            return False
        for row in range(len(batch.orders)):
            makespans[first + row] = batch.makespans[row] * state.unit
            if len(justified):
                copy(justified[first + row], batch.orders[row])
    return True


@kernel
def justify_schedule(state: State, starts: np.ndarray, order: np.ndarray) -> bool:
    """Writes the list of the justified schedule."""
    single, durations = members(state.batch, 0, 1), state.search.project.durations
    if not _may_decode(state, starts):
        return False
    for job in range(len(durations)):
        single.finishes[0, job] = starts[job] // state.unit + durations[job]
    single.makespans[0] = largest(single.finishes[0])
    justify(state.search, single.orders, single.finishes, single.makespans)
    copy(order, single.orders[0])
    return single.makespans[0] != UNPLACED


@kernel
def last_schedule(state: State, starts: np.ndarray) -> int:
    """Writes the schedule of the last single list, and returns its makespan."""
    return _write_starts(state, state.batch.finishes[0], starts)


@kernel
def best_schedule(state: State, starts: np.ndarray) -> int:
    """Writes the best schedule, and returns its makespan."""
    budget = state.search.budget[0]
    copy(starts, state.search.best)
    return budget.best_makespan if budget.improvements else -1


@kernel
def submit(state: State, given: np.ndarray, schedules: int, starts: np.ndarray) -> int:
    """Has Python check and keep a schedule. Writes it in whole numbers and returns its makespan."""
    if len(given) != len(starts):
        raise ValueError("the schedule is not feasible: it needs one start time for each job")
    copy(state.handed, given)
    is_spent(state.search.budget)
    call_python(state.own_run, "submit_handed", schedules)
    copy(starts, state.handed)
    return _makespan(state, starts)


@inline
def _may_decode(state: State, by_job: np.ndarray) -> bool:
    check_width(state, by_job)
    if state.notes[0].lists:
        call_python(state.own_run, "mend_workspace", 0)
    return not is_spent(state.search.budget)


@inline
def _write_starts(state: State, finishes: np.ndarray, starts: np.ndarray) -> int:
    durations = state.search.project.durations
    for job in range(len(starts)):
        starts[job] = int64(finishes[job] - durations[job]) * state.unit
    return largest(finishes) * state.unit


@inline
def _makespan(state: State, starts: np.ndarray) -> int:
    makespan, durations = 0, state.search.project.durations
    for job in range(len(starts)):
        makespan = max(makespan, starts[job] + durations[job] * state.unit)
    return makespan


@inline
def check_width(state: State, by_job: np.ndarray) -> None:
    """Compiled code has no bounds checks."""
    if by_job.shape[-1] != len(state.handed):
        raise ValueError("a list, or a row of keys or of start times, has one entry for each job")


@inline
def copy_jobs(target: np.ndarray, source: np.ndarray) -> bool:
    """Returns whether a number is no job's."""
    outside = False
    for position in range(len(target)):
        outside |= uint64(source[position]) >= uint64(len(target))
        target[position] = source[position]
    return outside
