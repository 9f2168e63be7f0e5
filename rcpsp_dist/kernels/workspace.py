"""The buffers that one run's decoders write in."""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.references import by_reference

# Lists that the serial decoder advances together. Placing a job is one long chain of dependent
# steps, and with several chains the CPU always has something to do.
LOCKSTEP = 4

UNPLACED = 2**31 - 1
RADIX_BITS = 10


@by_reference
class Workspace(NamedTuple):
    """A decode leaves its results in `finishes` and `makespans`. The rest is scratch."""

    finishes: np.ndarray  # by list and job, with the spare slot that `JOB` describes
    makespans: np.ndarray  # by list
    passes: np.ndarray  # one number, which each decoder raises for each list
    table: np.ndarray  # flat: free capacity by list, word and period; all free between decodes
    breakpoints: np.ndarray
    levels: np.ndarray  # packed free capacity from each breakpoint on
    numbers: np.ndarray  # rows as long as `finishes`, for any kernel's own use during a call
    counts: np.ndarray


def new_workspace(project: Project) -> Workspace:
    """Buffers for a project."""
    jobs = len(project.durations)
    return Workspace(
        finishes=np.zeros((LOCKSTEP, jobs + 1), np.int32),
        makespans=np.zeros(LOCKSTEP, np.int32),
        passes=np.zeros(1, np.int64),
        table=np.tile(project.narrow.capacities, LOCKSTEP).repeat(project.stride * project.tabled),
        breakpoints=np.empty(jobs + 2, np.int32),
        levels=np.empty((jobs + 2, len(project.wide.guards)), np.int64),
        numbers=np.empty((4, jobs + 1), np.uint32),
        counts=np.empty(2**RADIX_BITS + jobs, np.uint64),
    )
