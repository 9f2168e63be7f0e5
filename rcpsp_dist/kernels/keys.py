"""From a key for each job to a permissible priority list."""

import numpy as np
from numba import uint32, uint64

from rcpsp_dist.kernels.arrays import copy, fill, largest
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import Project, greatest_before
from rcpsp_dist.kernels.vectors import leading_zeros
from rcpsp_dist.kernels.workspace import RADIX_BITS, Workspace


@kernel
def order_by_keys(
    project: Project, work: Workspace, direction: int, keys: np.ndarray, order: np.ndarray
) -> None:
    """Lists the jobs by ascending key, which must not be negative.

    A job whose key is below a predecessor's waits, and follows the last of them at once: it takes
    that key, and ties keep topological order.
    """
    raised, spare, topological = work.numbers[0], work.numbers[1], project.topological[direction]
    records = project.jobs[direction]
    raised[-1] = 0
    for job in topological:
        raised[job] = max(
            uint32(keys[job]), greatest_before(records[job], project.neighbours, raised)
        )
    bits = 64 - leading_zeros(uint64(largest(raised)))
    copy(order, topological)
    rounds = -(-bits // (2 * RADIX_BITS))
    width = -(-bits // max(2 * rounds, 1))
    for done in range(rounds):
        _sort_by_digit(raised, order, spare[:-1], work.counts[: 1 << width], 2 * done * width)
        _sort_by_digit(raised, spare[:-1], order, work.counts[: 1 << width], (2 * done + 1) * width)


@inline
def _sort_by_digit(
    keys: np.ndarray, source: np.ndarray, target: np.ndarray, counts: np.ndarray, shift: int
) -> None:
    """One stable pass of a radix sort."""
    mask, low = uint64(len(counts) - 1), uint64(shift)
    fill(counts, 0)
    for job in range(len(source)):
        counts[keys[job] >> low & mask] += uint64(1)
    total = uint64(0)
    for digit in range(len(counts)):
        counts[digit], total = total, total + counts[digit]
    for job in source:
        digit = keys[job] >> low & mask
        target[counts[digit]] = job
        counts[digit] += uint64(1)
