"""The search's constants, and how they scale with the budget and the instance."""

from typing import NamedTuple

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
    """Times are in mean durations, and prices in `price_unit`.

    A `..._decay` is the share that is left at the budget's end.
    """

    mean_duration: float
    price_unit: float
    population: int  # of each colony, at first
    mates: int
    mutations: float

    population_factor: float = 6.0
    population_decay: float = 0.15
    start_noise: float = 0.3
    start_temperature: float = 0.15
    start_stretch: float = 1.0

    tournament: float = 2.5
    windows: int = 3
    shortest_window: float = 0.2
    longest_window: float = 0.8
    mother_cost: float = 0.1
    gain_stocks: float = 1.0
    gain_path: float = 0.5

    noise: float = 0.2
    finish_share: float = 0.1
    work_lead: float = 0.05
    mutation_reach: float = 1.0
    mode_mutations: float = 0.5
    mutation_temperature: float = 0.5
    mutation_hold: float = 0.5

    repair_path: float = 0.7
    repair_lateness: float = 0.3
    repair_stocks: float = 1.0
    room_shift: float = 0.5

    path_price: float = 0.3
    work_price: float = 1.0
    stock_price: float = 1.0
    stock_relief: float = 0.1
    lateness: float = 4.0
    lateness_path: float = 1.0
    haste: float = 0.3
    haste_reach: float = 0.5
    squeeze: float = 0.1
    squeeze_noise: float = 0.1
    catch_up: float = 0.5
    longer_wait: float = 0.3
    shorter_wait: float = 0.6
    try_margin: float = 0.1
    take_margin: float = 0.02
    price_noise: float = 0.1

    centre_cost: float = 0.7
    centre_decay: float = 0.7
    centre_path: float = 0.5
    price_cost: float = 0.15
    price_decay: float = 0.8
    cost_stocks: float = 1.0
    cost_path: float = 0.5
    spacing: float = 0.5
    spacing_power: float = 1.8
    last_spacing: float = 0.04


def constants_for(
    run: Run,
    parameters: BidirectionalParameters,
    prices: Prices,
    mean_duration: float,
    cpus: int = 1,
) -> Constants:
    """The constants for one run, whose `params` then name the population."""
    jobs, schedules = run.modes.real_jobs, expected_schedules(run, cpus)
    c = Constants(mean_duration, prices.unit, 0, parameters.mates, parameters.mutations)
    scaled = round(c.population_factor * (schedules / jobs) ** 0.5)
    population = parameters.population or min(max(scaled, SMALLEST_COLONY), _LARGEST_SCALED)
    run.params["population"] = population
    return c._replace(
        population=population,
        lateness=(c.lateness + 4 * c.lateness_path * prices.path_share) / 4,
        haste=c.haste * (c.lateness + 4 * c.lateness_path * prices.path_share) / 4,
    )
