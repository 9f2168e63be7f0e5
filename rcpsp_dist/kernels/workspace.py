"""The buffers that one run's decoders write in."""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.machine_code import link_general_kernels
from rcpsp_dist.kernels.project import LEVELS, WHEEL, Project
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.sorting import room_to_sort
from rcpsp_dist.kernels.vectors import BYTE_ROWS, SPAN

# Lists that the serial decoder advances together. Placing a job is one long chain of dependent
# steps, and with several chains the CPU always has something to do.
LOCKSTEP = 4

# The packed scheme chooses among so many jobs, and adds each to so many of the subsets so far.
CANDIDATES, GROWN = 12, 64
_CANDIDATE = np.dtype([("position", "i8"), ("demands", "i8"), ("value", "i8")], align=True)

UNPLACED = 2**31 - 1


@by_reference
class Workspace(NamedTuple):
    """A decode leaves its results in `finishes` and `makespans`. The rest is scratch."""

    finishes: np.ndarray  # by list and job, with the spare slot that `JOB` describes
    makespans: np.ndarray  # by list
    passes: np.ndarray  # counted by the decoders: lists, and start times tried in a second mode
    word_table: np.ndarray  # flat: free capacity by list, word and period; all free between decodes
    byte_table: np.ndarray  # likewise by list, resource and period
    breakpoints: np.ndarray
    levels: np.ndarray  # packed free capacity from each breakpoint on
    eligible: np.ndarray  # a set: a bit for each position in a list
    worths: np.ndarray  # by job, to the packed scheme, from 0 to a million; a search may set them
    candidates: np.ndarray
    subsets: np.ndarray  # the packed capacity that they leave, then their values
    fitting: np.ndarray  # sets, by word, then level and resource
    arrivals: np.ndarray  # flat: sets by word and period of the wheel; empty between decodes
    released: np.ndarray  # `Bytes` by period of the wheel; zero between decodes
    numbers: np.ndarray  # rows as long as `finishes`, for any kernel's own use during a call
    short_keys: np.ndarray
    long_keys: np.ndarray


def new_workspace(project: Project) -> Workspace:
    """Buffers for a project. One that does not fit in bytes also needs the general decoders."""
    if not (project.tabled and project.bytewise):
        link_general_kernels()
    jobs, periods = len(project.durations), project.stride * project.tabled
    words = -(-jobs // 64)
    byte_capacities = project.bytes.capacities.to_bytes(BYTE_ROWS, "little") * project.bytewise
    word_capacities = b"" if project.bytewise else project.narrow.capacities.tobytes()
    return Workspace(
        finishes=_rows_by_job(LOCKSTEP, jobs, np.int32),
        makespans=np.zeros(LOCKSTEP, np.int32),
        passes=np.zeros(2, np.int64),
        word_table=np.frombuffer(word_capacities * LOCKSTEP, np.uint32).repeat(periods),
        byte_table=np.frombuffer(byte_capacities * LOCKSTEP, np.uint8).repeat(periods),
        breakpoints=np.empty(jobs + 2, np.int32),
        levels=np.empty((jobs + 2, len(project.wide.guards)), np.int64),
        eligible=np.empty(words, np.uint64),
        worths=np.ones(jobs, np.float32),
        candidates=np.empty(CANDIDATES, _CANDIDATE),
        subsets=np.empty((2, CANDIDATES * GROWN), np.int64),
        fitting=np.full((words, LEVELS * BYTE_ROWS), 2**64 - 1, np.uint64),
        arrivals=np.zeros((words + 1) * WHEEL, np.uint64),
        released=np.zeros(WHEEL, np.uint32),
        numbers=_rows_by_job(4, jobs, np.uint32),
        short_keys=room_to_sort(jobs, np.int32),
        long_keys=room_to_sort(jobs, np.int64),
    )


def _rows_by_job(rows: int, jobs: int, kind: type[np.integer]) -> np.ndarray:
    """With the spare slot, and room after the last row for `greatest_before` to read."""
    return np.zeros(rows * (jobs + 1) + SPAN, kind)[:-SPAN].reshape(rows, jobs + 1)
