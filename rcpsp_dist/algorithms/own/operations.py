"""The evaluator's kernels that decode, and that tell whether a user's run has ended.

A search in Python and a compiled one call the same kernels, so they agree. Users' lists may have
any integer type and hold anything, and their times are the instance's own. A kernel that decodes
returns False if the run's end cut it short.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, types, uint64
from numba.core import cgutils
from numba.extending import intrinsic

from rcpsp_dist.algorithms.metrics import KEY, add_point, keeps_next
from rcpsp_dist.kernels.arrays import copy, largest
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.interpreter import nanoseconds
from rcpsp_dist.kernels.population import Population, justify, members, score
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.search import ITERATIONS, RUNNING, Search, check_clock, progress, read_clock
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.kernels.workspace import UNPLACED

# What the kernels and `OwnRun` tell each other.
NOTES = np.dtype(
    [
        ("first", np.int64),  # the number of the first list in the batch that is being decoded
        ("lists", np.int64),  # of that call, in all. It stays above 0 if a list is refused
        ("cut", np.int64),  # whether the run's end has cut a call short
        ("looks", np.int64),  # at `done`, before the first schedule
        ("value", np.int64),  # a second argument of a call to Python, or its result
    ],
    align=True,
)

_LOOKS_OF_A_LOOP = 10


@by_reference
class State(NamedTuple):
    """An evaluator, as jitted code sees it."""

    search: Search
    batch: Population
    unit: int
    notes: np.ndarray  # one record of NOTES
    handed: np.ndarray  # start times on their way to `OwnRun.submit`
    own_run: int  # the address of the `OwnRun`


@intrinsic(prefer_literal=True)
def call_python(typing: Any, address: Any, method: Any, number: Any) -> Any:
    """Calls a method of the Python object at an address, with a number. Errors pass through."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        target = builder.inttoptr(arguments[0], python.pyobj)
        argument = python.long_from_longlong(arguments[2])
        result = python.call_method(target, method.literal_value, [argument])
        python.decref(argument)
        python.decref(result)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)

    return types.void(types.int64, method, types.int64), generate


# A search in Python may call the next two in its innermost loop, and each array that Python hands
# to a kernel costs time. So they take the run's one-record arrays alone.
@kernel
def has_ended(budgets: np.ndarray, notes: np.ndarray) -> bool:
    """The evaluator's `done`."""
    budget, note = budgets[0], notes[0]
    if _is_spent(budgets) or note.cut:
        return True
    if _has_begun(budget):
        return False
    # A search that keeps asking has a loop of its own, and submits once that has ended.
    note.looks += 1
    return note.looks > _LOOKS_OF_A_LOOP and budget.elapsed >= budget.max_elapsed


@kernel
def count_iteration(budgets: np.ndarray) -> None:
    """Counts an iteration as complete."""
    budget = budgets[0]
    budget.iterations = min(budget.iterations + 1, budget.max_iterations)
    if budget.iterations == budget.max_iterations and not _is_spent(budgets):
        budget.stop_reason = ITERATIONS


@kernel
def share_spent(state: State) -> float:
    """The evaluator's `progress`."""
    _is_spent(state.search.budget)
    return progress(state.search)


@kernel
def decode(
    state: State, decoder: int, orders: np.ndarray, justified: np.ndarray, makespans: np.ndarray
) -> bool:
    """Writes each list's makespan. If `justified` has rows, it justifies, and writes the lists."""
    return decode_rows(state, decoder, orders, 0, len(orders), justified, makespans)


@inline
def decode_rows(
    state: State,
    decoder: int,
    orders: np.ndarray,
    begin: int,
    end: int,
    justified: np.ndarray,
    makespans: np.ndarray,
) -> bool:
    """Like `decode`, for some of the rows."""
    notes, size = state.notes[0], len(state.batch.orders)
    if not _may_decode(state, orders):
        return False
    for first in range(begin, end, size):
        batch = members(state.batch, 0, min(size, end - first))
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
    finishes, durations = state.batch.finishes[0], state.search.project.durations
    for job in range(len(starts)):
        starts[job] = int64(finishes[job] - durations[job]) * state.unit
    return largest(finishes) * state.unit


@kernel
def best_schedule(state: State, starts: np.ndarray) -> int:
    """Writes the best schedule, and returns its makespan, or -1 if there is none."""
    budget = state.search.budget[0]
    copy(starts, state.search.best)
    return budget.best_makespan if budget.improvements else -1


@kernel
def submit(state: State, given: np.ndarray, schedules: int, starts: np.ndarray) -> int:
    """Has Python check and keep a schedule. Writes it in whole numbers and returns its makespan."""
    if len(given) != len(starts):
        raise ValueError("the schedule is not feasible: it needs one start time for each job")
    copy(state.handed, given)
    _is_spent(state.search.budget)
    call_python(state.own_run, "submit_handed", schedules)
    copy(starts, state.handed)
    return state.notes[0].value


@kernel
def record(state: State, counters: np.ndarray, points: np.ndarray, key: int, value: float) -> None:
    """Records a value under the name that `own_run.key_of` gave this key."""
    budget, slot = state.search.budget[0], 0
    if state.notes[0].cut:
        return
    while slot < len(counters) and counters[slot, KEY] != key:
        slot += 1
    if slot == len(counters):
        call_python(state.own_run, "add_metric", key)
        slot = state.notes[0].value
    # The clock costs more than all the rest, so most values get the time of the last decode.
    elapsed = nanoseconds() - budget.began if keeps_next(counters[slot]) else budget.elapsed
    add_point(counters[slot], points[slot], value, budget, elapsed)


@inline
def _may_decode(state: State, by_job: np.ndarray) -> bool:
    check_width(state, by_job)
    if state.notes[0].lists:
        call_python(state.own_run, "mend_workspace", 0)
    return not _is_spent(state.search.budget)


@inline
def _is_spent(budgets: np.ndarray) -> bool:
    """It always reads the clock, since the user's code may have taken long."""
    budget = budgets[0]
    if budget.stop_reason == RUNNING:
        read_clock(budget)
        if _has_begun(budget):  # however short the time, a run gets one schedule
            check_clock(budget)
    return budget.stop_reason != RUNNING


@inline
def _has_begun(budget: np.record) -> bool:
    return budget.schedules > 0 or budget.improvements > 0


@inline
def check_width(state: State, by_job: np.ndarray) -> None:
    """Refuses rows of the wrong length, since compiled code has no bounds checks."""
    if by_job.shape[-1] != len(state.handed):
        raise ValueError("a list, or a row of keys, modes or starts, has one entry for each job")


@inline
def copy_jobs(target: np.ndarray, source: np.ndarray) -> bool:
    """Copies a list. Returns whether it holds a number that is no job's."""
    outside = False
    for position in range(len(target)):
        outside |= uint64(source[position]) >= uint64(len(target))
        target[position] = source[position]
    return outside
