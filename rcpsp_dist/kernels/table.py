"""Free capacity as a table by period, read and written a vector at a time.

`row` is where one list's part of the table begins.
"""

import numpy as np
from numba import uint64

from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.vectors import (
    GROUP,
    WINDOW,
    blocked_periods,
    leading_zeros,
    occupy_short,
    occupy_window,
    trailing_zeros,
)


@inline
def place_short(
    project: Project,
    free: np.ndarray,
    row: int,
    resources: int,
    job: int,
    record: np.record,
    start: int,
) -> int:
    """Places a job of at most `SHORT` periods as early as it fits from `start`; returns when."""
    wait = WINDOW + 1
    # Periods past the window pass for free, so a start that relies on them is looked at again.
    while wait + record.duration > WINDOW:
        blocked = _blocked(project, free, row + start, resources, job)
        for step in range(4):
            blocked |= blocked >> (record.shifts >> uint64(8 * step) & uint64(63))
        wait = trailing_zeros(~blocked)
        start += wait
    for first in range(0, resources, GROUP):
        at, demand = row + first * project.stride + start, job * resources + first
        occupy_short(free, at, project.stride, project.lane_demands, demand, record.duration)
    return start


@inline
def place_long(
    project: Project,
    free: np.ndarray,
    row: int,
    resources: int,
    job: int,
    duration: int,
    start: int,
) -> int:
    """Like `place_short`, for a job of any duration."""
    checked = start  # every period in [start, checked) has room
    while checked < start + duration:
        periods = min(WINDOW, start + duration - checked)
        blocked = _blocked(project, free, row + checked, resources, job) << uint64(WINDOW - periods)
        checked += periods
        if blocked:
            start = checked - leading_zeros(blocked)
    for done in range(0, duration, WINDOW):
        periods = min(WINDOW, duration - done)
        for first in range(0, resources, GROUP):
            at, demand = row + first * project.stride + start + done, job * resources + first
            occupy_window(free, at, project.stride, project.lane_demands, demand, periods)
    return start


@inline
def _blocked(project: Project, free: np.ndarray, at: int, resources: int, job: int) -> uint64:
    blocked = uint64(0)
    for first in range(0, resources, GROUP):
        blocked |= blocked_periods(
            free,
            at + first * project.stride,
            project.stride,
            project.lane_demands,
            job * resources + first,
        )
    return blocked


@inline
def clear(project: Project, free: np.ndarray, row: int, periods: int) -> None:
    """Frees the first periods of a list's table."""
    for resource in range(len(project.lane_capacities)):
        capacity, begin = project.lane_capacities[resource], uint64(row + resource * project.stride)
        for period in range(uint64(periods + WINDOW - 1 & -WINDOW)):
            free[begin + period] = capacity
