"""Making and changing priority lists so that they stay permissible."""

import numpy as np

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.project import FORWARD, Project, predecessors, successors
from rcpsp_dist.kernels.rng import below, uniform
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
