"""Free capacity as a table by period, read and written a vector at a time.

For each list the table has a row of periods for each of `words` packed words. With `words` equal
to `BYTEWISE` it has a row of bytes for each resource instead. Callers pass a constant where they
can, and the compiler then drops the loops and the other layout.
"""

import numpy as np
from numba import uint64

from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.project import Project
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
    occupy_words,
    set_window,
    trailing_zeros,
)
from rcpsp_dist.kernels.workspace import Workspace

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
def _blocked(project: Project, work: Workspace, words: int, slot: int, job: int, at: int) -> uint64:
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
