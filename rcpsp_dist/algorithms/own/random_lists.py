"""Many random lists at once: the very lists of `random_order`, in less time than decoding them.

One list is a chain of dependent steps, each with a loop whose length the CPU cannot foresee. Here
several lists advance together, and every job releases three successors without a branch.
"""

import numpy as np
from numba import uint32, uint64

from rcpsp_dist.algorithms.own.operations import State
from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import FORWARD, Project, predecessors, successors
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.workspace import LOCKSTEP

# Rows of the scratch table. A list in the making has one of each of the first two kinds.
_WAITING, _ELIGIBLE = 0, LOCKSTEP
_FOLLOWERS, _UNROLLED = 2 * LOCKSTEP, 3
_SUCCESSOR_COUNT, _FIRST_WAITING, _FIRST_ELIGIBLE = (_FOLLOWERS + _UNROLLED + n for n in range(3))
SCRATCH_ROWS = _FIRST_ELIGIBLE + 1


@kernel
def draw_uniform(state: State, made: np.ndarray) -> None:
    """Each job is picked uniformly among the eligible."""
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


@inline
def _tabulate(project: Project, table: np.ndarray) -> int:
    """Returns the number of jobs with no predecessor.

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
