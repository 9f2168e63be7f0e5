"""An instance as the tables that jitted code reads, in both directions of time.

`BACKWARD` is the mirrored project, with all arcs reversed. A schedule of the mirror, read from
its end, is a schedule of the project.

Kernels count time in the instance's `time_unit`, so durations in seconds that are all whole
minutes cost no more than minutes do.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import uint64

from rcpsp_dist.kernels.compiler import inline, pasted
from rcpsp_dist.kernels.vectors import GROUP, SHORT, WINDOW
from rcpsp_dist.problem import Instance

FORWARD, BACKWARD = 0, 1

# How a decoder keeps free capacity: a byte a period, two bytes a period, or by breakpoints.
NARROW, WIDE, BREAKPOINTS = 0, 1, 2
LANES: dict[int, np.dtype] = {NARROW: np.dtype(np.int8), WIDE: np.dtype(np.int16)}

# Past these, a table by period is slower than breakpoints, or too large.
_MAX_MEAN_DURATION_BYTES = 150
_MAX_TABLE_BYTES = 2**24

# The first three predecessors stand in the record, so that for most jobs no branch depends on
# their number. A missing one is the number of jobs: arrays by job have a spare last slot for it.
# All of them are `neighbours[begin:end]`.
JOB = np.dtype(
    [
        ("first", "u4"),
        ("second", "u4"),
        ("third", "u4"),
        ("begin", "u4"),
        ("end", "u4"),
        ("duration", "i4"),
        ("shifts", "u8"),
    ],
    align=True,
)


class Project(NamedTuple):
    """The tables of one instance. They are never written, so runs share them."""

    jobs: np.ndarray  # JOB records, by direction and job
    neighbours: np.ndarray
    topological: np.ndarray  # by direction
    durations: np.ndarray
    tails: np.ndarray  # by direction: the longest chain of work after each job
    lane_demands: np.ndarray  # flat, by job and resource; see `vectors`
    lane_capacities: np.ndarray
    packed_demands: np.ndarray  # by job and word; see `_packed`
    packed_capacities: np.ndarray
    guards: np.ndarray
    profile: int
    stride: int  # periods in a row of the table


@lru_cache(maxsize=1024)
def project_of(instance: Instance, profile: int | None = None) -> Project:
    """The instance's tables, for the fastest profile that can hold it unless one is named."""
    durations = instance.durations // instance.time_unit
    demands, capacities = _binding_resources(instance)
    if profile is None:
        profile = _fastest_profile(durations, capacities)
    order = instance.topological_order
    return Project(
        *_network(instance, durations),
        np.array([order, order[::-1]], np.uint32),
        durations.astype(np.int32),
        (np.array([instance.tails, instance.heads]) // instance.time_unit).astype(np.int32),
        *_lanes(demands, capacities, profile),
        *_packed(demands, capacities),
        profile,
        _stride(durations),
    )


def _binding_resources(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """Demands and capacities of the resources that can run short, in their smallest units."""
    demands = instance.demands * (instance.durations > 0)[:, None]
    binding = demands.sum(axis=0) > instance.capacities
    units = np.gcd.reduce(demands[:, binding], axis=0)
    return demands[:, binding] // units, instance.capacities[binding] // units


def _stride(durations: np.ndarray) -> int:
    # An odd number of cache lines, so that the rows do not compete for the same cache sets.
    return (int(durations.sum()) // WINDOW + 2 | 1) * WINDOW


def _fastest_profile(durations: np.ndarray, capacities: np.ndarray) -> int:
    for profile, lane in LANES.items():
        if (
            capacities.max(initial=0) <= np.iinfo(lane).max
            and durations.mean() * lane.itemsize <= _MAX_MEAN_DURATION_BYTES
            and _stride(durations) * max(len(capacities), GROUP) * lane.itemsize <= _MAX_TABLE_BYTES
        ):
            return profile
    return BREAKPOINTS


def _network(instance: Instance, durations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    missing = [instance.jobs] * 3
    records = []
    neighbours: list[int] = []
    for lists in (instance.predecessors, instance.successors):
        for before, duration in zip(map(sorted, lists), durations.tolist(), strict=True):
            span = (len(neighbours), len(neighbours) + len(before))
            records.append((*(before + missing)[:3], *span, duration, _shifts(duration)))
            neighbours += before
    return np.array(records, JOB).reshape(2, -1), np.array(neighbours, np.uint32)


def _shifts(duration: int) -> int:
    """Four shifts, a byte each, that smear a bit over `duration` places by doubling."""
    shifts, covered = 0, 1
    for step in range(4):
        shift = max(0, min(covered, min(duration, SHORT) - covered))
        shifts |= shift << 8 * step
        covered += shift
    return shifts


def _lanes(demands: np.ndarray, capacities: np.ndarray, profile: int) -> tuple[np.ndarray, ...]:
    """Demands that fill 32 bits each, with unused resources added to make whole groups."""
    if profile == BREAKPOINTS:
        return np.empty(0, np.int32), np.empty(0, np.int32)
    spare = -len(capacities) % GROUP if len(capacities) else GROUP
    lane = LANES[profile]
    padded = np.pad(demands, ((0, 0), (0, spare))).astype(lane)
    words = padded.ravel().repeat(4 // lane.itemsize).view(np.int32)
    return words, np.pad(capacities, (0, spare)).astype(np.int32)


def _packed(demands: np.ndarray, capacities: np.ndarray) -> tuple[np.ndarray, ...]:
    """Resources side by side in 64-bit words, each under a guard bit.

    One subtraction then serves a whole word, and a demand that does not fit clears its guard.
    """
    words, guards, used = [np.zeros(len(demands) + 1, np.int64)], [0], 0
    for amounts in np.vstack((demands, capacities)).T:
        width = int(amounts[-1]).bit_length() + 1
        if used + width > 63:
            words.append(np.zeros_like(words[0]))
            guards.append(0)
            used = 0
        words[-1] |= amounts << used
        used += width
        guards[-1] |= 1 << used - 1
    table, guard_bits = np.column_stack(words), np.array(guards, np.int64)
    return np.ascontiguousarray(table[:-1]), table[-1] | guard_bits, guard_bits


@inline
def fits(project: Project, job: int, free: np.ndarray) -> bool:
    """Whether the job's demands fit in packed free capacities."""
    cleared = ~(free[0] - project.packed_demands[job, 0]) & project.guards[0]
    word = 1
    while word < len(free) and cleared == 0:
        cleared = ~(free[word] - project.packed_demands[job, word]) & project.guards[word]
        word += 1
    return cleared == 0


@pasted
def predecessors(project: Project, direction: int, job: int) -> np.ndarray:
    """The job's direct predecessors in this direction."""
    record = project.jobs[direction, job]
    return project.neighbours[record.begin : record.end]


@pasted
def successors(project: Project, direction: int, job: int) -> np.ndarray:
    """The job's direct successors in this direction."""
    return predecessors(project, 1 - direction, job)


@inline
def greatest_before(record: np.record, neighbours: np.ndarray, values: np.ndarray) -> int:
    """The greatest value among a job's predecessors; with none, the value in the spare slot."""
    greatest = max(values[record.first], values[record.second], values[record.third])
    arc = uint64(record.begin) + uint64(3)
    while arc < record.end:
        greatest = max(greatest, values[neighbours[arc]])
        arc += uint64(1)
    return greatest
