"""Scatter search with path relinking on priority lists.

A reference set holds lists that are both good and far apart. An iteration relinks each member
with another: it walks part of the way from the one list to the other, and scores where it stops.
The next reference set is chosen from the old and the new, best first, passing over any list that
is near one already chosen. What counts as near shrinks to nothing as the budget is spent.
"""

import numpy as np
from numba import uint64
from pydantic import Field

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import MAX_DIVERSE_POPULATION, JustifyingParameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import entry_point, inline
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.diversity import Selection, choose_diverse, new_selection, sketch
from rcpsp_dist.kernels.moves import sample_members, shift_at_random
from rcpsp_dist.kernels.population import Population, copy_member, members, new_population, score
from rcpsp_dist.kernels.rng import below, uniform
from rcpsp_dist.kernels.search import Search, next_iteration, progress


class ScatterParameters(JustifyingParameters):
    """`population` is the size of the reference set, and `shifts` disturb each new list.

    At first, lists are near if their jobs' finishes differ by `spacing` mean durations on average.
    """

    population: int = Field(15, ge=2, le=MAX_DIVERSE_POPULATION)
    spacing: float = Field(0.5, ge=0)
    shifts: int = Field(2, ge=0, le=1000)


def run_scatter(run: Run, parameters: ScatterParameters) -> None:
    """Runs the search until its stop rule ends it."""
    size, jobs = parameters.population, run.instance.jobs
    _scatter(
        run.search,
        parameters.spacing * run.mean_duration,
        parameters.shifts,
        parameters.justify,
        new_population(2 * size, jobs),
        new_population(size, jobs),
        new_selection(2 * size, jobs),
    )


@entry_point
def _scatter(
    search: Search,
    spacing: float,
    shifts: int,
    justified: bool,
    pool: Population,
    chosen: Population,
    selection: Selection,
) -> None:
    size = len(chosen.orders)
    reference, trials = members(pool, 0, size), members(pool, size, 2 * size)
    sample_members(search, justified, pool)
    while next_iteration(search):
        _update_reference(search, spacing * (1 - progress(search)), pool, chosen, selection)
        for row in range(size):
            guide = (row + 1 + below(search.rng, size - 1)) % size
            relink(search, reference.orders[row], reference.orders[guide], trials.orders[row])
            shift_at_random(search, trials.orders[row], shifts)
        score(search, SERIAL, trials, justified)


@inline
def relink(search: Search, origin: np.ndarray, guide: np.ndarray, trial: np.ndarray) -> None:
    """Puts a stretch of the origin in the guide's order.

    Only pairs of jobs on which the two disagree change places. So the trial lies on a shortest
    path of adjacent swaps between them, and is permissible as both of them are.
    """
    jobs, inside, stretch = len(origin), search.work.numbers[0], search.work.numbers[1]
    length = int(jobs * (0.25 + 0.5 * uniform(search.rng)))
    begin = below(search.rng, jobs - length + 1)
    for position in range(jobs):
        inside[origin[position]] = begin <= position < begin + length
    count = uint64(0)
    for job in guide:
        stretch[count] = job
        count += inside[job]
    copy(trial, origin)
    copy(trial[begin : begin + length], stretch)


@inline
def _update_reference(
    search: Search, spacing: float, pool: Population, chosen: Population, selection: Selection
) -> None:
    size, horizon = len(chosen.orders), search.budget[0].makespan
    for row in range(2 * size):
        sketch(pool.finishes[row], horizon, selection.sketches[row])
        selection.costs[row] = pool.makespans[row]
    choose_diverse(selection, 2 * size, size, spacing * pool.orders.shape[1], horizon)
    for row in range(size):
        copy_member(chosen, row, pool, selection.chosen[row])
    for row in range(size):
        copy_member(pool, row, chosen, row)


ALGORITHM = Algorithm("scatter", 1, ScatterParameters, run_scatter)
