"""The parallel scheme on sets of jobs, for a project that is `bytewise`.

A set has a bit for each position in the list. The eligible jobs that fit are the intersection of
five sets, and its lowest bit starts next. What a start brings about later is noted at once on a
wheel of `WHEEL` periods, so that no loop runs over the jobs that wait or run.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_dist.kernels.arrays import fill
from rcpsp_dist.kernels.best_subset import set_aside
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.packing import BYTE_GUARDS, LEVELS
from rcpsp_dist.kernels.project import WHEEL, Project
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.kernels.vectors import BYTE_ROWS, likely, select, trailing_zeros
from rcpsp_dist.kernels.workspace import CANDIDATES, UNPLACED, Workspace

_ONE = uint64(1)


@kernel
def decode_on_sets(
    project: Project,
    work: Workspace,
    direction: int,
    order: np.ndarray,
    finishes: np.ndarray,
    packed: bool,
) -> int:
    """Writes the finishes of one list, and returns its makespan."""
    _prepare(project, work, direction, order, finishes)
    eligible, mirror = work.eligible, project.jobs[1 - direction]
    words, free = len(eligible), uint64(project.bytes.capacities)
    time, events = 0, _ONE  # a bit for each period from now in which a job finishes
    while events:
        step = trailing_zeros(events)
        time, events = time + step, events >> uint64(step) ^ _ONE
        now = uint64(time & WHEEL - 1)
        free += work.released[now]
        work.released[now] = 0
        for word in range(words):
            eligible[word] |= work.arrivals[uint64(word * WHEEL) + now]
            work.arrivals[uint64(word * WHEEL) + now] = 0
        if packed:
            set_aside(work, order, _find_candidates(project, work, order, free), free, BYTE_GUARDS)
        for word in range(words):
            aside, work.aside[word] = work.aside[word], 0
            left = eligible[word] ^ aside
            while True:
                startable = left & _fitting(work, word, free)
                if not startable:
                    break
                place = uint64(trailing_zeros(startable))
                left ^= _ONE << place
                position = uint64(64 * word) + place
                job = order[position]
                record, demands = mirror[job], project.bytes.demands[job]
                finish = finishes[job] = time + int64(record.duration)
                free -= demands
                work.released[uint64(finish & WHEEL - 1)] += demands
                events |= _ONE << uint64(record.duration)
                _tell_successors(project, work, record, position, finish, finishes)
            eligible[word] = left | aside
    return time


@inline
def _prepare(
    project: Project, work: Workspace, direction: int, order: np.ndarray, finishes: np.ndarray
) -> None:
    """Finds each job's position, and for each resource and level the jobs that need no more."""
    positions, waiting, fitting = work.numbers[0], work.numbers[1], work.fitting
    levels = (project.bytes.greatest + 1) * BYTE_ROWS  # at any higher level every job fits
    fill(positions, UNPLACED)
    fill(finishes, 0)
    positions[-1], waiting[-1] = len(order), UNPLACED
    for word in range(len(work.eligible)):
        sets, sources, bit = fitting[word], uint64(0), _ONE
        fill(sets[:levels], 0)
        for position in range(64 * word, min(64 * word + 64, len(order))):
            job = order[uint64(position)]
            if positions[job] != UNPLACED:
                raise NotPermissibleError
            record = project.jobs[direction, job]
            positions[job], waiting[job] = position, record.count
            sources |= uint64(select(record.count == 0, bit, 0))
            for row in range(BYTE_ROWS):
                sets[_place(project.bytes.demands[job], row)] |= bit
            bit += bit
        work.eligible[word] = sources
        for place in range(BYTE_ROWS, levels):
            sets[uint64(place)] |= sets[uint64(place - BYTE_ROWS)]


@inline
def _place(amounts: int, row: int) -> uint64:
    """Where the set for one resource's amount is."""
    return uint64((int64(amounts) >> 8 * row & LEVELS - 1) * BYTE_ROWS + row)


@inline
def _fitting(work: Workspace, word: int, free: uint64) -> uint64:
    sets = work.fitting[uint64(word)]
    return (
        sets[_place(free, 0)]
        & sets[_place(free, 1)]
        & sets[_place(free, 2)]
        & sets[_place(free, 3)]
    )


@inline
def _find_candidates(project: Project, work: Workspace, order: np.ndarray, free: uint64) -> int:
    count = 0
    for word in range(len(work.eligible)):
        untried = work.eligible[word] & _fitting(work, word, free)
        while untried and count < CANDIDATES:
            position = 64 * word + trailing_zeros(untried)
            untried &= untried - _ONE
            demands = project.bytes.demands[order[uint64(position)]]
            work.candidates[0, count], work.candidates[1, count] = position, demands
            count += 1
    return count


@inline
def _tell_successors(
    project: Project,
    work: Workspace,
    mirrored: np.record,
    position: uint64,
    finish: int,
    finishes: np.ndarray,
) -> None:
    """Until a job starts, its `finishes` holds when those before it that have started end."""
    _tell(work, mirrored.first, position, finish, finishes)
    _tell(work, mirrored.second, position, finish, finishes)
    _tell(work, mirrored.third, position, finish, finishes)
    arc = uint64(mirrored.begin) + uint64(3)
    while not likely(arc >= mirrored.end):
        _tell(work, project.neighbours[arc], position, finish, finishes)
        arc += _ONE


@inline
def _tell(work: Workspace, job: int, after: uint64, finish: int, finishes: np.ndarray) -> None:
    position, waiting = uint64(work.numbers[0, job]), work.numbers[1]
    if position < after:
        raise NotPermissibleError
    ready = finishes[job] = max(finishes[job], np.int32(finish))
    left = waiting[job] = np.uint32(waiting[job] - _ONE)
    place = position & ~uint64(63) | uint64(ready & WHEEL - 1)
    work.arrivals[place] |= uint64(left == 0) << (position & uint64(63))
