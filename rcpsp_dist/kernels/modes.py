"""An instance's modes as tables, and a project that is put in any choice of them.

The decoders know nothing of modes. A multi-mode run has a `private_project`, and `set_modes` copies
the chosen modes' durations and demands into it. Modes keep the instance's own numbers.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import uint64

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import Project, project_by_mode, project_of
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.vectors import BYTE_ROWS, SHORT
from rcpsp_dist.problem import MultiModeInstance, Problem
from rcpsp_dist.problem.network import longest_paths

_CHANGES = BYTE_ROWS * SHORT  # of a job, in `Bytes.changes`


class BadModeError(ValueError):
    """A job has no such mode, or it exceeds a capacity."""


@by_reference
class Modes(NamedTuple):
    """The tables of one instance. They are never written, so runs share them."""

    options: Project  # its row job * width + mode is that job in that mode
    width: int  # the most modes that a job has
    runnable: np.ndarray  # by job and mode: whether it exists, and keeps to the capacities
    consumptions: np.ndarray  # by row of `options` and stock
    stocks: np.ndarray
    real_jobs: int  # the start times that count as one schedule: those of all but the dummies


@lru_cache(maxsize=256)
def modes_of(problem: Problem) -> Modes:
    """The tables of a problem's modes. A single-mode instance has one a job, and no stocks."""
    jobs = problem.jobs
    if not isinstance(problem, MultiModeInstance):
        nothing = np.zeros((jobs, 0), np.int64), np.zeros(0, np.int64)
        return Modes(project_of(problem), 1, np.ones((jobs, 1), bool), *nothing, jobs)
    durations, width = problem.durations, problem.durations.shape[1]
    fitting = (problem.demands <= problem.capacities).all(axis=2) | (durations == 0)
    shortest, order = durations.min(axis=1).tolist(), problem.topological_order
    tails = longest_paths(shortest, problem.predecessors, reversed(order))
    heads = longest_paths(shortest, problem.successors, order)
    demands = problem.demands * fitting[:, :, None]
    return Modes(
        project_by_mode(problem, durations, demands, np.array([tails, heads])),
        width,
        fitting & (np.arange(width) < problem.mode_counts[:, None]),
        problem.consumptions.reshape(jobs * width, len(problem.stocks)).astype(np.int64),
        problem.stocks.astype(np.int64),
        max(1, int(np.count_nonzero(durations.any(axis=1) | (problem.mode_counts > 1)))),
    )


def private_project(tables: Modes) -> Project:
    """A project for `set_modes` to write to. Every job is in mode 0."""
    options, rows = tables.options, slice(None, None, tables.width)
    return options._replace(
        jobs=options.jobs[:, rows].copy(),
        durations=options.durations[rows].copy(),
        narrow=options.narrow._replace(demands=options.narrow.demands[rows].copy()),
        wide=options.wide._replace(demands=options.wide.demands[rows].copy()),
        bytes=options.bytes._replace(
            demands=options.bytes.demands[rows].copy(),
            changes=options.bytes.changes.reshape(-1, _CHANGES)[rows].flatten(),
        ),
    )


@kernel
def set_modes(project: Project, tables: Modes, current: np.ndarray, modes: np.ndarray) -> None:
    """Puts a private project, which is in the `current` modes, in others. Updates `current`."""
    options = tables.options
    for job in range(len(current)):
        mode = uint64(modes[job])
        if mode >= uint64(tables.width) or not tables.runnable[job, mode]:
            raise BadModeError
        if modes[job] == current[job]:
            continue
        current[job], row = mode, uint64(job * tables.width) + mode
        project.jobs[0, job], project.jobs[1, job] = options.jobs[0, row], options.jobs[1, row]
        project.durations[job] = options.durations[row]
        project.bytes.demands[job] = options.bytes.demands[row]
        _copy_changes(project.bytes.changes, job, options.bytes.changes, row)
        for word in range(len(project.narrow.guards)):
            project.narrow.demands[job, word] = options.narrow.demands[row, word]
        for word in range(len(project.wide.guards)):
            project.wide.demands[job, word] = options.wide.demands[row, word]


@inline
def _copy_changes(target: np.ndarray, job: int, source: np.ndarray, row: int) -> None:
    to, origin = uint64(job * _CHANGES), uint64(row) * uint64(_CHANGES)
    for place in range(_CHANGES):
        target[to + uint64(place)] = source[origin + uint64(place)]


@kernel
def overdraft(tables: Modes, modes: np.ndarray) -> int:
    """By how much these modes overdraw the stocks, all together. They must exist."""
    excess = 0
    for stock in range(len(tables.stocks)):
        consumed = 0
        for job in range(len(modes)):
            consumed += tables.consumptions[uint64(job * tables.width + modes[job]), stock]
        excess += max(consumed - tables.stocks[stock], 0)
    return excess
