"""Making a child's priority list.

A schedule's keys are its start times seen from the other end, a little blurred. A child takes its
mother's keys outside a window of time, and its father's for the jobs that she starts inside it.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32
from numpy import float32, int32

from rcpsp_dist.algorithms.bidirectional_ga.colony import Colony
from rcpsp_dist.algorithms.bidirectional_ga.tuning import MAX_WEIGHT, Tuning
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.diversity import SKETCH_STEPS, sketch_scale
from rcpsp_dist.kernels.keys import order_by_keys
from rcpsp_dist.kernels.rng import below, rounded, uniform
from rcpsp_dist.kernels.search import Search

KEYS_PER_DURATION = 48  # fine enough for the noise to break ties, coarse enough to sort fast
_NOISE_OFFSETS = 1024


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


def new_nursery(run: Run, tuning: Tuning, weights: np.ndarray) -> Nursery:
    """Room for a generation's lists. Heavy and short jobs lean forward, since that packs better."""
    jobs, lengths = run.instance.jobs, run.search.project.durations / tuning.mean_duration
    noises = KEYS_PER_DURATION * np.array([tuning.noise, tuning.parallel_noise])
    serial = tuning.duration_lag * lengths - tuning.weight_lead * weights
    parallel = tuning.parallel_duration_lag * lengths - tuning.parallel_weight_lead * weights
    leanings = KEYS_PER_DURATION * np.array([serial - serial.min(), parallel - parallel.min()])
    return Nursery(
        np.empty((tuning.population, jobs), np.uint32),
        np.empty(jobs, int32),
        weights,
        leanings.astype(float32),
        (leanings.mean(axis=1) + noises / 2).astype(float32),
        (leanings.max(axis=1) + noises + 1).astype(float32),
        noises.astype(float32),
        np.empty(jobs + _NOISE_OFFSETS, float32),
    )


@inline
def draw_noise(rng: np.ndarray, nursery: Nursery) -> None:
    """Fills the noise that the whole run reads from."""
    for index in range(len(nursery.noise)):
        nursery.noise[index] = uniform(rng)


@inline
def urgent_keys(search: Search, tuning: Tuning, nursery: Nursery, direction: int) -> None:
    """Keys with no parent: a job comes early if much must follow it, or if it is heavy."""
    project, scale = search.project, KEYS_PER_DURATION / tuning.mean_duration
    paths, longest = project.tails[direction], 0
    for job in range(len(paths)):
        longest = max(longest, paths[job] + project.durations[job])
    for job in range(len(paths)):
        slack = longest - paths[job] - project.durations[job]
        time = slack + tuning.start_noise * longest * uniform(search.rng)
        lightness = MAX_WEIGHT - nursery.weights[job]
        nursery.keys[job] = time * scale + KEYS_PER_DURATION * tuning.start_weight * lightness


@inline
def own_keys(rng: np.ndarray, tuning: Tuning, nursery: Nursery, colony: Colony, row: int) -> None:
    """The keys of one schedule, which justify it when they are decoded in the other direction."""
    _cross(rng, tuning, nursery, colony, row, row, 0.0, 0.0, 0)


@kernel
def breed(
    search: Search,
    tuning: Tuning,
    nursery: Nursery,
    parents: Colony,
    direction: int,
    serial: int,
    children: int,
    horizon: int,
) -> None:
    """Fills `orders` with lists for a direction: so many for the serial scheme, then the rest."""
    rng, size = search.rng, parents.size[0]
    father = below(rng, size)
    for child in range(children):
        father = father + 1 if father + 1 < size else 0
        mother, begin, end = _best_match(rng, tuning, parents, father, horizon)
        _cross(rng, tuning, nursery, parents, father, mother, begin, end, int(child >= serial))
        for _ in range(rounded(rng, tuning.mutations)):
            job = below(rng, len(nursery.keys))
            move = KEYS_PER_DURATION * tuning.mutation_reach * (2 * uniform(rng) - 1)
            nursery.keys[job] = max(0.0, nursery.keys[job] + move)
        order_by_keys(search.project, search.work, direction, nursery.keys, nursery.orders[child])


@inline
def _best_match(
    rng: np.ndarray, tuning: Tuning, parents: Colony, father: int, horizon: int
) -> tuple[int, float, float]:
    """Of some mothers and windows, the pair in which the father gets most done beyond her.

    That predicts a child's makespan without decoding it, so the budget goes to likely children.
    """
    size, makespan, scale = parents.size[0], parents.makespans[father], sketch_scale(horizon)
    his, lag = parents.workloads[father], tuning.window_lag * tuning.mean_duration
    periods_per_work = makespan / max(his[-1], 1)
    best, match = -np.inf, (father, 0.0, 0.0)
    for _ in range(tuning.mates):
        rank = below(rng, size)
        for _ in range(rounded(rng, tuning.tournament - 1)):
            rank = min(rank, below(rng, size))
        mother = int64(parents.selection.chosen[rank])
        if mother == father:
            mother = (father + 1 + below(rng, size - 1)) % size
        hers, handicap = (
            parents.workloads[mother],
            tuning.mother_cost * parents.selection.costs[mother],
        )
        for _ in range(tuning.windows):
            spread = (tuning.longest_window - tuning.shortest_window) * uniform(rng)
            length = makespan * (tuning.shortest_window + spread)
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
    tuning: Tuning,
    nursery: Nursery,
    parents: Colony,
    father: int,
    mother: int,
    begin: float,
    end: float,
    scheme: int,
) -> None:
    """Writes keys in three bands: the mother's early jobs, those of the window, her late jobs."""
    scale, leanings = float32(KEYS_PER_DURATION / tuning.mean_duration), nursery.leanings[scheme]
    his, his_end = parents.finishes[father], parents.makespans[father]
    hers, her_end = parents.finishes[mother], parents.makespans[mother]
    his_noise = nursery.noise[below(rng, _NOISE_OFFSETS) :]
    her_noise = nursery.noise[below(rng, _NOISE_OFFSETS) :]
    average, amplitude = nursery.averages[scheme], nursery.noises[scheme]
    first, last = float32(begin) * scale + average, float32(end) * scale + average
    gap = float32(his_end) * scale + nursery.reaches[scheme]  # more than any key of his
    for job in range(len(leanings)):
        his_key = float32(int32(his_end - his[job])) * scale + his_noise[job] * amplitude
        her_key = float32(int32(her_end - hers[job])) * scale + her_noise[job] * amplitude
        his_key, her_key = his_key + leanings[job], her_key + leanings[job]
        later_key = his_key + first if her_key < last else her_key + gap
        nursery.keys[job] = int32(her_key if her_key < first else later_key)
