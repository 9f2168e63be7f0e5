"""An instance as the tables that jitted code reads, in both directions of time.

`BACKWARD` is the mirrored project, with all arcs reversed. A schedule of the mirror, read from
its end, is a schedule of the project.

Kernels count time in the instance's `time_unit`, so durations in seconds that are all whole
minutes cost no more than minutes do.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.compiler import inline, inline_view
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.vectors import BYTE_ROWS, BYTE_WINDOW, SHORT, SPAN, greatest_masked, likely
from rcpsp_dist.problem import Instance, Problem

FORWARD, BACKWARD = 0, 1

WHEEL = 64  # periods that the parallel scheme on sets looks ahead

LEVELS = 128  # of a resource in a byte, under its guard
BYTE_GUARDS = 0x80808080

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
class Packing(NamedTuple):
    """Resources side by side in words, each under a guard bit that is clear.

    One subtraction then serves a whole word, and a demand that does not fit borrows from its guard.
    There is at least one word, even for no resources.
    """

    demands: np.ndarray  # by job and word
    capacities: np.ndarray  # by word
    guards: np.ndarray


@by_reference
class Bytes(NamedTuple):
    """Up to `BYTE_ROWS` resources with capacities under `LEVELS`, as the bytes of one word."""

    demands: np.ndarray  # by job
    changes: np.ndarray  # flat: what a job adds to free capacity, by resource and `SHORT` periods
    capacities: int
    greatest: int  # of all demands


@by_reference
class Project(NamedTuple):
    """The tables of one instance. Runs share them, and only `modes` writes to a copy."""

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
    chains = np.array([instance.tails, instance.heads])
    return project_by_mode(instance, instance.durations[:, None], instance.demands[:, None], chains)


def project_by_mode(
    problem: Problem, durations: np.ndarray, demands: np.ndarray, tails: np.ndarray
) -> Project:
    """Tables with a row for each mode of each job, given durations and demands by job and mode.

    Their layout suits every choice of modes. `topological` and `tails` stay by job, and records
    still name jobs.
    """
    durations = durations // problem.time_unit
    longest = durations.max(axis=1)
    demands, capacities = _binding_resources(durations, demands, problem.capacities)
    small = capacities < 2**31
    narrow = pack(demands[:, small], capacities[small], np.uint32)
    # An odd number of windows, so that the rows do not compete for the same cache sets.
    stride = (int(longest.sum()) // BYTE_WINDOW + 2 | 1) * BYTE_WINDOW
    tabled = (
        small.all()
        and durations.mean() <= _MAX_MEAN_DURATION
        and stride * len(narrow.guards) <= _MAX_TABLE_WORDS
    )
    bytewise = len(capacities) <= BYTE_ROWS and all(capacities < LEVELS) and longest.max() < WHEEL
    order, rows = problem.topological_order, BYTE_ROWS * bytewise
    return Project(
        *_network(problem, durations),
        np.array([order, order[::-1]], np.uint32),
        durations.astype(np.int32).ravel(),
        (tails // problem.time_unit).astype(np.int32),
        narrow,
        pack(demands, capacities, np.int64),
        _pack_bytes(durations.ravel(), demands[:, :rows], capacities[:rows]),
        stride,
        bool(tabled),
        bool(bytewise),
    )


def _binding_resources(
    durations: np.ndarray, demands: np.ndarray, capacities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Demands by row and capacities of the resources that can run short, in their least units."""
    demands = demands * (durations > 0)[:, :, None]
    binding = demands.max(axis=1).sum(axis=0) > capacities
    demands = demands.reshape(durations.size, len(capacities))[:, binding]
    units = np.gcd.reduce(demands, axis=0)
    return demands // units, capacities[binding] // units


def _network(problem: Problem, durations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    missing = [problem.jobs] * 3
    firsts, begins, counts = [], [], []
    neighbours: list[int] = []
    for before in map(sorted, problem.predecessors + problem.successors):
        firsts.append((before + missing)[:3])
        begins.append(len(neighbours))
        counts.append(len(before))
        neighbours += before + _spans(before[3:])
    records = np.zeros((2, problem.jobs), JOB)
    flat = records.reshape(-1)
    flat["first"], flat["second"], flat["third"] = zip(*firsts, strict=True)
    flat["begin"], flat["end"], flat["count"] = begins, np.add(begins, counts), counts
    records, durations = records.repeat(durations.shape[1], axis=1), durations.ravel()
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


@inline_view
def predecessors(project: Project, direction: int, job: int) -> np.ndarray:
    """The job's direct predecessors in this direction."""
    record = project.jobs[direction, job]
    return project.neighbours[record.begin : record.end]


@inline_view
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


def pack(demands: np.ndarray, capacities: np.ndarray, word: type[np.integer]) -> Packing:
    """Packs into words of this type, which must hold the largest capacity and its guard."""
    room = np.iinfo(word).max.bit_length()
    words, guards, used = [np.zeros(len(demands) + 1, np.int64)], [0], 0
    for amounts in np.vstack((demands, capacities)).T:
        width = int(amounts[-1]).bit_length() + 1
        if used + width > room:
            words.append(np.zeros_like(words[0]))
            guards.append(0)
            used = 0
        words[-1] |= amounts << used
        used += width
        guards[-1] |= 1 << used - 1
    table = np.column_stack(words).astype(word, order="C")
    return Packing(table[:-1], table[-1], np.array(guards, word))


def _pack_bytes(durations: np.ndarray, demands: np.ndarray, capacities: np.ndarray) -> Bytes:
    """Missing resources have no capacity and no demand."""
    amounts = np.zeros((len(demands) + 1, BYTE_ROWS), np.int64)
    amounts[:, : len(capacities)] = np.vstack((demands, capacities))
    words = (amounts @ 256 ** np.arange(BYTE_ROWS)).astype(np.uint32)
    changes = -amounts[:-1, :, None] * (np.arange(SHORT) < durations[:, None, None])
    greatest = int(amounts[:-1].max())
    return Bytes(words[:-1], changes.astype(np.int8).ravel(), int(words[-1]), greatest)


@inline
def fits(packing: Packing, job: int, free: np.ndarray) -> bool:
    """Whether the job's demands fit in packed free capacities."""
    borrowed = free[0] - packing.demands[job, 0] & packing.guards[0]
    word = 1
    while word < len(free) and borrowed == 0:
        borrowed = free[word] - packing.demands[job, word] & packing.guards[word]
        word += 1
    return borrowed == 0
