"""The parallel scheme on sets of jobs, for a project that is `bytewise`.

A set has a bit for each position in the list. The eligible jobs that fit are the intersection of
five sets, and its lowest bit starts next. What a start brings about later is noted at once on a
wheel of `WHEEL` periods, so that no loop runs over the jobs that wait or run.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_dist.kernels.arrays import fill
from rcpsp_dist.kernels.best_subset import (
    best_subset,
    bits_from,
    everyone,
    first_behind,
    last_member,
    nominate,
)
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.packing import BYTE_GUARDS, LEVELS
from rcpsp_dist.kernels.project import WHEEL, Project
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.kernels.vectors import BYTE_ROWS, likely, select, trailing_zeros
from rcpsp_dist.kernels.workspace import CANDIDATES, UNPLACED, Workspace

_ONE = uint64(1)

# For a successor: its number, its position, when it is ready so far, and for how many it waits.
News = tuple[int, uint64, np.int32, uint64]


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
    eligible, mirror, demands = work.eligible, project.jobs[1 - direction], work.numbers[3]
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
        chosen, rest = _choose(work, order, free) if packed else (0, 0)
        while chosen:
            position = last_member(work, chosen)
            chosen, free = chosen & chosen - 1, free - demands[position]
            eligible[position >> uint64(6)] ^= _ONE << (position & uint64(63))
            events |= _start(project, work, mirror, order, finishes, position, time)
        if rest == len(order):
            continue
        for word in range(rest >> 6, words):
            left, allowed = eligible[word], bits_from(rest, word)
            while True:
                startable = left & allowed & _fitting(work, word, free)
                if not startable:
                    break
                place = uint64(trailing_zeros(startable))
                position = uint64(64 * word) + place
                left, free = left ^ _ONE << place, free - demands[position]
                events |= _start(project, work, mirror, order, finishes, position, time)
            eligible[word] = left
    return time


@inline
def _prepare(
    project: Project, work: Workspace, direction: int, order: np.ndarray, finishes: np.ndarray
) -> None:
    """Finds each job's position, and for each resource and level the jobs that need no more."""
    positions, waiting, fitting = work.numbers[0], work.numbers[1], work.fitting
    records, demands = project.jobs[direction], work.numbers[3]  # those by position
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
            count, amounts = records[job].count, project.bytes.demands[job]
            positions[job], waiting[job], demands[uint64(position)] = position, count, amounts
            sources |= uint64(select(count == 0, bit, 0))
            for row in range(BYTE_ROWS):
                sets[_place(amounts, row)] |= bit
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
def _choose(work: Workspace, order: np.ndarray, free: uint64) -> tuple[int, int]:
    """The candidates that the packed scheme starts, and the position from which it fills up."""
    count, left, borrowed = 0, int64(free), 0
    for word in range(len(work.eligible)):
        untried = work.eligible[word] & _fitting(work, word, free)
        while untried and count < CANDIDATES:
            position = 64 * word + trailing_zeros(untried)
            demands = int64(work.numbers[3, uint64(position)])
            nominate(work, order, count, position, demands)
            untried, count, left = untried & untried - _ONE, count + 1, left - demands
            borrowed |= left & BYTE_GUARDS
    chosen = best_subset(work, count, int64(free), BYTE_GUARDS) if borrowed else everyone(count)
    return chosen, first_behind(work, count, len(order))


@inline
def _start(
    project: Project,
    work: Workspace,
    mirror: np.ndarray,
    order: np.ndarray,
    finishes: np.ndarray,
    position: uint64,
    time: int,
) -> uint64:
    """Notes a job's finish, and tells its successors. Returns the bit of that event.

    Until a job starts, its `finishes` holds when those before it that have started end.
    """
    job = order[position]
    record = mirror[job]
    finish, demands = time + int64(record.duration), work.numbers[3, position]
    # All reads come first, or each would wait to learn where the write before it goes.
    first = _news(work, record.first, position, finish, finishes)
    second = _news(work, record.second, position, finish, finishes)
    third = _news(work, record.third, position, finish, finishes)
    finishes[job] = finish
    work.released[uint64(finish & WHEEL - 1)] += demands
    _tell(work, first, finishes)
    _tell(work, second, finishes)
    _tell(work, third, finishes)
    if not likely(record.count <= 3):
        for arc in range(record.begin + 3, record.end):
            successor = project.neighbours[uint64(arc)]
            _tell(work, _news(work, successor, position, finish, finishes), finishes)
    return _ONE << uint64(record.duration)


@inline
def _news(work: Workspace, job: int, after: uint64, finish: int, finishes: np.ndarray) -> News:
    position = uint64(work.numbers[0, job])
    if position < after:
        raise NotPermissibleError
    return job, position, max(finishes[job], np.int32(finish)), work.numbers[1, job] - _ONE


@inline
def _tell(work: Workspace, news: News, finishes: np.ndarray) -> None:
    job, position, ready, waiting = news
    finishes[job], work.numbers[1, job] = ready, waiting
    place = position & ~uint64(63) | uint64(ready & WHEEL - 1)
    work.arrivals[place] |= uint64(waiting == 0) << (position & uint64(63))
