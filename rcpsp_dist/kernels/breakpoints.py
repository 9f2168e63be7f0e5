"""Free capacity as a step function. Its cost does not depend on how fine time is.

Step i holds `levels[i]` from `breakpoints[i]` to the next breakpoint. The last step is all free.
A job starts at 0 or at another's finish, so only finishes add steps.
"""

import numpy as np
from numba import uint64

from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.packing import fits
from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.workspace import UNPLACED, Workspace


@inline
def clear_steps(project: Project, work: Workspace) -> int:
    """Frees all capacity. Returns the number of steps."""
    work.breakpoints[0], work.breakpoints[1] = 0, UNPLACED
    copy(work.levels[0], project.wide.capacities)
    return 1


@inline
def place_on_steps(
    project: Project, work: Workspace, steps: int, job: int, earliest: int
) -> tuple[int, int]:
    """Places a job as early as it fits. Returns its start, and the new number of steps."""
    times, levels, duration = work.breakpoints, work.levels, project.durations[job]
    first = step = _step_at(times, steps, earliest)
    while times[step] < times[first] + duration:
        if not fits(project.wide, job, levels[step]):
            first = step + 1
        step += 1
    start = times[first]
    if times[step] > start + duration:
        _split(times, levels, steps, step, start + duration)
        steps += 1
    for word in range(levels.shape[1]):
        for running in range(first, step):
            levels[running, word] -= project.wide.demands[job, word]
    return start, steps


@inline
def _step_at(times: np.ndarray, steps: int, time: int) -> int:
    step = 0
    while steps > 1:
        half = steps >> 1
        step += half * (times[uint64(step + half)] <= time)
        steps -= half
    return step


@inline
def _split(times: np.ndarray, levels: np.ndarray, steps: int, step: int, time: int) -> None:
    """Makes a new step that begins at `time`, with the level of the one before it."""
    times[steps + 1] = UNPLACED
    for moved in range(steps, step - 1, -1):
        times[moved] = times[moved - 1]
        levels[moved, 0] = levels[moved - 1, 0]
    for word in range(1, levels.shape[1]):
        for moved in range(steps, step - 1, -1):
            levels[moved, word] = levels[moved - 1, word]
    times[step] = time
