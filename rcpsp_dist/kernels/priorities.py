"""The serial and parallel schemes under a priority rule: they pick one job after another.

The result is the list of the picks, and the serial decoder gives the scheme's schedule for it. That
holds for the parallel scheme too, since no job of its schedules could have started sooner.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rcpsp_dist.kernels.capacity import clear_steps, place_on_steps
from rcpsp_dist.kernels.compiler import inline, inline_view, kernel
from rcpsp_dist.kernels.project import FORWARD, Project, fits, successors
from rcpsp_dist.kernels.workspace import Workspace
from rcpsp_dist.problem import InputError, suggestion

SCHEMES = ("serial", "parallel")

_WAITING, _ELIGIBLE, _READY, SPARE_ROW = range(4)  # rows of the workspace's `numbers`


class Decision(NamedTuple):
    """Where a scheme stands before a pick.

    A job is eligible once its predecessors are placed. The first of those are the candidates: all
    in the serial scheme, and in the parallel one those that can start at the step `now`.
    """

    candidates: int
    eligible: int
    steps: int  # of free capacity, in the workspace's breakpoints
    now: int


def is_parallel(scheme: str) -> bool:
    """Raises `InputError` on an unknown scheme."""
    if scheme not in SCHEMES:
        raise InputError(f"unknown scheme '{scheme}'; {suggestion(str(scheme), SCHEMES)}")
    return scheme == "parallel"


@kernel
def order_by_priority(
    project: Project, work: Workspace, parallel: bool, values: np.ndarray, order: np.ndarray
) -> None:
    """Fills a list with the scheme's picks, where each job has one value throughout."""
    decision = first_decision(project, work)
    for position in range(len(order)):
        pick = least(values, candidates_of(work, decision))
        order[position] = candidates_of(work, decision)[pick]
        decision = next_decision(project, work, decision, pick, parallel, parallel)


@inline_view
def candidates_of(work: Workspace, decision: Decision) -> np.ndarray:
    """The jobs to pick among, in no particular order."""
    return work.numbers[_ELIGIBLE][: decision.candidates]


@inline
def ready_time(work: Workspace, job: int) -> int:
    """When the predecessors of an eligible job have all finished."""
    return int64(work.numbers[_READY, job])


@inline
def least(values: np.ndarray, jobs: np.ndarray) -> int:
    """The place of the job with the least value, then the lowest number. NaN counts as infinity."""
    pick, best, first = 0, np.inf, np.uint32(2**32 - 1)
    for place in range(len(jobs)):
        job = jobs[place]
        value = values[job] if values[job] < np.inf else np.inf
        if (value < best) | (value == best) & (job < first):
            pick, best, first = place, value, job
    return pick


@inline
def first_decision(project: Project, work: Workspace) -> Decision:
    """With nothing placed, every job that has no predecessor is a candidate."""
    count = 0
    for job in range(len(project.durations)):
        work.numbers[_WAITING, job], work.numbers[_READY, job] = project.jobs[FORWARD, job].count, 0
        work.numbers[_ELIGIBLE, count] = job
        count += work.numbers[_WAITING, job] == 0
    return Decision(count, count, clear_steps(project, work), 0)


@inline
def next_decision(
    project: Project, work: Workspace, decision: Decision, pick: int, parallel: bool, timed: bool
) -> Decision:
    """Places a candidate. A serial scheme whose rule asks for no time need not be `timed`."""
    waiting, eligible, ready = work.numbers[_WAITING], work.numbers[_ELIGIBLE], work.numbers[_READY]
    candidates, count, steps, now = decision
    job, finish = eligible[pick], 0
    candidates, count = candidates - 1, count - 1
    eligible[pick] = eligible[candidates]
    eligible[candidates] = eligible[count]
    if timed:
        earliest = int64(work.breakpoints[now]) if parallel else int64(ready[job])
        start, steps = place_on_steps(project, work, steps, job, earliest)
        finish = start + project.durations[job]
    for successor in successors(project, FORWARD, job):
        waiting[successor] -= 1
        ready[successor] = max(ready[successor], finish)
        eligible[uint64(count)] = successor
        count += waiting[successor] == 0
    if not parallel:
        return Decision(count, count, steps, now)
    # Only a job of no duration can make new candidates at the same time.
    candidates = _can_start(project, work, now, candidates if project.durations[job] else count)
    while candidates == 0 and count > 0:
        now += 1
        candidates = _can_start(project, work, now, count)
    return Decision(candidates, count, steps, now)


@inline
def _can_start(project: Project, work: Workspace, now: int, count: int) -> int:
    """Moves to the front those of the first eligible jobs that can start. Returns their number."""
    eligible, ready = work.numbers[_ELIGIBLE], work.numbers[_READY]
    time, free, found = work.breakpoints[now], work.levels[now], uint64(0)
    for place in range(count):
        job = eligible[place]
        eligible[place] = eligible[found]
        eligible[found] = job
        found += uint64((ready[job] <= time) & fits(project.wide, job, free))
    return int64(found)
