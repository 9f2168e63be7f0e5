"""Simulated annealing on a priority list and its modes.

A neighbour has some jobs shifted, as for one mode, and one job in a random mode. Its modes are then
repaired. While the current modes overdraw a stock, every neighbour is taken; after that, none that
overdraws one is.
"""

import numpy as np

from rcpsp_dist.algorithms.algorithm import MULTI_MODE, Algorithm
from rcpsp_dist.algorithms.annealing import AnnealingParameters, accepts
from rcpsp_dist.algorithms.multi_mode.repair import Stocks, mutate_mode, new_stocks, random_modes
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.modes import Modes
from rcpsp_dist.kernels.moves import begin_walk, shift_at_random
from rcpsp_dist.kernels.population import Population, copy_member, new_population, score
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.search import Search, next_iteration, use_modes


def run_annealing(run: Run, parameters: AnnealingParameters) -> None:
    """Runs the search until its stop rule ends it."""
    _anneal(
        run.search,
        run.modes,
        new_stocks(run.instance),
        parameters.temperature * run.mean_duration,
        parameters.cooling,
        parameters.shifts,
        parameters.justify,
        new_population(1, run.instance.jobs),
        new_population(1, run.instance.jobs),
        np.empty((2, run.instance.jobs), np.int32),
    )


@entry_point
def _anneal(
    search: Search,
    tables: Modes,
    stocks: Stocks,
    first_temperature: float,
    cooling: float,
    shifts: int,
    justified: bool,
    current: Population,
    neighbour: Population,
    modes: np.ndarray,
) -> None:
    current_modes, new_modes = modes[0], modes[1]
    random_modes(search.rng, stocks, current_modes)
    feasible = use_modes(search, tables, current_modes)
    begin_walk(search, justified, current, neighbour)
    while next_iteration(search):
        copy_member(neighbour, 0, current, 0)
        copy(new_modes, current_modes)
        shift_at_random(search, neighbour.orders[0], 1 + below(search.rng, shifts))
        mutate_mode(search.rng, stocks, new_modes)
        within_stocks = use_modes(search, tables, new_modes)
        score(search, SERIAL, neighbour, justified)
        loss = neighbour.makespans[0] - current.makespans[0]
        if not feasible or (within_stocks and accepts(search, loss, first_temperature, cooling)):
            copy_member(current, 0, neighbour, 0)
            copy(current_modes, new_modes)
            feasible = within_stocks


ALGORITHM = Algorithm("annealing", 1, AnnealingParameters, run_annealing, kinds=(MULTI_MODE,))
