"""The parallel scheme: time moves from finish to finish, and what can start does, in list order.

It leaves no resource idle that an eligible job could use. The **packed** scheme differs in one
step: of the first `CANDIDATES` eligible jobs that fit alone, it starts the subset that is worth
most and fits. Only jobs behind them may then fill up. `plain` specifies both.

There are two implementations. One tries each eligible job, and serves any project. The other
intersects sets of jobs, and is faster where the project is `bytewise`.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import general_kernel, inline, kernel
from rcpsp_dist.kernels.project import BYTE_GUARDS, LEVELS, WHEEL, Project, fits
from rcpsp_dist.kernels.serial import NotPermissibleError, ready_at
from rcpsp_dist.kernels.vectors import BYTE_ROWS, likely, select, trailing_zeros
from rcpsp_dist.kernels.workspace import CANDIDATES, GROWN, UNPLACED, Workspace

PATIENCE = 1 / 8  # of the list: a job that stands so far behind the first is worth half
PRECISION = 1e6  # values are whole numbers, so that their sums are exact

# A subset has a bit for each candidate. Earlier ones have higher bits, and so win ties.
_EVERYONE = 2**CANDIDATES - 1
_ONE = uint64(1)

# Its number, its position, when it is ready so far, and for how many jobs it still waits.
Successor = tuple[int, uint64, np.int32, uint64]


@kernel
def decode_parallel(
    project: Project, work: Workspace, direction: int, orders: np.ndarray, packed: bool
) -> None:
    """Decodes up to `LOCKSTEP` lists, as `decode_serial` does. `packed` asks for that scheme."""
    if project.bytewise:
        for slot in range(len(orders)):
            order, finishes = orders[slot], work.finishes[slot]
            work.makespans[slot] = _decode_on_sets(
                project, work, direction, order, finishes, packed
            )
    else:
        _decode_without_bytes(project, work, direction, orders, packed)
    work.passes[0] += len(orders)


@general_kernel
def _decode_without_bytes(
    project: Project, work: Workspace, direction: int, orders: np.ndarray, packed: bool
) -> None:
    for slot in range(len(orders)):
        order, finishes = orders[slot], work.finishes[slot]
        work.makespans[slot] = _decode_by_trial(project, work, direction, order, finishes, packed)


@inline
def _decode_by_trial(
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
            position = _last_member(work, chosen)
            eligible[position >> uint64(6)] ^= uint64(1) << (position & uint64(63))
            free[0] -= project.wide.demands[order[position], 0]
            running[busy], busy, chosen = order[position], busy + uint64(1), chosen & chosen - 1
        for word in range(rest >> 6, len(eligible)):
            busy = _start_what_fits(project, work, order, word, _bits_from(rest, word), busy)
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
                _add_candidate(work, order, count, position, demands)
                count, left = count + 1, left - demands
                borrowed |= left & guards
    chosen = _best_subset(work, count, free, guards) if borrowed else _all_candidates(count)
    return chosen, _first_behind(work, count, len(order))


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


@kernel
def _decode_on_sets(
    project: Project,
    work: Workspace,
    direction: int,
    order: np.ndarray,
    finishes: np.ndarray,
    packed: bool,
) -> int:
    """Writes the finishes of one list, and returns its makespan.

    A set has a bit for each position in the list. The eligible jobs that fit are the intersection
    of five sets, and its lowest bit starts next. What a start brings about later is noted at once
    on a wheel of `WHEEL` periods, so that no loop runs over the jobs that wait or run.
    """
    _prepare_sets(project, work, direction, order, finishes)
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
        chosen, rest = _choose_on_sets(work, order, free) if packed else (0, 0)
        while chosen:
            position = _last_member(work, chosen)
            chosen, free = chosen & chosen - 1, free - demands[position]
            eligible[position >> uint64(6)] ^= _ONE << (position & uint64(63))
            events |= _start(project, work, mirror, order, finishes, position, time)
        if rest == len(order):
            continue
        for word in range(rest >> 6, words):
            left, allowed = eligible[word], _bits_from(rest, word)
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
def _prepare_sets(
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
def _choose_on_sets(work: Workspace, order: np.ndarray, free: uint64) -> tuple[int, int]:
    """The candidates that the packed scheme starts, and the position from which it fills up."""
    count, left, borrowed = 0, int64(free), 0
    for word in range(len(work.eligible)):
        untried = work.eligible[word] & _fitting(work, word, free)
        while untried and count < CANDIDATES:
            position = 64 * word + trailing_zeros(untried)
            demands = int64(work.numbers[3, uint64(position)])
            _add_candidate(work, order, count, position, demands)
            untried, count, left = untried & untried - _ONE, count + 1, left - demands
            borrowed |= left & BYTE_GUARDS
    chosen = (
        _best_subset(work, count, int64(free), BYTE_GUARDS) if borrowed else _all_candidates(count)
    )
    return chosen, _first_behind(work, count, len(order))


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
    first = _read_successor(work, record.first, position, finish, finishes)
    second = _read_successor(work, record.second, position, finish, finishes)
    third = _read_successor(work, record.third, position, finish, finishes)
    finishes[job] = finish
    work.released[uint64(finish & WHEEL - 1)] += demands
    _write_successor(work, first, finishes)
    _write_successor(work, second, finishes)
    _write_successor(work, third, finishes)
    if not likely(record.count <= 3):
        for arc in range(record.begin + 3, record.end):
            successor = project.neighbours[uint64(arc)]
            _write_successor(
                work, _read_successor(work, successor, position, finish, finishes), finishes
            )
    return _ONE << uint64(record.duration)


@inline
def _read_successor(
    work: Workspace, job: int, after: uint64, finish: int, finishes: np.ndarray
) -> Successor:
    position = uint64(work.numbers[0, job])
    if position < after:
        raise NotPermissibleError
    return job, position, max(finishes[job], np.int32(finish)), work.numbers[1, job] - _ONE


@inline
def _write_successor(work: Workspace, successor: Successor, finishes: np.ndarray) -> None:
    job, position, ready, waiting = successor
    finishes[job], work.numbers[1, job] = ready, waiting
    place = position & ~uint64(63) | uint64(ready & WHEEL - 1)
    work.arrivals[place] |= uint64(waiting == 0) << (position & uint64(63))


@inline
def _add_candidate(
    work: Workspace, order: np.ndarray, index: int, position: int, demands: int
) -> None:
    """Makes the job at a position the candidate with this index."""
    candidate = work.candidates[uint64(index)]
    candidate.position, candidate.demands = position, demands
    worth = PRECISION * max(work.worths[order[uint64(position)]], 0.0)
    value = int64(worth / (PATIENCE * len(order) + (position - work.candidates[0].position)))
    candidate.value = value << CANDIDATES | 1 << CANDIDATES - 1 - index


@kernel
def _best_subset(work: Workspace, count: int, free: int, guards: int) -> int:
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
def _all_candidates(count: int) -> int:
    """The subset of all candidates."""
    return _EVERYONE ^ _EVERYONE >> count


@inline
def _last_member(work: Workspace, subset: int) -> uint64:
    """The position of the candidate with the lowest bit."""
    return uint64(work.candidates[uint64(CANDIDATES - 1 - trailing_zeros(subset))].position)


@inline
def _first_behind(work: Workspace, count: int, jobs: int) -> int:
    """The first position from which jobs may fill up. With few candidates, no other job fits."""
    return work.candidates[CANDIDATES - 1].position + 1 if count == CANDIDATES else jobs


@inline
def _bits_from(position: int, word: int) -> uint64:
    """Of a set's word, the bits from a position on, which must be before the word's end."""
    return ~uint64(0) << uint64(max(position - 64 * word, 0))
