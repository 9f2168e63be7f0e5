"""Making a child's priority list.

A schedule's keys are its start times seen from the other end, a little blurred. A child takes its
mother's keys outside a window of time, and its father's for the jobs that she starts inside it.
A spliced child takes one remembered schedule's keys up to a cut, and another's after it.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32
from numpy import float32, int32

from rcpsp_dist.algorithms.bidirectional_ga.colony import Colony
from rcpsp_dist.algorithms.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.bidirectional_ga.cuts import Memory, last_middle, take_splices
from rcpsp_dist.algorithms.bidirectional_ga.weights import MAX_WEIGHT
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import inline, inline_view, kernel
from rcpsp_dist.kernels.diversity import SKETCH_STEPS, sketch_scale
from rcpsp_dist.kernels.permissible import order_by_keys
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below, rounded, uniform
from rcpsp_dist.kernels.search import Search

KEYS_PER_DURATION = 48  # fine enough for the noise to break ties, coarse enough to sort fast
_NOISE_OFFSETS = 1024


@by_reference
class Nursery(NamedTuple):
    """Rows by scheme are for the serial one, then the parallel one. All is in the keys' unit."""

    orders: np.ndarray
    keys: np.ndarray
    weights: np.ndarray
    leanings: np.ndarray  # by scheme: what is added to each job's key, never negative
    averages: np.ndarray  # by scheme: the mean of leaning and noise
    reaches: np.ndarray  # by scheme: their greatest
    noises: np.ndarray  # by scheme: its amplitude
    noise: np.ndarray  # drawn once; a fresh offset into it is far cheaper than fresh numbers


def new_nursery(run: Run, constants: Constants, weights: np.ndarray) -> Nursery:
    """Room for a generation's lists. `lean` must follow."""
    jobs = run.instance.jobs
    return Nursery(
        np.empty((constants.population, jobs), np.uint32),
        np.empty(jobs, int32),
        weights,
        np.empty((2, jobs), float32),
        np.empty(2, float32),
        np.empty(2, float32),
        KEYS_PER_DURATION * np.array([constants.noise, constants.parallel_noise], float32),
        np.empty(jobs + _NOISE_OFFSETS, float32),
    )


@inline
def lean(constants: Constants, nursery: Nursery, durations: np.ndarray) -> None:
    """Heavy and short jobs lean forward, since that packs better."""
    for scheme in range(2):
        lag = constants.parallel_duration_lag if scheme else constants.duration_lag
        lead = constants.parallel_weight_lead if scheme else constants.weight_lead
        leanings, least, most, total = nursery.leanings[scheme], np.inf, -np.inf, 0.0
        for job in range(len(leanings)):
            length = durations[job] / constants.mean_duration
            leanings[job] = KEYS_PER_DURATION * (lag * length - lead * nursery.weights[job])
            least, most = min(least, leanings[job]), max(most, leanings[job])
            total += leanings[job]
        for job in range(len(leanings)):
            leanings[job] -= least
        nursery.averages[scheme] = total / len(leanings) - least + nursery.noises[scheme] / 2
        nursery.reaches[scheme] = most - least + nursery.noises[scheme] + 1


@inline
def draw_noise(rng: np.ndarray, nursery: Nursery) -> None:
    """Fills the noise that the whole run reads from."""
    for index in range(len(nursery.noise)):
        nursery.noise[index] = uniform(rng)


@inline
def urgent_keys(search: Search, constants: Constants, nursery: Nursery, direction: int) -> None:
    """Keys with no parent: a job comes early if much must follow it, or if it is heavy."""
    project, scale = search.project, KEYS_PER_DURATION / constants.mean_duration
    paths, longest = project.tails[direction], 0
    for job in range(len(paths)):
        longest = max(longest, paths[job] + project.durations[job])
    for job in range(len(paths)):
        slack = longest - paths[job] - project.durations[job]
        time = slack + constants.start_noise * longest * uniform(search.rng)
        lightness = MAX_WEIGHT - nursery.weights[job]
        nursery.keys[job] = time * scale + KEYS_PER_DURATION * constants.start_weight * lightness


@inline
def own_keys(
    rng: np.ndarray, constants: Constants, nursery: Nursery, colony: Colony, row: int
) -> None:
    """The keys of one schedule, which justify it when they are decoded in the other direction."""
    _cross(rng, constants, nursery, colony, row, row, 0.0, 0.0, 0)


@kernel
def splice(
    search: Search,
    constants: Constants,
    nursery: Nursery,
    memory: Memory,
    direction: int,
    most: int,
) -> int:
    """Fills the first of `orders` from the most promising splices. Returns how many it took."""
    durations, leanings = search.project.durations, nursery.leanings[0]
    scale, forward = float32(KEYS_PER_DURATION / constants.mean_duration), direction == FORWARD
    count = min(take_splices(memory, search.budget[0].makespan), most)
    for child in range(count):
        halves = memory.splices[memory.ranking[child]]
        head, head_end = memory.finishes[halves.head_row], memory.makespans[halves.head_row]
        tail, tail_end = memory.finishes[halves.tail_row], memory.makespans[halves.tail_row]
        last, noise = last_middle(memory, halves, durations), _noise(search.rng, nursery)
        gap = float32(max(head_end, tail_end)) * scale + nursery.reaches[0]
        for job in range(len(durations)):
            in_head = 2 * head[job] - durations[job] <= last
            finish, end = (head[job], head_end) if in_head else (tail[job], tail_end)
            start = int32(finish - durations[job] if forward else end - finish)
            key = float32(start) * scale + noise[job] * nursery.noises[0] + leanings[job]
            nursery.keys[job] = int32(key if in_head == forward else key + gap)
        order_by_keys(search.project, search.work, direction, nursery.keys, nursery.orders[child])
    return count


@inline_view
def _noise(rng: np.ndarray, nursery: Nursery) -> np.ndarray:
    return nursery.noise[below(rng, _NOISE_OFFSETS) :]


@kernel
def breed(
    search: Search,
    constants: Constants,
    nursery: Nursery,
    parents: Colony,
    direction: int,
    first: int,
    serial: int,
    children: int,
    horizon: int,
) -> None:
    """Fills `orders` from row `first`: up to row `serial` for that scheme, then for the other."""
    rng, size = search.rng, parents.size[0]
    father = below(rng, size)
    for child in range(first, children):
        father = father + 1 if father + 1 < size else 0
        mother, begin, end = _best_match(rng, constants, parents, father, horizon)
        _cross(rng, constants, nursery, parents, father, mother, begin, end, int(child >= serial))
        for _ in range(rounded(rng, constants.mutations)):
            job = below(rng, len(nursery.keys))
            move = KEYS_PER_DURATION * constants.mutation_reach * (2 * uniform(rng) - 1)
            nursery.keys[job] = max(0.0, nursery.keys[job] + move)
        order_by_keys(search.project, search.work, direction, nursery.keys, nursery.orders[child])


@inline
def _best_match(
    rng: np.ndarray, constants: Constants, parents: Colony, father: int, horizon: int
) -> tuple[int, float, float]:
    """Of some mothers and windows, the pair in which the father gets most done beyond her.

    That predicts a child's makespan without decoding it, so the budget goes to likely children.
    """
    size, makespan, scale = parents.size[0], parents.makespans[father], sketch_scale(horizon)
    his, lag = parents.workloads[father], constants.window_lag * constants.mean_duration
    periods_per_work = makespan / max(his[-1], 1)
    best, match = -np.inf, (father, 0.0, 0.0)
    for _ in range(constants.mates):
        rank = below(rng, size)
        for _ in range(rounded(rng, constants.tournament - 1)):
            rank = min(rank, below(rng, size))
        mother = int64(parents.selection.chosen[rank])
        if mother == father:
            mother = (father + 1 + below(rng, size - 1)) % size
        hers, handicap = (
            parents.workloads[mother],
            constants.mother_cost * parents.selection.costs[mother],
        )
        for _ in range(constants.windows):
            spread = (constants.longest_window - constants.shortest_window) * uniform(rng)
            length = makespan * (constants.shortest_window + spread)
            begin = (makespan - length) * uniform(rng)
            first, last = _step((begin + lag) * scale), _step((begin + length + lag) * scale)
            gain = (his[last] - his[first] - hers[last] + hers[first]) * periods_per_work - handicap
            if gain > best:
                best, match = gain, (mother, begin, begin + length)
    return match


@inline
def _step(time: float) -> int:
    return uint32(int(min(time + 0.5, SKETCH_STEPS - 1.0)))


@inline
def _cross(
    rng: np.ndarray,
    constants: Constants,
    nursery: Nursery,
    parents: Colony,
    father: int,
    mother: int,
    begin: float,
    end: float,
    scheme: int,
) -> None:
    """Writes keys in three bands: the mother's early jobs, those of the window, her late jobs."""
    scale, leanings = float32(KEYS_PER_DURATION / constants.mean_duration), nursery.leanings[scheme]
    his, his_end = parents.finishes[father], parents.makespans[father]
    hers, her_end = parents.finishes[mother], parents.makespans[mother]
    his_noise, her_noise = _noise(rng, nursery), _noise(rng, nursery)
    average, amplitude = nursery.averages[scheme], nursery.noises[scheme]
    first, last = float32(begin) * scale + average, float32(end) * scale + average
    gap = float32(his_end) * scale + nursery.reaches[scheme]  # more than any key of his
    for job in range(len(leanings)):
        his_key = float32(int32(his_end - his[job])) * scale + his_noise[job] * amplitude
        her_key = float32(int32(her_end - hers[job])) * scale + her_noise[job] * amplitude
        his_key, her_key = his_key + leanings[job], her_key + leanings[job]
        later_key = his_key + first if her_key < last else her_key + gap
        nursery.keys[job] = int32(her_key if her_key < first else later_key)
