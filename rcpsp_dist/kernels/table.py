"""Free capacity as a table by period, read and written a vector at a time.

The table has a row of periods for each list and each packed word. `row` is where a list's first
one begins.
"""

import numpy as np
from numba import uint64

from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.vectors import (
    SHORT,
    WINDOW,
    blocked_periods,
    leading_zeros,
    occupy,
    trailing_zeros,
)


@inline
def place_short(
    project: Project,
    free: np.ndarray,
    row: int,
    words: int,
    job: int,
    record: np.record,
    start: int,
) -> int:
    """Places a job of at most `SHORT` periods as early as it fits from `start`; returns when."""
    wait = WINDOW + 1
    # Periods past the window pass for free, so a start that relies on them is looked at again.
    while wait + record.duration > WINDOW:
        blocked = _blocked(project, free, row + start, words, job)
        for step in range(4):
            blocked |= blocked >> uint64(record.shifts[step])
        wait = trailing_zeros(~blocked)
        start += wait
    _occupy(project, free, row + start, words, job, record.duration)
    return start


@inline
def place_long(
    project: Project, free: np.ndarray, row: int, words: int, job: int, duration: int, start: int
) -> int:
    """Like `place_short`, for a job of any duration."""
    checked = start  # every period in [start, checked) has room
    while checked < start + duration:
        periods = min(WINDOW, start + duration - checked)
        blocked = _blocked(project, free, row + checked, words, job) << uint64(64 - periods)
        checked += periods
        if blocked:
            start = checked - leading_zeros(blocked)
    for done in range(0, duration, SHORT):
        _occupy(project, free, row + start + done, words, job, min(SHORT, duration - done))
    return start


@inline
def _blocked(project: Project, free: np.ndarray, at: int, words: int, job: int) -> uint64:
    demands, guards = project.narrow.demands, project.narrow.guards
    blocked = uint64(0)
    for word in range(words):
        demand = demands[job, word]
        blocked |= blocked_periods(free, at + word * project.stride, demand, guards[word])
    return blocked


@inline
def _occupy(
    project: Project, free: np.ndarray, at: int, words: int, job: int, periods: int
) -> None:
    for word in range(words):
        occupy(free, at + word * project.stride, project.narrow.demands[job, word], periods)


@inline
def clear(project: Project, free: np.ndarray, row: int, periods: int) -> None:
    """Frees the first periods of a list's table."""
    for word in range(len(project.narrow.capacities)):
        capacity, begin = project.narrow.capacities[word], uint64(row + word * project.stride)
        for period in range(uint64(periods + WINDOW - 1 & -WINDOW)):
            free[begin + period] = capacity
