"""The free capacity of a partial schedule: where a job fits, and taking its demands.

**A table** by period is read and written a vector at a time. For each list it has a row of periods
for each of `words` packed words. With `words` equal to `BYTEWISE` it has a row of bytes for each
resource instead. Callers pass a constant where they can, and the compiler then drops the loops and
the other layout.

**Steps** cost the same however fine time is. Step i holds `levels[i]` from `breakpoints[i]` to the
next breakpoint, and the last step is all free. A job starts at 0 or at another's finish, so only
finishes add steps.
"""

import numpy as np
from numba import int64, uint64

from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.project import Project, fits
from rcpsp_dist.kernels.vectors import (
    BYTE_ROWS,
    BYTE_WINDOW,
    SHORT,
    WORD_WINDOW,
    blocked_bytes,
    blocked_words,
    leading_zeros,
    likely,
    occupy_bytes,
    occupy_medium_bytes,
    occupy_words,
    set_window,
    trailing_zeros,
)
from rcpsp_dist.kernels.workspace import UNPLACED, Workspace

BYTEWISE = 0


@inline
def first_fit(
    project: Project,
    work: Workspace,
    words: int,
    slot: int,
    job: int,
    record: np.record,
    start: int,
) -> int:
    """The earliest time from `start` at which the job has room in a list's table."""
    window, duration = BYTE_WINDOW if words == BYTEWISE else WORD_WINDOW, record.duration
    if likely(duration <= SHORT):
        while True:
            blocked = _blocked(project, work, words, slot, job, start)
            for step in range(4):
                blocked |= blocked >> uint64(record.shifts[step])
            wait = trailing_zeros(~blocked)
            start += wait
            # Periods past the window pass for free, so a start that relies on them needs a look.
            if likely(wait + duration <= window):
                return start
    checked = start  # every period in [start, checked) has room
    while checked < start + duration:
        periods = min(window, start + duration - checked)
        blocked = _blocked(project, work, words, slot, job, checked) << uint64(64 - periods)
        checked += periods
        if blocked:
            start = checked - leading_zeros(blocked)
    return start


@inline
def first_fit_medium(
    project: Project,
    work: Workspace,
    words: int,
    slot: int,
    job: int,
    record: np.record,
    start: int,
) -> int:
    """Like `first_fit`, with no branch on the duration, which must be at most `MEDIUM`."""
    duration = int64(record.duration)
    while True:
        blocked = _blocked(project, work, words, slot, job, start)
        if words != BYTEWISE:
            later = _blocked(project, work, words, slot, job, start + WORD_WINDOW)
            blocked |= later << uint64(WORD_WINDOW)
        for step in range(4):
            blocked |= blocked >> uint64(record.shifts[step])
        blocked |= blocked >> uint64(max(duration - SHORT, 0))
        wait = trailing_zeros(~blocked)
        start += wait
        if likely(wait + duration <= BYTE_WINDOW):
            return start


@inline
def _blocked(project: Project, work: Workspace, words: int, slot: int, job: int, at: int) -> uint64:
    """A bit for each period of the window from `at`, set where the job has no room."""
    stride, packing = project.stride, project.narrow
    if words == BYTEWISE:
        begin = slot * BYTE_ROWS * stride + at
        return blocked_bytes(work.byte_table, begin, stride, project.bytes.changes, job)
    blocked = uint64(0)
    for word in range(words):
        begin, demand = (slot * words + word) * stride + at, packing.demands[job, word]
        blocked |= blocked_words(work.word_table, begin, demand, packing.guards[word])
    return blocked


@inline
def occupy(
    project: Project, work: Workspace, words: int, slot: int, job: int, start: int, periods: int
) -> None:
    """Takes the job's demands from so many periods."""
    if likely(periods <= SHORT):
        # Bytes are stored cut to the duration, and the constant spares cutting them again.
        _occupy(project, work, words, slot, job, start, SHORT if words == BYTEWISE else periods)
        return
    while periods > 0:
        _occupy(project, work, words, slot, job, start, min(periods, SHORT))
        start, periods = start + SHORT, periods - SHORT


@inline
def occupy_medium(
    project: Project, work: Workspace, words: int, slot: int, job: int, start: int, periods: int
) -> None:
    """Like `occupy`, with no branch on the periods, which must be at most `MEDIUM`."""
    if words == BYTEWISE:
        stride, changes = project.stride, project.bytes.changes
        begin = slot * BYTE_ROWS * stride + start
        occupy_medium_bytes(work.byte_table, begin, stride, changes, job, periods)
    else:
        _occupy(project, work, words, slot, job, start, periods)
        _occupy(project, work, words, slot, job, start + SHORT, periods - SHORT)


@inline
def _occupy(
    project: Project, work: Workspace, words: int, slot: int, job: int, at: int, periods: int
) -> None:
    stride = project.stride
    if words == BYTEWISE:
        begin = slot * BYTE_ROWS * stride + at
        occupy_bytes(work.byte_table, begin, stride, project.bytes.changes, job, periods)
    for word in range(words):
        begin = (slot * words + word) * stride + at
        occupy_words(work.word_table, begin, project.narrow.demands[job, word], periods)


@inline
def clear(project: Project, work: Workspace, words: int, slot: int, periods: int) -> None:
    """Frees the first periods of a list's table."""
    stride = project.stride
    if words == BYTEWISE:
        for at in range(0, periods, BYTE_WINDOW):
            for row in range(BYTE_ROWS):
                begin = (slot * BYTE_ROWS + row) * stride + at
                set_window(work.byte_table, begin, project.bytes.capacities >> 8 * row)
    for word in range(words):
        for at in range(0, periods, WORD_WINDOW):
            begin = (slot * words + word) * stride + at
            set_window(work.word_table, begin, project.narrow.capacities[word])


@inline
def clear_steps(project: Project, work: Workspace) -> int:
    """Frees all capacity. Returns the number of steps."""
    work.breakpoints[0], work.breakpoints[1] = 0, UNPLACED
    copy(work.levels[0], project.wide.capacities)
    return 1


@inline
def fit_on_steps(
    project: Project, work: Workspace, steps: int, job: int, earliest: int
) -> tuple[int, int]:
    """The first step from `earliest` in which the job can start, and the first after its end."""
    times, levels, duration = work.breakpoints, work.levels, project.durations[job]
    first = step = _step_at(times, steps, earliest)
    while times[step] < times[first] + duration:
        if not fits(project.wide, job, levels[step]):
            first = step + 1
        step += 1
    return first, step


@inline
def place_on_steps(
    project: Project, work: Workspace, steps: int, job: int, earliest: int
) -> tuple[int, int]:
    """Places a job as early as it fits. Returns its start, and the new number of steps."""
    times, levels, duration = work.breakpoints, work.levels, project.durations[job]
    first, step = fit_on_steps(project, work, steps, job, earliest)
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
