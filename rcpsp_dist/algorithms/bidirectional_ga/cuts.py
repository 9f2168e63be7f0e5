"""A memory of where recent schedules can be cut in two, and of the best half on each side.

A cut parts the jobs into those that run first and the rest. Where two schedules have a cut in
common, the head of one goes on to the tail of the other, and their lengths predict the makespan.
Only the heaviest jobs, the landmarks, name a cut, so that it is a set of bits in one word.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy import float32, int32

from rcpsp_dist.algorithms.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.search import Search
from rcpsp_dist.kernels.sorting import room_to_sort, sort

_INDEX_BITS = 6
_LANDMARKS = 2**_INDEX_BITS
_STEPS = 2**20  # of a schedule, in which the landmarks are sorted
_MOST_SPLICES = 2**11  # no population is larger
_NEW_CUTS = 0.4  # the share of a schedule's cuts that the table has room for
_SCRAMBLER = uint64(0x9E3779B97F4A7C15)

# `first` is the set of landmarks before the cut. `head` and `tail` are the shortest lengths seen,
# and the last two the numbers of the schedules that have them.
_CUT = np.dtype(
    [("first", "u8"), ("head", "f4"), ("tail", "f4"), ("head_of", "u4"), ("tail_of", "u4")],
    align=True,
)
_SPLICE = np.dtype(
    [("first", "u8"), ("head_row", "u4"), ("tail_row", "u4"), ("predicted", "f4")], align=True
)
_COUNTS = np.dtype([("remembered", "u4"), ("splices", "i8")], align=True)


@by_reference
class Memory(NamedTuple):
    """All its schedules run forward. The oldest gives way to a new one, and so does a cut."""

    counts: np.ndarray  # one _COUNTS record
    finishes: np.ndarray
    makespans: np.ndarray
    cuts: np.ndarray  # a hash table of _CUT
    splices: np.ndarray  # _SPLICE: those that promise a short schedule, and wait to be tried
    ranking: np.ndarray  # their indices, most promising first
    landmarks: np.ndarray
    sequence: np.ndarray  # the landmarks' indices in one schedule, by their middle
    times: np.ndarray  # each one's start and finish, and by place the earliest start from there on
    slots: np.ndarray  # by place: the slot of the cut that follows, and the set that it holds


def new_memory(run: Run, constants: Constants, weights: np.ndarray) -> Memory:
    """An empty memory, with room for some generations."""
    population, work = constants.population, weights * run.search.project.durations
    heaviest = np.argsort(-work, kind="stable")[: min(np.count_nonzero(work), _LANDMARKS)]
    # The spare rows keep the halves of a splice from being overwritten before it is tried.
    rows = constants.remembered + 3 * population
    return Memory(
        np.zeros(1, _COUNTS),
        np.empty((rows, len(work)), int32),
        np.empty(rows, int32),
        np.zeros(1 + int(constants.remembered * len(heaviest) * _NEW_CUTS), _CUT),
        np.empty(population, _SPLICE),
        room_to_sort(population, int32),
        np.sort(heaviest).astype(np.uint32),
        room_to_sort(_LANDMARKS, int32),
        np.empty((3, _LANDMARKS), float32),
        np.empty((2, _LANDMARKS), np.uint64),
    )


@kernel
def remember(
    search: Search,
    constants: Constants,
    memory: Memory,
    direction: int,
    finishes: np.ndarray,
    makespan: int,
) -> None:
    """Enters a schedule's cuts. If one of them promises a short schedule, notes the best splice."""
    counts, durations = memory.counts[0], search.project.durations
    counts.remembered += 1
    row = _row(memory, counts.remembered)
    kept, memory.makespans[row] = memory.finishes[row], makespan
    for job in range(len(durations)):
        mirrored = makespan - finishes[job] + durations[job]
        kept[job] = finishes[job] if direction == FORWARD else mirrored
    _sort_landmarks(memory, durations, kept, makespan)
    bound = search.budget[0].makespan + constants.splice_slack * constants.mean_duration
    _fetch_cuts(memory)
    _enter_cuts(constants, memory, float32(makespan), float32(bound))


@inline
def _row(memory: Memory, number: int) -> uint64:
    return uint64(np.uint32(number) % np.uint32(len(memory.makespans)))


@inline
def _sort_landmarks(
    memory: Memory, durations: np.ndarray, finishes: np.ndarray, makespan: int
) -> None:
    begins, ends, onward = memory.times[0], memory.times[1], memory.times[2]
    count, scale = len(memory.landmarks), float32(_STEPS / makespan)
    for index in range(count):
        job = memory.landmarks[index]
        begins[index], ends[index] = int32(finishes[job] - durations[job]), finishes[job]
    for index in range(count):
        memory.sequence[index] = int32((begins[index] + ends[index]) * scale) << _INDEX_BITS | index
    sort(memory.sequence, count)
    earliest = float32(makespan)
    for place in range(count - 1, 0, -1):
        index = uint64(memory.sequence[uint64(place)] & _LANDMARKS - 1)
        earliest = onward[uint64(place)] = min(earliest, begins[index])


@inline
def _fetch_cuts(memory: Memory) -> None:
    """Finds each cut's slot, and reads it: in a loop with no branch, the cache misses overlap."""
    first, slots, held = uint64(0), memory.slots[0], memory.slots[1]
    for place in range(len(memory.landmarks) - 1):
        first |= uint64(1) << uint64(memory.sequence[place] & _LANDMARKS - 1)
        slot = (first * _SCRAMBLER >> uint64(32)) * uint64(len(memory.cuts)) >> uint64(32)
        slots[place], held[place] = slot, memory.cuts[slot].first


@inline
def _enter_cuts(constants: Constants, memory: Memory, makespan: float32, bound: float32) -> None:
    """A cut lies halfway from the tail's first start to the head's last finish.

    Where those are far apart the halves interlock, and may not fit others, so both count longer.
    """
    ends, onward, counts = memory.times[1], memory.times[2], memory.counts[0]
    number, overlap_cost = counts.remembered, float32(constants.overlap_cost)
    splice = memory.splices[min(counts.splices, len(memory.splices) - 1)]
    first, latest, predicted = uint64(0), float32(0), bound
    for place in range(len(memory.landmarks) - 1):
        index = uint64(memory.sequence[place] & _LANDMARKS - 1)
        first |= uint64(1) << index
        latest, earliest = max(latest, ends[index]), onward[uint64(place + 1)]
        time, overlap = float32(0.5) * (latest + earliest), overlap_cost * (latest - earliest)
        head, tail = time + overlap, makespan - time + overlap
        cut = memory.cuts[memory.slots[0, place]]
        age = max(np.uint32(number - cut.head_of), np.uint32(number - cut.tail_of))
        if (memory.slots[1, place] != first) | (int64(age) > constants.remembered):
            cut.first, cut.head, cut.tail = first, head, tail
            cut.head_of = cut.tail_of = number
            continue
        better_head, better_tail = head < cut.head, tail < cut.tail
        mixed = (better_head & (tail > cut.tail)) | (better_tail & (head > cut.head))
        cut.head, cut.tail = min(head, cut.head), min(tail, cut.tail)
        cut.head_of = number if better_head else cut.head_of
        cut.tail_of = number if better_tail else cut.tail_of
        if mixed & (cut.head + cut.tail < predicted):
            head_row, tail_row = _row(memory, cut.head_of), _row(memory, cut.tail_of)
            shorter = min(memory.makespans[head_row], memory.makespans[tail_row])
            if cut.head + cut.tail < shorter + constants.splice_margin * constants.mean_duration:
                predicted = splice.predicted = cut.head + cut.tail
                splice.first, splice.head_row, splice.tail_row = first, head_row, tail_row
    counts.splices = min(counts.splices + (predicted < bound), len(memory.splices))


@inline
def take_splices(memory: Memory, horizon: int) -> int:
    """Puts those that wait in `ranking`, and returns how many. They wait no longer."""
    count, memory.counts[0].splices = memory.counts[0].splices, 0
    for index in range(count):
        step = int32(min(memory.splices[index].predicted / horizon, 2) * _STEPS / 4)
        memory.ranking[index] = step * _MOST_SPLICES + index
    sort(memory.ranking, count)
    for rank in range(count):
        memory.ranking[rank] %= _MOST_SPLICES
    return count


@inline
def last_middle(memory: Memory, splice: np.record, durations: np.ndarray) -> int:
    """Twice the time of the head's last middle. The jobs with none later make up the head."""
    finishes, last = memory.finishes[splice.head_row], 0
    for index, job in enumerate(memory.landmarks):
        in_head = int64(splice.first >> uint64(index)) & 1
        last = max(last, in_head * (2 * finishes[job] - durations[job]))
    return last
