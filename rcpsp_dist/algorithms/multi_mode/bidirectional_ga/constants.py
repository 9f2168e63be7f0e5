"""The search's constants, and how they scale with the budget and the instance."""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.algorithms.bidirectional_ga.constants import (
    SMALLEST_COLONY,
    BidirectionalParameters,
    expected_schedules,
)
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.references import by_reference

_LARGEST_SCALED = 1000


@by_reference
class Constants(NamedTuple):
    """Times are in mean durations."""

    mean_duration: float
    population: int  # of each colony, at first
    mates: int
    mutations: float

    population_factor: float = 6.9
    population_decay: float = 0.2
    start_noise: float = 0.5
    start_temperature: float = 0.07
    start_stretch: float = 1.1

    tournament: float = 3.7
    windows: int = 3
    shortest_window: float = 0.22
    longest_window: float = 0.9
    mate_cost: float = 0.13
    gain_stocks: float = 1.0
    gain_path: float = 1.4

    noise: float = 0.07
    mutation_reach: float = 0.4
    mode_mutations: float = 0.2
    mutation_tournament: float = 2.0
    mutation_temperature: float = 0.45
    mutation_hold: float = 0.5
    mutation_due: float = 0.2

    repair_path: float = 1.3
    repair_lateness: float = 0.5
    repair_stocks: float = 0.4

    path_price: float = 0.2
    stock_price: float = 1.0
    lateness: float = 0.6
    lateness_path: float = 1.1
    squeeze: float = 0.06
    squeeze_noise: float = 0.17
    catch_up: float = 1.2
    wait_share: float = 0.45
    try_margin: float = 0.12
    take_margin: float = 0.05
    plain_share: float = 0.02

    centre_cost: float = 0.76
    centre_decay: float = 1.3
    centre_path: float = 0.4
    price_cost: float = 0.1
    price_decay: float = 0.8
    cost_stocks: float = 1.2
    cost_path: float = 0.05
    spacing: float = 0.3
    spacing_power: float = 1.8
    last_spacing: float = 0.03


def constants_for(
    run: Run, parameters: BidirectionalParameters, prices: Prices, cpus: int = 1
) -> Constants:
    """The constants for one run, whose `params` then name the population."""
    jobs, schedules = run.modes.real_jobs, expected_schedules(run, cpus)
    by_mode = run.modes.options.durations.reshape(prices.total.shape)
    durations = by_mode[np.arange(len(by_mode)), prices.total.argmin(axis=1)]
    mean_duration = max(1, int(durations.sum())) / max(1, int(np.count_nonzero(durations)))
    c = Constants(mean_duration, 0, parameters.mates, parameters.mutations)
    scaled = round(c.population_factor * (schedules / jobs) ** 0.5)
    population = parameters.population or min(max(scaled, SMALLEST_COLONY), _LARGEST_SCALED)
    run.params["population"] = population
    return c._replace(
        population=population,
        lateness=c.lateness + c.lateness_path * prices.path_share,
        repair_lateness=c.repair_lateness / prices.unit,
    )
