"""The parallel scheme: time moves from finish to finish, and whatever can start does, in list order.

It leaves no resource idle that an eligible job could use. `plain` is its specification.
"""

import numpy as np
from numpy import uint64

from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import Project, fits
from rcpsp_dist.kernels.serial import ready_at
from rcpsp_dist.kernels.vectors import trailing_zeros
from rcpsp_dist.kernels.workspace import UNPLACED, Workspace


@kernel
def decode_parallel(project: Project, work: Workspace, direction: int, orders: np.ndarray) -> None:
    """Decodes up to `LOCKSTEP` lists, as `decode_serial` does."""
    for slot in range(len(orders)):
        work.makespans[slot] = _decode(project, work, direction, orders[slot], work.finishes[slot])
    work.passes[0] += len(orders)


@inline
def _decode(
    project: Project, work: Workspace, direction: int, order: np.ndarray, finishes: np.ndarray
) -> int:
    positions, waiting, running = work.numbers[0], work.numbers[1], work.numbers[2]
    eligible = work.counts[: len(order) + 63 >> 6]  # a bit for each position in the list
    free, mirror = work.levels[0], project.jobs[1 - direction]
    copy(free, project.packed_capacities)
    fill(eligible, 0)
    fill(finishes, UNPLACED)
    finishes[-1] = 0
    for position in range(len(order)):
        job = order[position]
        record = project.jobs[direction, job]
        finishes[job] = ready_at(project, record, job, finishes)  # only to check the list
        positions[job], waiting[job] = position, record.end - record.begin
        _mark(eligible, position, waiting[job] == 0)
    time = busy = 0
    while True:
        for word in range(len(eligible)):
            untried = eligible[word]
            while untried:
                place = trailing_zeros(untried)
                untried &= untried - uint64(1)
                job = order[uint64(64 * word + place)]
                if not fits(project, job, free):
                    continue
                eligible[word] ^= uint64(1) << uint64(place)
                finishes[job] = time + project.durations[job]
                if project.durations[job] == 0:
                    # Its successors stand later in the list, so this same round reaches them.
                    _release(project, mirror[job], positions, waiting, eligible)
                    untried = eligible[word] & ~uint64(0) << uint64(place)
                else:
                    _add(project, job, free, -1)
                    running[busy] = job
                    busy += 1
        if busy == 0:
            return time
        time = UNPLACED
        for index in range(busy):
            time = min(time, finishes[running[index]])
        for index in range(busy - 1, -1, -1):
            job = running[index]
            if finishes[job] == time:
                _add(project, job, free, 1)
                _release(project, mirror[job], positions, waiting, eligible)
                busy -= 1
                running[index] = running[busy]


@inline
def _mark(bits: np.ndarray, position: int, value: bool) -> None:
    bits[uint64(position) >> uint64(6)] |= uint64(value) << (uint64(position) & uint64(63))


@inline
def _add(project: Project, job: int, free: np.ndarray, sign: int) -> None:
    for word in range(len(free)):
        free[word] += sign * project.packed_demands[job, word]


@inline
def _release(
    project: Project,
    mirrored: np.record,
    positions: np.ndarray,
    waiting: np.ndarray,
    eligible: np.ndarray,
) -> None:
    for arc in range(mirrored.begin, mirrored.end):
        successor = project.neighbours[arc]
        waiting[successor] -= 1
        _mark(eligible, positions[successor], waiting[successor] == 0)
