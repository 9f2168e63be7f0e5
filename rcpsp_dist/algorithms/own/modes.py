"""The evaluator's kernels for a multi-mode instance.

A search passes through infeasible modes, so they are no error. Their schedule is decoded and
counted but never kept, and its makespan carries a penalty. A search that only compares makespans
therefore prefers any feasible modes to infeasible ones, and a small excess to a large one.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from rcpsp_dist.algorithms.multi_mode.repair import Stocks, new_stocks, random_modes, repair
from rcpsp_dist.algorithms.own.operations import State, call_python, check_width, decode_rows
from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.modes import Modes, modes_of, overdraft
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.search import use_modes
from rcpsp_dist.problem import MultiModeInstance

PENALTY = 10**10  # for each unit of excess. No makespan reaches it, so `divmod` parts the two
_MOST_EXCESS = 10**8  # so that the sum fits in 64 bits


@by_reference
class ModeState(NamedTuple):
    """What an evaluator needs beside its `State`, which single-mode runs do not pay for."""

    tables: Modes
    stocks: Stocks
    counts: np.ndarray  # of each job's modes
    row: np.ndarray  # the modes at hand, as the other kernels take them
    handed: np.ndarray  # modes on their way to `OwnRun.submit`


def new_mode_state(instance: MultiModeInstance) -> ModeState:
    """The tables and scratch for one run."""
    row, handed = np.zeros(instance.jobs, np.int32), np.zeros(instance.jobs)
    counts = instance.mode_counts.astype(np.int64)
    return ModeState(modes_of(instance), new_stocks(instance), counts, row, handed)


@kernel
def enter_modes(state: State, choice: ModeState, modes: np.ndarray) -> int:
    """Makes the next decodes use these modes, and returns their penalty.

    A job whose mode exceeds a capacity adds 1 to the excess, and runs in its first mode that fits.
    """
    row, runnable = choice.row, choice.tables.runnable
    _load(state, choice, modes)
    excess = overdraft(choice.tables, row)
    for job in range(len(row)):
        if not runnable[job, row[job]]:
            excess, row[job] = excess + 1, 0
            while row[job] + 1 < choice.counts[job] and not runnable[job, row[job]]:
                row[job] += 1
    use_modes(state.search, choice.tables, row)
    state.search.budget[0].overdraft = excess
    return min(excess, _MOST_EXCESS) * PENALTY


@kernel
def decode_in_modes(
    state: State,
    choice: ModeState,
    decoder: int,
    orders: np.ndarray,
    modes: np.ndarray,
    justified: np.ndarray,
    makespans: np.ndarray,
) -> bool:
    """Like `operations.decode`, with a row of modes for each list, or one row for all."""
    if len(modes) != 1 and len(modes) != len(orders):
        raise ValueError("there must be a row of modes for each list, or one row for all")
    begin = 0
    while begin < len(orders):
        # Neighbouring lists with the same modes advance in lockstep.
        end = len(orders) if len(modes) == 1 else begin + 1
        while end < len(orders) and _are_equal(modes[end], modes[begin]):
            end += 1
        penalty = enter_modes(state, choice, modes[begin])
        if not decode_rows(state, decoder, orders, begin, end, justified, makespans):
            return False
        for row in range(begin, end):
            makespans[row] += penalty
        begin = end
    return True


@kernel
def draw_modes(state: State, choice: ModeState, made: np.ndarray) -> None:
    """Fills each row with random modes, repaired."""
    for row in range(len(made)):
        random_modes(state.search.rng, choice.stocks, choice.row)
        copy(made[row], choice.row)


@kernel
def repair_modes(state: State, choice: ModeState, modes: np.ndarray, made: np.ndarray) -> None:
    """Writes each row repaired. Feasible modes stay, even those that the reductions dropped."""
    for row in range(len(made)):
        _load(state, choice, modes[row])
        if not _are_feasible(choice.tables, choice.row):
            repair(state.search.rng, choice.stocks, choice.row)
        copy(made[row], choice.row)


@kernel
def hand_modes(state: State, choice: ModeState, modes: np.ndarray) -> None:
    """Leaves modes where `OwnRun.submit_handed` looks for them."""
    check_width(state, modes)
    copy(choice.handed, modes)


@kernel
def best_modes(state: State, modes: np.ndarray) -> None:
    """Writes those of the best schedule."""
    copy(modes, state.search.best_modes)


@inline
def _load(state: State, choice: ModeState, modes: np.ndarray) -> None:
    """Copies a user's modes to `choice.row`. One that does not exist is an error."""
    check_width(state, modes)
    for job in range(len(modes)):
        if uint64(modes[job]) >= uint64(choice.counts[job]):
            state.notes[0].value = modes[job]
            call_python(state.own_run, "refuse_mode", job)
        choice.row[job] = modes[job]


@inline
def _are_feasible(tables: Modes, modes: np.ndarray) -> bool:
    fit = True
    for job in range(len(modes)):
        fit &= tables.runnable[job, modes[job]]
    return fit and overdraft(tables, modes) == 0


@inline
def _are_equal(one: np.ndarray, other: np.ndarray) -> bool:
    equal = True
    for job in range(len(one)):
        equal &= one[job] == other[job]
    return equal
