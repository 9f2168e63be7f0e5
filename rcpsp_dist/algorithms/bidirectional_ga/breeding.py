"""Making a child's priority list.

A schedule's keys are its start times seen from the other end, with some noise. A child has the
first parent's keys for the jobs that the second parent starts in a window of time, and the second
parent's for the rest.
A spliced child takes one remembered schedule's keys up to a cut, and another's after it.
"""

from typing import NamedTuple

import numpy as np
from numba import uint32
from numpy import float32, int32

from rcpsp_dist.algorithms.bidirectional_ga.colony import Colony
from rcpsp_dist.algorithms.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.bidirectional_ga.cuts import Memory, last_middle, take_splices
from rcpsp_dist.algorithms.bidirectional_ga.weights import MAX_WEIGHT
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import inline, inline_view, kernel
from rcpsp_dist.kernels.diversity import SKETCH_STEPS, draw_mate, sketch_scale
from rcpsp_dist.kernels.permissible import order_by_keys
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below, rounded, uniform
from rcpsp_dist.kernels.search import Search

KEYS_PER_DURATION = 48  # fine enough for the noise to break ties, coarse enough to sort fast
_NOISE_OFFSETS = 1024


@by_reference
class Breeder(NamedTuple):
    """Rows by scheme are for the serial one, then the parallel one. All is in the keys' unit."""

    orders: np.ndarray
    keys: np.ndarray
    weights: np.ndarray
    offsets: np.ndarray  # by scheme: what is added to each job's key, never negative
    averages: np.ndarray  # by scheme: the mean of offset and noise
    reaches: np.ndarray  # by scheme: their greatest
    noises: np.ndarray  # by scheme: its amplitude
    noise: np.ndarray  # drawn once; a fresh offset into it is far cheaper than fresh numbers


def new_breeder(run: Run, constants: Constants, weights: np.ndarray) -> Breeder:
    """Room for a generation's lists. `set_offsets` must follow."""
    jobs = run.instance.jobs
    return Breeder(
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
def set_offsets(constants: Constants, breeder: Breeder, durations: np.ndarray) -> None:
    """Short jobs with high demand move earlier in the list, since that packs better."""
    for scheme in range(2):
        lag = constants.parallel_duration_lag if scheme else constants.duration_lag
        lead = constants.parallel_weight_lead if scheme else constants.weight_lead
        offsets, least, most, total = breeder.offsets[scheme], np.inf, -np.inf, 0.0
        for job in range(len(offsets)):
            length = durations[job] / constants.mean_duration
            offsets[job] = KEYS_PER_DURATION * (lag * length - lead * breeder.weights[job])
            least, most = min(least, offsets[job]), max(most, offsets[job])
            total += offsets[job]
        for job in range(len(offsets)):
            offsets[job] -= least
        breeder.averages[scheme] = total / len(offsets) - least + breeder.noises[scheme] / 2
        breeder.reaches[scheme] = most - least + breeder.noises[scheme] + 1


@inline
def draw_noise(rng: np.ndarray, breeder: Breeder) -> None:
    """Fills the noise that the whole run reads from."""
    for index in range(len(breeder.noise)):
        breeder.noise[index] = uniform(rng)


@inline
def urgent_keys(search: Search, constants: Constants, breeder: Breeder, direction: int) -> None:
    """Keys with no parent: a job comes early if much must follow it, or if it is heavy."""
    project, scale = search.project, KEYS_PER_DURATION / constants.mean_duration
    paths, longest = project.tails[direction], 0
    for job in range(len(paths)):
        longest = max(longest, paths[job] + project.durations[job])
    for job in range(len(paths)):
        slack = longest - paths[job] - project.durations[job]
        time = slack + constants.start_noise * longest * uniform(search.rng)
        lightness = MAX_WEIGHT - breeder.weights[job]
        breeder.keys[job] = time * scale + KEYS_PER_DURATION * constants.start_weight * lightness


@inline
def own_keys(
    rng: np.ndarray, constants: Constants, breeder: Breeder, colony: Colony, row: int
) -> None:
    """The keys of one schedule, which justify it when they are decoded in the other direction."""
    _cross(rng, constants, breeder, colony, row, row, 0.0, 0.0, 0)


@kernel
def splice(
    search: Search,
    constants: Constants,
    breeder: Breeder,
    memory: Memory,
    direction: int,
    most: int,
) -> int:
    """Fills the first of `orders` from the most promising splices. Returns how many it took."""
    durations, offsets = search.project.durations, breeder.offsets[0]
    scale, forward = float32(KEYS_PER_DURATION / constants.mean_duration), direction == FORWARD
    count = min(take_splices(memory, search.budget[0].makespan), most)
    for child in range(count):
        halves = memory.splices[memory.ranking[child]]
        head, head_end = memory.finishes[halves.head_row], memory.makespans[halves.head_row]
        tail, tail_end = memory.finishes[halves.tail_row], memory.makespans[halves.tail_row]
        last, noise = last_middle(memory, halves, durations), _noise(search.rng, breeder)
        gap = float32(max(head_end, tail_end)) * scale + breeder.reaches[0]
        for job in range(len(durations)):
            in_head = 2 * head[job] - durations[job] <= last
            finish, end = (head[job], head_end) if in_head else (tail[job], tail_end)
            start = int32(finish - durations[job] if forward else end - finish)
            key = float32(start) * scale + noise[job] * breeder.noises[0] + offsets[job]
            breeder.keys[job] = int32(key if in_head == forward else key + gap)
        order_by_keys(search.project, search.work, direction, breeder.keys, breeder.orders[child])
    return count


@inline_view
def _noise(rng: np.ndarray, breeder: Breeder) -> np.ndarray:
    return breeder.noise[below(rng, _NOISE_OFFSETS) :]


@kernel
def breed(
    search: Search,
    constants: Constants,
    breeder: Breeder,
    parents: Colony,
    direction: int,
    first_row: int,
    serial: int,
    children: int,
    horizon: int,
) -> None:
    """Fills `orders` from `first_row`: up to row `serial` for that scheme, then for the other."""
    rng, size = search.rng, parents.size[0]
    first = below(rng, size)
    for child in range(first_row, children):
        first = first + 1 if first + 1 < size else 0
        second, begin, end = _best_match(rng, constants, parents, first, horizon)
        _cross(rng, constants, breeder, parents, first, second, begin, end, int(child >= serial))
        for _ in range(rounded(rng, constants.mutations)):
            job = below(rng, len(breeder.keys))
            move = KEYS_PER_DURATION * constants.mutation_reach * (2 * uniform(rng) - 1)
            breeder.keys[job] = max(0.0, breeder.keys[job] + move)
        order_by_keys(search.project, search.work, direction, breeder.keys, breeder.orders[child])


@inline
def _best_match(
    rng: np.ndarray, constants: Constants, parents: Colony, first: int, horizon: int
) -> tuple[int, float, float]:
    """Of some second parents and windows, the pair in which the first does the most extra work.

    That predicts a child's makespan without decoding it, so the budget goes to likely children.
    """
    size, makespan, scale = parents.size[0], parents.makespans[first], sketch_scale(horizon)
    own, lag = parents.workloads[first], constants.window_lag * constants.mean_duration
    periods_per_work = makespan / max(own[-1], 1)
    best, match = -np.inf, (first, 0.0, 0.0)
    for _ in range(constants.mates):
        second = draw_mate(rng, parents.selection, size, first, constants.tournament)
        other = parents.workloads[second]
        handicap = constants.mate_cost * parents.selection.costs[second]
        for _ in range(constants.windows):
            spread = (constants.longest_window - constants.shortest_window) * uniform(rng)
            length = makespan * (constants.shortest_window + spread)
            begin = (makespan - length) * uniform(rng)
            low, high = _step((begin + lag) * scale), _step((begin + length + lag) * scale)
            gain = (own[high] - own[low] - other[high] + other[low]) * periods_per_work - handicap
            if gain > best:
                best, match = gain, (second, begin, begin + length)
    return match


@inline
def _step(time: float) -> int:
    return uint32(int(min(time + 0.5, SKETCH_STEPS - 1.0)))


@inline
def _cross(
    rng: np.ndarray,
    constants: Constants,
    breeder: Breeder,
    parents: Colony,
    first: int,
    second: int,
    begin: float,
    end: float,
    scheme: int,
) -> None:
    """Writes keys in three bands: before the window, in it, and after it."""
    scale, offsets = float32(KEYS_PER_DURATION / constants.mean_duration), breeder.offsets[scheme]
    inner, inner_end = parents.finishes[first], parents.makespans[first]
    outer, outer_end = parents.finishes[second], parents.makespans[second]
    inner_noise, outer_noise = _noise(rng, breeder), _noise(rng, breeder)
    average, amplitude = breeder.averages[scheme], breeder.noises[scheme]
    low, high = float32(begin) * scale + average, float32(end) * scale + average
    gap = float32(inner_end) * scale + breeder.reaches[scheme]  # more than any inner key
    for job in range(len(offsets)):
        inner_key = float32(int32(inner_end - inner[job])) * scale + inner_noise[job] * amplitude
        outer_key = float32(int32(outer_end - outer[job])) * scale + outer_noise[job] * amplitude
        inner_key, outer_key = inner_key + offsets[job], outer_key + offsets[job]
        later_key = inner_key + low if outer_key < high else outer_key + gap
        breeder.keys[job] = int32(outer_key if outer_key < low else later_key)
