"""The packed scheme: the parallel one, but it first picks jobs that are worth most together.

Its candidates are the first `CANDIDATES` eligible jobs that fit alone. Those outside the best
subset that fits are set aside until the next finish. `plain` is the specification.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.vectors import select
from rcpsp_dist.kernels.workspace import CANDIDATES, GROWN, Workspace

PATIENCE = 1 / 8  # of the list: a job that stands so far behind the first counts half
PRECISION = 1e6  # values are whole numbers, so that their sums are exact


@inline
def set_aside(work: Workspace, order: np.ndarray, count: int, free: int, guards: int) -> None:
    """Marks in `work.aside` which of so many `work.candidates` must wait."""
    left, borrowed = int64(free), 0
    for index in range(count):
        left -= work.candidates[1, index]
        borrowed |= left
    if borrowed & guards:
        chosen = _best_subset(work, order, count, int64(free), guards)
        for index in range(count):
            position, waits = work.candidates[0, index], ~chosen >> CANDIDATES - 1 - index & 1
            work.aside[uint64(position >> 6)] |= uint64(waits << (position & 63))


@kernel
def _best_subset(work: Workspace, order: np.ndarray, count: int, free: int, guards: int) -> int:
    """Its value, over a bit for each member. Earlier candidates have higher bits, and win ties."""
    positions, demands = work.candidates[0], work.candidates[1]
    levels, values = work.subsets[0], work.subsets[1]
    levels[0], values[0], subsets, best = free, 0, uint64(1), 0
    for index in range(count):
        worth = PRECISION * max(work.worths[order[uint64(positions[index])]], 0.0)
        value = int64(worth / (PATIENCE * len(order) + (positions[index] - positions[0])))
        value, demand = value << CANDIDATES | 1 << CANDIDATES - 1 - index, demands[index]
        for subset in range(min(int64(subsets), GROWN)):
            level = levels[subsets] = levels[subset] - demand
            total = values[subsets] = values[subset] + value
            best = max(best, select(level & guards == 0, total, 0))
            subsets += uint64(level & guards == 0)
    return best
