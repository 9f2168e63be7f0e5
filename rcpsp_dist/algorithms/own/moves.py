"""The lists that the evaluator makes: the built-in searches' own moves, on users' arrays.

Each kernel fills the rows of `made`, and draws from the run's stream.
"""

import math

import numpy as np
from numba import uint32, uint64

from rcpsp_dist.algorithms.ga import cross
from rcpsp_dist.algorithms.own.operations import State, check_width, copy_jobs
from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.moves import shift_at_random
from rcpsp_dist.kernels.permissible import biased_order, order_by_keys
from rcpsp_dist.kernels.priorities import order_by_priority
from rcpsp_dist.kernels.project import FORWARD, Project, predecessors, successors
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.workspace import LOCKSTEP

_KEY_STEPS = 2**30  # the kernels compare keys as times, which have 31 bits

# Rows of `draw_uniform`'s scratch table. Each list has its own waiting and eligible rows.
_WAITING, _ELIGIBLE = 0, LOCKSTEP
_FOLLOWERS, _UNROLLED = 2 * LOCKSTEP, 3
_SUCCESSOR_COUNT, _FIRST_WAITING, _FIRST_ELIGIBLE = (_FOLLOWERS + _UNROLLED + n for n in range(3))
SCRATCH_ROWS = _FIRST_ELIGIBLE + 1


@kernel
def draw_uniform(state: State, made: np.ndarray) -> None:
    """Each job is picked uniformly among the eligible: the lists of `random_order`, but faster.

    One list is a chain of dependent steps, each with a loop whose length the CPU cannot foresee.
    Here several lists advance together, and every job releases three successors without a branch.
    """
    project, table, counts = state.search.project, state.batch.orders, state.batch.makespans
    sources = _tabulate(project, table)
    for first in range(0, len(made), LOCKSTEP):
        group = made[first : first + LOCKSTEP]
        for slot in range(len(group)):
            copy(table[_WAITING + slot], table[_FIRST_WAITING])
            copy(table[_ELIGIBLE + slot, :sources], table[_FIRST_ELIGIBLE])
            counts[slot] = sources
            for position in range(group.shape[1]):  # in the order in which single lists draw
                group[slot, position] = below(state.search.rng, 2**32)
        for position in range(group.shape[1]):
            for slot in range(len(group)):
                waiting, eligible = table[_WAITING + slot], table[_ELIGIBLE + slot]
                count = uint64(counts[slot])
                pick = uint64(group[slot, position]) * count >> uint64(32)
                group[slot, position] = job = eligible[pick]
                count -= uint64(1)
                eligible[pick] = eligible[count]
                for rank in range(_UNROLLED):
                    count = _release(table[_FOLLOWERS + rank, job], waiting, eligible, count)
                if table[_SUCCESSOR_COUNT, job] > _UNROLLED:
                    for successor in successors(project, FORWARD, job)[_UNROLLED:]:
                        count = _release(successor, waiting, eligible, count)
                counts[slot] = count


@kernel
def draw_biased(state: State, bias: int, made: np.ndarray) -> None:
    """Each job is picked by its regret, as `sampling` does."""
    search, order = state.search, state.batch.orders[0]
    for row in range(len(made)):
        biased_order(search.project, search.work, search.rng, bias, order)
        copy(made[row], order)


@kernel
def shift_jobs(state: State, orders: np.ndarray, count: int, made: np.ndarray) -> None:
    """So many random jobs of each list move within their precedences."""
    order = state.batch.orders[0]
    for row in range(len(made)):
        _load(state, orders[row], order)
        shift_at_random(state.search, order, count)
        copy(made[row], order)


@kernel
def cross_lists(state: State, heads: np.ndarray, tails: np.ndarray, made: np.ndarray) -> None:
    """One-point crossover of each pair of rows, at a random cut."""
    head, tail, child = state.batch.orders[0], state.batch.orders[1], state.batch.orders[2]
    if len(heads) != len(tails):
        raise ValueError("there must be as many lists for the tails as for the heads")
    for row in range(len(made)):
        _load(state, heads[row], head)
        _load(state, tails[row], tail)
        cross(state.search, head, tail, 1 + below(state.search.rng, len(head) - 1), child)
        copy(made[row], child)


@kernel
def sort_jobs(state: State, keys: np.ndarray, made: np.ndarray) -> None:
    """By ascending key, as far as precedence allows."""
    search, order, steps = state.search, state.batch.orders[0], state.batch.orders[1]
    check_width(state, keys)
    for row in range(len(made)):
        least, greatest = math.inf, -math.inf
        for key in keys[row]:
            if not abs(float(key)) < 1e300:
                raise ValueError("a key must be a finite number")
            least, greatest = min(least, key), max(greatest, key)
        scale = _KEY_STEPS / max(greatest - least, 1e-290)
        for job in range(len(steps)):
            steps[job] = (keys[row, job] - least) * scale
        order_by_keys(search.project, search.work, FORWARD, steps, order)
        copy(made[row], order)


@kernel
def pick_jobs(state: State, parallel: bool, values: np.ndarray, made: np.ndarray) -> None:
    """One list: the picks of a scheme, whose schedule the serial decoder then gives."""
    search, order = state.search, state.batch.orders[0]
    check_width(state, values)
    copy(state.handed, values)
    order_by_priority(search.project, search.work, parallel, state.handed, order)
    copy(made[0], order)


@inline
def _load(state: State, given: np.ndarray, order: np.ndarray) -> None:
    """A move stays within its arrays if each job is there once. A decoder checks the rest."""
    check_width(state, given)
    listed, count = state.search.work.numbers[0], 0
    if not copy_jobs(order, given):
        fill(listed, 0)
        for job in order:
            listed[job] = 1
        for job in range(len(order)):
            count += listed[job]
    if count != len(order):
        raise ValueError("a list is not permissible: it must hold each job once")


@inline
def _tabulate(project: Project, table: np.ndarray) -> int:
    """Fills the scratch table, and returns the number of jobs with no predecessor.

    A job stands in for the successors that it lacks: once listed, it waits for 0 and wraps round.
    """
    sources = 0
    for job in range(table.shape[1]):
        after = successors(project, FORWARD, job)
        for rank in range(_UNROLLED):
            table[_FOLLOWERS + rank, job] = after[rank] if rank < len(after) else job
        table[_SUCCESSOR_COUNT, job] = len(after)
        table[_FIRST_WAITING, job] = len(predecessors(project, FORWARD, job))
        table[_FIRST_ELIGIBLE, sources] = job
        sources += table[_FIRST_WAITING, job] == 0
    return sources


@inline
def _release(job: int, waiting: np.ndarray, eligible: np.ndarray, count: uint64) -> uint64:
    waiting[job] = left = uint32(waiting[job] - uint32(1))
    eligible[count] = job
    return count + uint64(left == 0)
