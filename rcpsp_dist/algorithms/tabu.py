"""Tabu search on priority lists.

An iteration samples neighbours of the current list and moves to the best, even if it is worse.
Each neighbour shifts a few jobs. The jobs of the chosen move are then tabu for some iterations: a
neighbour that shifts one of them again is taken only if it beats the best schedule so far.
"""

import numpy as np
from pydantic import Field

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import JustifyingParameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point, inline
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.moves import begin_walk, shift_job
from rcpsp_dist.kernels.permissible import locate
from rcpsp_dist.kernels.population import Population, copy_member, new_population, score
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.search import Search, next_iteration

_DRAWS = 4  # tries at a job that is not tabu, so that few decodes go to forbidden moves


class TabuParameters(JustifyingParameters):
    """`neighbours` are sampled an iteration, each `shifts` away. `tenure` is in iterations."""

    neighbours: int = Field(8, ge=1, le=1000)
    shifts: int = Field(4, ge=1, le=1000)
    tenure: int = Field(3, ge=0, le=10**9)


def run_tabu(run: Run, parameters: TabuParameters) -> None:
    """Runs the search until its stop rule ends it."""
    jobs = run.instance.jobs
    _walk(
        run.search,
        parameters.tenure,
        parameters.justify,
        new_population(1, jobs),
        new_population(parameters.neighbours, jobs),
        np.empty((parameters.neighbours, parameters.shifts), np.int64),
        np.zeros(jobs, np.int64),
    )


@entry_point
def _walk(
    search: Search,
    tenure: int,
    justified: bool,
    current: Population,
    neighbours: Population,
    moves: np.ndarray,
    tabu_until: np.ndarray,
) -> None:
    budget = search.budget[0]
    begin_walk(search, justified, current, neighbours)
    while next_iteration(search):
        record = budget.makespan
        for row in range(len(moves)):
            copy_member(neighbours, row, current, 0)
            _move(search, neighbours.orders[row], moves[row], tabu_until)
        score(search, SERIAL, neighbours, justified)
        chosen = _best_allowed(neighbours.makespans, moves, tabu_until, budget.iterations, record)
        if chosen >= 0:
            copy_member(current, 0, neighbours, chosen)
            for job in moves[chosen]:
                tabu_until[job] = budget.iterations + tenure


@inline
def _move(search: Search, order: np.ndarray, move: np.ndarray, tabu_until: np.ndarray) -> None:
    """Shifts some jobs, and notes them in `move`."""
    positions = search.work.numbers[0]
    locate(order, positions)
    for index in range(len(move)):
        for _ in range(_DRAWS):
            move[index] = below(search.rng, len(order))
            if tabu_until[move[index]] < search.budget[0].iterations:
                break
        shift_job(search, order, positions, move[index])


@inline
def _best_allowed(
    makespans: np.ndarray, moves: np.ndarray, tabu_until: np.ndarray, iteration: int, record: int
) -> int:
    """The row of the best neighbour that is not tabu or beats the record, or -1."""
    chosen = -1
    for row in range(len(moves)):
        tabu = False
        for job in moves[row]:
            tabu |= tabu_until[job] >= iteration
        allowed = not tabu or makespans[row] < record
        if allowed and (chosen < 0 or makespans[row] < makespans[chosen]):
            chosen = row
    return chosen


ALGORITHM = Algorithm("tabu", 1, TabuParameters, run_tabu)
