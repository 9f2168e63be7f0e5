"""How hard each job is to pack: guessed from its demands, and then learnt from schedules.

A period's load is the weight of the jobs that run in it. With true weights, every period of a good
schedule would be as full as any other. So a job that runs in light periods keeps more out than its
weight says, and gains weight, and one that runs in heavy periods loses some.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from rcpsp_dist.algorithms.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.diversity import SKETCH_STEPS
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.search import Search
from rcpsp_dist.problem import Instance

MIN_WEIGHT, MAX_WEIGHT = 0.02, 5.0
ALL_WORK = 2**29  # work is counted in whole numbers, so that every CPU adds it up alike
_STEPS_PER_DURATION = 12  # loads are kept no finer, whatever the unit of time


@by_reference
class Weights(NamedTuple):
    """All but the last are by job. The weights have a mean of about 1."""

    values: np.ndarray
    guesses: np.ndarray
    work: np.ndarray  # its part of ALL_WORK
    rates: np.ndarray  # its work in a step of a sketch
    loads: np.ndarray  # the sum of the loads that it has run in of late, each over the mean load
    sightings: np.ndarray  # how many those are
    profile: np.ndarray  # scratch, by step of time


def new_weights(run: Run) -> Weights:
    """The guesses. `apply_weights` must follow."""
    guesses, jobs = _guessed(run.instance), run.instance.jobs
    return Weights(
        guesses.copy(),
        guesses,
        np.empty(jobs, np.int32),
        np.empty(jobs, np.int32),
        np.zeros(jobs),
        np.zeros(jobs),
        np.empty(_STEPS_PER_DURATION * jobs + 2, np.int64),
    )


def _guessed(instance: Instance) -> np.ndarray:
    """Large demands count for more than their share, and so do the most loaded resources."""
    shares = instance.demands * (instance.durations > 0)[:, None] / instance.capacities.clip(1)
    loads = (shares * instance.durations[:, None]).sum(axis=0)
    if not loads.any():
        return np.ones(instance.jobs)
    weights = (shares**1.4 * (loads / loads.max()) ** 3).sum(axis=1)
    return (0.1 + 0.9 * weights / weights.mean()).clip(max=MAX_WEIGHT)


@kernel
def observe(search: Search, constants: Constants, weights: Weights, finishes: np.ndarray) -> None:
    """Notes the mean load that each job runs in. No period of the schedule may be idle."""
    durations, profile, rates = search.project.durations, weights.profile, weights.rates
    begins, ends = search.work.numbers[0], search.work.numbers[1]
    scale, steps = min(1.0, _STEPS_PER_DURATION / constants.mean_duration), 0
    for job in range(len(durations)):
        begins[job] = np.int32((finishes[job] - durations[job]) * scale)
        ends[job] = np.int32(finishes[job] * scale)
        steps = max(steps, ends[job])
    fill(profile[: steps + 1], 0)
    for job in range(len(durations)):
        profile[begins[job]] += rates[job]
        profile[ends[job]] -= rates[job]
    load = total = 0
    for step in range(steps + 1):
        load += profile[uint64(step)]
        profile[uint64(step)] = total
        total += load
    for job in range(len(durations)):
        if ends[job] > begins[job] and rates[job]:
            within = float(profile[ends[job]] - profile[begins[job]])
            weights.loads[job] += within * steps / (float(ends[job] - begins[job]) * total)
            weights.sightings[job] += 1


@inline
def learn(constants: Constants, weights: Weights) -> None:
    """Divides each weight by the load that it was seen in. `apply_weights` must follow."""
    values, total = weights.values, 0.0
    for job in range(len(values)):
        if weights.sightings[job]:
            values[job] *= weights.sightings[job] / weights.loads[job]
        weights.loads[job] = weights.sightings[job] = 0
        total += values[job]
    for job in range(len(values)):
        learnt = values[job] * len(values) / total
        value = learnt + constants.guess_share * (weights.guesses[job] - learnt)
        values[job] = min(max(value, MIN_WEIGHT), MAX_WEIGHT)


@inline
def apply_weights(search: Search, constants: Constants, weights: Weights) -> None:
    """Derives work and rates, and the worths of the packed scheme."""
    durations, values, weight, work = search.project.durations, weights.values, 0.0, 0.0
    for job in range(len(values)):
        weight += values[job]
        work += values[job] * durations[job]
    for job in range(len(values)):
        weights.work[job] = values[job] * durations[job] * (ALL_WORK / (work or 1.0)) + 0.5
        weights.rates[job] = values[job] * (ALL_WORK / SKETCH_STEPS / weight) + 0.5
        search.work.worths[job] = values[job] ** constants.worth_power
