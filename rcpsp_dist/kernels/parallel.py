"""The parallel scheme: time moves from finish to finish, and what can start does, in list order.

It leaves no resource idle that an eligible job could use. `plain` is its specification.
"""

import numpy as np
from numba import uint64

from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.best_subset import (
    best_subset,
    bits_from,
    everyone,
    first_behind,
    last_member,
    nominate,
)
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.packing import fits
from rcpsp_dist.kernels.parallel_sets import decode_on_sets
from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.serial import ready_at
from rcpsp_dist.kernels.vectors import select, trailing_zeros
from rcpsp_dist.kernels.workspace import CANDIDATES, UNPLACED, Workspace


@kernel
def decode_parallel(
    project: Project, work: Workspace, direction: int, orders: np.ndarray, packed: bool
) -> None:
    """Decodes up to `LOCKSTEP` lists, as `decode_serial` does. `packed` asks for that scheme."""
    for slot in range(len(orders)):
        order, finishes = orders[slot], work.finishes[slot]
        if project.bytewise:
            work.makespans[slot] = decode_on_sets(project, work, direction, order, finishes, packed)
        else:
            work.makespans[slot] = _decode(project, work, direction, order, finishes, packed)
    work.passes[0] += len(orders)


@inline
def _decode(
    project: Project,
    work: Workspace,
    direction: int,
    order: np.ndarray,
    finishes: np.ndarray,
    packed: bool,
) -> int:
    # Which jobs fit and which finish is random, so the loops select with arithmetic, not branches.
    positions, waiting = work.numbers[0], work.numbers[1]
    running, finished = work.numbers[2], work.numbers[3]
    eligible = work.eligible
    free = work.levels[0]
    copy(free, project.wide.capacities)
    _prepare(project, direction, order, finishes, positions, waiting, eligible)
    time, busy = 0, uint64(0)
    while True:
        before = busy
        chosen, rest = _choose(project, work, order) if packed and len(free) == 1 else (0, 0)
        while chosen:
            position = last_member(work, chosen)
            eligible[position >> uint64(6)] ^= uint64(1) << (position & uint64(63))
            free[0] -= project.wide.demands[order[position], 0]
            running[busy], busy, chosen = order[position], busy + uint64(1), chosen & chosen - 1
        for word in range(rest >> 6, len(eligible)):
            busy = _start_what_fits(project, work, order, word, bits_from(rest, word), busy)
        for job in running[before:busy]:
            finishes[job] = time + project.durations[job]
        if busy == 0:
            return time
        time = UNPLACED
        index = ended = left = uint64(0)
        while index < busy:
            time = min(time, finishes[running[index]])
            index += uint64(1)
        for job in running[:busy]:
            running[left] = finished[ended] = job
            ended += uint64(finishes[job] == time)
            left += uint64(finishes[job] != time)
        busy = left
        for job in finished[:ended]:
            _add(project, job, free, 1)
            _release(project, project.jobs[1 - direction, job], positions, waiting, eligible)


@inline
def _prepare(
    project: Project,
    direction: int,
    order: np.ndarray,
    finishes: np.ndarray,
    positions: np.ndarray,
    waiting: np.ndarray,
    eligible: np.ndarray,
) -> None:
    """Checks the list, counts each job's predecessors, and marks those that have none."""
    fill(eligible, 0)
    fill(finishes, UNPLACED)
    finishes[-1], positions[-1], waiting[-1] = 0, 0, UNPLACED
    for position in range(len(order)):
        job = order[position]
        record = project.jobs[direction, job]
        ready_at(project, record, job, finishes)
        finishes[job], positions[job], waiting[job] = 0, position, record.count
        if waiting[job] == 0:
            _mark(eligible, position, True)


@inline
def _choose(project: Project, work: Workspace, order: np.ndarray) -> tuple[int, int]:
    """The candidates that the packed scheme starts, and the position from which it fills up."""
    free, guards = work.levels[0, 0], project.wide.guards[0]
    count, left, borrowed = 0, free, 0
    for word in range(len(work.eligible)):
        untried = work.eligible[word]
        while untried and count < CANDIDATES:
            position = 64 * word + trailing_zeros(untried)
            untried &= untried - uint64(1)
            demands = project.wide.demands[order[uint64(position)], 0]
            if free - demands & guards == 0:
                nominate(work, order, count, position, demands)
                count, left = count + 1, left - demands
                borrowed |= left & guards
    chosen = best_subset(work, count, free, guards) if borrowed else everyone(count)
    return chosen, first_behind(work, count, len(order))


@inline
def _start_what_fits(
    project: Project, work: Workspace, order: np.ndarray, word: int, allowed: uint64, busy: uint64
) -> uint64:
    """Tries some jobs of one word of `eligible`. Returns the new number of running jobs."""
    free, running, left = work.levels[0], work.numbers[2], work.eligible[word]
    untried = left & allowed
    level, guards = free[0], project.wide.guards[0]
    while untried:
        place = uint64(trailing_zeros(untried))
        untried &= untried - uint64(1)
        job = order[uint64(64 * word) + place]
        if len(free) == 1:
            after = level - project.wide.demands[job, 0]
            starts = after & guards == 0
            level = select(starts, after, level)
            free[0] = level
        else:
            starts = fits(project.wide, job, free)
            _add(project, job, free, -int(starts))
        running[busy] = job
        busy += uint64(starts)
        left ^= uint64(starts) << place
    work.eligible[word] = left
    return busy


@inline
def _mark(bits: np.ndarray, position: int, value: bool) -> None:
    bits[uint64(position) >> uint64(6)] |= uint64(value) << (uint64(position) & uint64(63))


@inline
def _add(project: Project, job: int, free: np.ndarray, sign: int) -> None:
    free[0] += sign * project.wide.demands[job, 0]
    for word in range(1, len(free)):
        free[word] += sign * project.wide.demands[job, word]


@inline
def _release(
    project: Project,
    mirrored: np.record,
    positions: np.ndarray,
    waiting: np.ndarray,
    eligible: np.ndarray,
) -> None:
    """Tells a finished job's successors, which are its predecessors in the mirror."""
    for successor in (mirrored.first, mirrored.second, mirrored.third):
        waiting[successor] -= 1
        _mark(eligible, positions[successor], waiting[successor] == 0)
    for arc in range(mirrored.begin + 3, mirrored.end):
        successor = project.neighbours[uint64(arc)]
        waiting[successor] -= 1
        _mark(eligible, positions[successor], waiting[successor] == 0)
