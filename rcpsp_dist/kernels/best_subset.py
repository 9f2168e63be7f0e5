"""The choice of the packed scheme: which jobs that can start are worth most together.

That scheme is the parallel one, but of the first `CANDIDATES` eligible jobs that fit alone it
starts the best subset that fits. Only jobs behind them may then fill up. `plain` specifies it.

A subset has a bit for each candidate. Earlier ones have higher bits, and so win ties.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.vectors import select, trailing_zeros
from rcpsp_dist.kernels.workspace import CANDIDATES, GROWN, Workspace

PATIENCE = 1 / 8  # of the list: a job that stands so far behind the first counts half
PRECISION = 1e6  # values are whole numbers, so that their sums are exact

_EVERYONE = 2**CANDIDATES - 1


@inline
def nominate(work: Workspace, order: np.ndarray, index: int, position: int, demands: int) -> None:
    """Makes the job at a position the candidate with this index."""
    candidate = work.candidates[uint64(index)]
    candidate.position, candidate.demands = position, demands
    worth = PRECISION * max(work.worths[order[uint64(position)]], 0.0)
    value = int64(worth / (PATIENCE * len(order) + (position - work.candidates[0].position)))
    candidate.value = value << CANDIDATES | 1 << CANDIDATES - 1 - index


@kernel
def best_subset(work: Workspace, count: int, free: int, guards: int) -> int:
    """The best subset of so many candidates, at least one, that fits in a packed word."""
    levels, values, first = work.subsets[0], work.subsets[1], work.candidates[0]
    levels[0], levels[1], values[0], values[1] = free, free - first.demands, 0, first.value
    subsets, best = uint64(2), first.value
    for index in range(1, count):
        demands, value = work.candidates[index].demands, work.candidates[index].value
        for subset in range(min(int64(subsets), GROWN)):
            level = levels[subsets] = levels[subset] - demands
            total = values[subsets] = values[subset] + value
            best = max(best, select(level & guards == 0, total, 0))
            subsets += uint64(level & guards == 0)
    return best & _EVERYONE


@inline
def everyone(count: int) -> int:
    """The subset of all candidates."""
    return _EVERYONE ^ _EVERYONE >> count


@inline
def last_member(work: Workspace, subset: int) -> uint64:
    """The position of the candidate with the lowest bit."""
    return uint64(work.candidates[uint64(CANDIDATES - 1 - trailing_zeros(subset))].position)


@inline
def first_behind(work: Workspace, count: int, jobs: int) -> int:
    """The first position from which jobs may fill up. With few candidates, no other job fits."""
    return work.candidates[CANDIDATES - 1].position + 1 if count == CANDIDATES else jobs


@inline
def bits_from(position: int, word: int) -> uint64:
    """Of a set's word, the bits from a position on, which must be before the word's end."""
    return ~uint64(0) << uint64(max(position - 64 * word, 0))
