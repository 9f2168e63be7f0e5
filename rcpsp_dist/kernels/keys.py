"""From a key for each job to a permissible priority list."""

import numpy as np
from numba import int64, uint32, uint64

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import Project, greatest_before
from rcpsp_dist.kernels.sorting import sort
from rcpsp_dist.kernels.vectors import leading_zeros
from rcpsp_dist.kernels.workspace import Workspace


@kernel
def order_by_keys(
    project: Project, work: Workspace, direction: int, keys: np.ndarray, order: np.ndarray
) -> None:
    """Lists the jobs by ascending key, which must not be negative.

    A job whose key is below a predecessor's waits, and follows the last of them at once: it takes
    that key, and ties keep topological order.
    """
    raised, ranked, topological = work.numbers[0], work.numbers[1], project.topological[direction]
    records, seen = project.jobs[direction], uint64(0)
    raised[-1] = 0
    for rank in range(len(topological)):
        job = topological[rank]
        key = max(uint32(keys[job]), greatest_before(records[job], project.neighbours, raised))
        raised[job] = ranked[rank] = key
        seen |= key
    bits = 64 - leading_zeros(uint64(len(order)))
    if int64(seen) << bits < 2**31:
        _sort_ranks(ranked, bits, work.short_keys, topological, order)
    else:
        _sort_ranks(ranked, bits, work.long_keys, topological, order)


@inline
def _sort_ranks(
    keys: np.ndarray, bits: int, room: np.ndarray, topological: np.ndarray, order: np.ndarray
) -> None:
    """Each key carries its rank in so many low bits, which also breaks the ties."""
    for rank in range(len(order)):
        room[rank] = keys[rank] << bits | rank
    sort(room, len(order))
    for position in range(len(order)):
        order[position] = topological[uint64(room[position] & (1 << bits) - 1)]
