"""An instance as the tables that jitted code reads, in both directions of time.

`BACKWARD` is the mirrored project, with all arcs reversed. A schedule of the mirror, read from
its end, is a schedule of the project.

Kernels count time in the instance's `time_unit`, so durations in seconds that are all whole
minutes cost no more than minutes do.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.compiler import inline, pasted
from rcpsp_dist.kernels.packing import LEVELS, Bytes, Packing, binding_resources, pack, pack_bytes
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.vectors import BYTE_ROWS, BYTE_WINDOW, SHORT, SPAN, greatest_masked, likely
from rcpsp_dist.problem import Instance

FORWARD, BACKWARD = 0, 1

WHEEL = 64  # periods that the parallel scheme on sets looks ahead

# Past these, a table by period is slower than breakpoints, or too large.
_MAX_MEAN_DURATION = 60
_MAX_TABLE_WORDS = 2**22

# The first three predecessors stand in the record, so that for most jobs no branch depends on
# their number. A missing one is the number of jobs: arrays by job have a spare last slot for it.
# All of them are `neighbours[begin:end]`, followed by those past the third as spans.
JOB = np.dtype(
    [
        ("first", "u4"),
        ("second", "u4"),
        ("third", "u4"),
        ("begin", "u4"),
        ("end", "u4"),
        ("duration", "u4"),
        ("count", "u4"),
        ("shifts", "u1", 4),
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
    bytes: Bytes  # of no resources unless `bytewise`
    stride: int  # periods in a row of the table
    tabled: bool  # whether the serial scheme keeps free capacity in a table, or by breakpoints
    bytewise: bool  # whether resources fit in `Bytes`, and durations on the `WHEEL`


@lru_cache(maxsize=1024)
def project_of(instance: Instance) -> Project:
    """The instance's tables."""
    durations = instance.durations // instance.time_unit
    demands, capacities = binding_resources(instance)
    small = capacities < 2**31
    narrow = pack(demands[:, small], capacities[small], np.uint32)
    # An odd number of windows, so that the rows do not compete for the same cache sets.
    stride = (int(durations.sum()) // BYTE_WINDOW + 2 | 1) * BYTE_WINDOW
    tabled = (
        small.all()
        and durations.mean() <= _MAX_MEAN_DURATION
        and stride * len(narrow.guards) <= _MAX_TABLE_WORDS
    )
    bytewise = len(capacities) <= BYTE_ROWS and all(capacities < LEVELS) and all(durations < WHEEL)
    order, rows = instance.topological_order, BYTE_ROWS * bytewise
    return Project(
        *_network(instance, durations),
        np.array([order, order[::-1]], np.uint32),
        durations.astype(np.int32),
        (np.array([instance.tails, instance.heads]) // instance.time_unit).astype(np.int32),
        narrow,
        pack(demands, capacities, np.int64),
        pack_bytes(durations, demands[:, :rows], capacities[:rows]),
        stride,
        bool(tabled),
        bytewise,
    )


def _network(instance: Instance, durations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    missing = [instance.jobs] * 3
    firsts, begins, counts = [], [], []
    neighbours: list[int] = []
    for before in map(sorted, instance.predecessors + instance.successors):
        firsts.append((before + missing)[:3])
        begins.append(len(neighbours))
        counts.append(len(before))
        neighbours += before + _spans(before[3:])
    records = np.zeros((2, instance.jobs), JOB)
    flat = records.reshape(-1)
    flat["first"], flat["second"], flat["third"] = zip(*firsts, strict=True)
    flat["begin"], flat["end"], flat["count"] = begins, np.add(begins, counts), counts
    records["duration"] = durations
    # Four shifts smear a bit over as many places as the duration, by doubling.
    records["shifts"] = np.diff(np.minimum([1, 2, 4, 8, SHORT], durations.clip(1)[:, None]))
    return records, np.array(neighbours, np.uint32)


def _spans(jobs: list[int]) -> list[int]:
    """Ascending jobs in the form that `greatest_masked` reads."""
    pairs: list[int] = []
    for job in jobs:
        if not pairs or job >= pairs[-2] + SPAN:
            pairs += [job, 0]
        pairs[-1] |= 1 << job - pairs[-2]
    return [len(pairs) // 2, *pairs] if jobs else []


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
    """The greatest value among a job's predecessors; with none, the value in the spare slot.

    `values` is a row of the workspace, past whose end there is room to read.
    """
    greatest = max(values[record.first], values[record.second], values[record.third])
    if likely(record.count <= 3):
        return greatest
    return max(greatest, greatest_masked(values, neighbours, record.end))
