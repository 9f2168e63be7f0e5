"""Making and changing priority lists so that they stay permissible."""

import numpy as np
from numba import int64, uint32, uint64

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import FORWARD, Project, greatest_before, predecessors, successors
from rcpsp_dist.kernels.rng import below, uniform
from rcpsp_dist.kernels.sorting import sort
from rcpsp_dist.kernels.vectors import leading_zeros
from rcpsp_dist.kernels.workspace import Workspace


@kernel
def random_order(project: Project, work: Workspace, rng: np.ndarray, order: np.ndarray) -> None:
    """Fills a list by picking uniformly among the jobs whose predecessors are all listed."""
    waiting, eligible = work.numbers[0], work.numbers[1]
    count = _first_eligible(project, waiting, eligible)
    for position in range(len(order)):
        pick = below(rng, count)
        order[position] = eligible[pick]
        count = _take_eligible(project, waiting, eligible, count, pick)


@kernel
def biased_order(
    project: Project, work: Workspace, rng: np.ndarray, bias: int, order: np.ndarray
) -> None:
    """Like `random_order`, but an eligible job's chance goes with (regret + 1) ** bias.

    Its regret is how much earlier its latest finish time is than the latest among the eligible.
    """
    waiting, eligible, tails = work.numbers[0], work.numbers[1], project.tails[FORWARD]
    count = _first_eligible(project, waiting, eligible)
    for position in range(len(order)):
        least, total = tails[eligible[0]], 0.0
        for job in eligible[:count]:
            least = min(least, tails[job])
        for job in eligible[:count]:
            total += (tails[job] - least + 1.0) ** bias
        pick, rest = 0, total * uniform(rng)
        for job in eligible[: count - 1]:
            rest -= (tails[job] - least + 1.0) ** bias
            pick += rest >= 0
        order[position] = eligible[pick]
        count = _take_eligible(project, waiting, eligible, count, pick)


@inline
def _first_eligible(project: Project, waiting: np.ndarray, eligible: np.ndarray) -> int:
    """Counts each job's predecessors, and lists the jobs with none. Returns their number."""
    count = 0
    for job in range(len(project.durations)):
        waiting[job] = len(predecessors(project, FORWARD, job))
        eligible[count] = job
        count += waiting[job] == 0
    return count


@inline
def _take_eligible(
    project: Project, waiting: np.ndarray, eligible: np.ndarray, count: int, pick: int
) -> int:
    """Replaces one eligible job by those that waited only for it. Returns their new number."""
    job = eligible[pick]
    count -= 1
    eligible[pick] = eligible[count]
    for successor in successors(project, FORWARD, job):
        waiting[successor] -= 1
        eligible[count] = successor
        count += waiting[successor] == 0
    return count


@inline
def locate(order: np.ndarray, positions: np.ndarray) -> None:
    """Writes each job's position in the list."""
    for position in range(len(order)):
        positions[order[position]] = position


@inline
def room_to_move(project: Project, positions: np.ndarray, job: int) -> tuple[int, int]:
    """The first and the last position that a job can be shifted to."""
    first, last = 0, len(project.durations) - 1
    for before in predecessors(project, FORWARD, job):
        first = max(first, positions[before] + 1)
    for after in successors(project, FORWARD, job):
        last = min(last, positions[after] - 1)
    return first, last


@inline
def shift(order: np.ndarray, source: int, target: int) -> None:
    """Moves the job at one position to another, and closes the gap."""
    job, step = order[source], 1 if source < target else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = job


@kernel
def order_by_keys(
    project: Project, work: Workspace, direction: int, keys: np.ndarray, order: np.ndarray
) -> None:
    """Lists the jobs by ascending key, which must not be negative.

    A job whose key is below a predecessor's waits, and follows the last of them at once: it takes
    that key, and ties keep topological order.
    """
    raised, ranked, topological = work.numbers[0], work.numbers[1], project.topological[direction]
    records, seen = project.jobs[direction], uint64(0)
    raised[-1] = 0
    for rank in range(len(topological)):
        job = topological[rank]
        key = max(uint32(keys[job]), greatest_before(records[job], project.neighbours, raised))
        raised[job] = ranked[rank] = key
        seen |= key
    bits = 64 - leading_zeros(uint64(len(order)))
    if int64(seen) << bits < 2**31:
        _sort_ranks(ranked, bits, work.short_keys, topological, order)
    else:
        _sort_ranks(ranked, bits, work.long_keys, topological, order)


@inline
def _sort_ranks(
    keys: np.ndarray, bits: int, room: np.ndarray, topological: np.ndarray, order: np.ndarray
) -> None:
    """Each key carries its rank in so many low bits, which also breaks the ties."""
    for rank in range(len(order)):
        room[rank] = keys[rank] << bits | rank
    sort(room, len(order))
    for position in range(len(order)):
        order[position] = topological[uint64(room[position] & (1 << bits) - 1)]
