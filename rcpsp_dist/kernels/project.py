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
from rcpsp_dist.kernels.packing import Packing, binding_resources, pack
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.vectors import SHORT, WINDOW
from rcpsp_dist.problem import Instance

FORWARD, BACKWARD = 0, 1

# Past these, a table by period is slower than breakpoints, or too large.
_MAX_MEAN_DURATION = 60
_MAX_TABLE_WORDS = 2**22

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
        ("duration", "u4"),
        ("shifts", "u2", 4),
    ],
    align=True,
)


@by_reference
class Project(NamedTuple):
    """The tables of one instance. They are never written, so runs share them."""

    jobs: np.ndarray  # JOB records, by direction and job
    neighbours: np.ndarray
    topological: np.ndarray  # by direction
    durations: np.ndarray
    tails: np.ndarray  # by direction: the longest chain of work after each job
    narrow: Packing  # in 32 bits, for the table
    wide: Packing  # in 64 bits
    stride: int  # periods in a row of the table
    tabled: bool  # whether the serial scheme keeps free capacity in a table, or by breakpoints


@lru_cache(maxsize=1024)
def project_of(instance: Instance) -> Project:
    """The instance's tables."""
    durations = instance.durations // instance.time_unit
    demands, capacities = binding_resources(instance)
    small = capacities < 2**31
    narrow = pack(demands[:, small], capacities[small], np.uint32)
    # An odd number of cache lines, so that the rows do not compete for the same cache sets.
    stride = ((int(durations.sum()) + WINDOW) // SHORT + 1 | 1) * SHORT
    tabled = (
        small.all()
        and durations.mean() <= _MAX_MEAN_DURATION
        and stride * len(narrow.guards) <= _MAX_TABLE_WORDS
    )
    order = instance.topological_order
    return Project(
        *_network(instance, durations),
        np.array([order, order[::-1]], np.uint32),
        durations.astype(np.int32),
        (np.array([instance.tails, instance.heads]) // instance.time_unit).astype(np.int32),
        narrow,
        pack(demands, capacities, np.int64),
        stride,
        bool(tabled),
    )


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


def _shifts(duration: int) -> np.ndarray:
    """Four shifts that smear a bit over `duration` places, by doubling."""
    return np.diff(np.minimum([1, 2, 4, 8, SHORT], max(duration, 1)))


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
