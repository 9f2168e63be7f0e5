"""The search's constants, and how they scale with the budget and the instance."""

import math
from typing import NamedTuple

import numpy as np

from rcpsp_dist.algorithms.bidirectional_ga.constants import (
    BidirectionalParameters,
    expected_schedules,
    population_for,
)
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.references import by_reference

_SMALL, _LARGE = 80, 300  # usable modes of all jobs together


@by_reference
class Constants(NamedTuple):
    """Times are in mean durations. Temperatures and margins are in the prices' unit.

    A `..._path`, `..._work` or `..._stocks` is how much that part of a mode's price counts for one
    purpose. The defaults are for a large instance and 5,000 schedules.
    """

    mean_duration: float  # of the cheapest modes
    population: int  # of each colony, at first
    mates: int  # second parents that are tried for each first one
    mutations: float  # jobs of a child that move at random

    population_factor: float = 6.8  # times the root of schedules over jobs
    population_decay: float = 0.17  # the share that is left at the budget's end
    start_temperature: float = 0.04  # the higher, the dearer the first modes may be
    start_stretch: float = 1.0  # the first times take durations so many times as long,
    start_noise: float = 0.93  # and up to so much longer still
    repair_stocks: float = 0.4

    tournament: float = 3.2  # a second parent is the best of so many
    windows: int = 3  # tried with each second parent
    shortest_window: float = 0.15  # in makespans
    longest_window: float = 0.94
    mate_cost: float = 0.17  # how much its cost counts against a window's gain
    gain_path: float = 1.15

    noise: float = 0.056  # in keys
    mutation_reach: float = 0.37
    mode_mutations: float = 0.03  # jobs of a child that get another mode
    mutation_temperature: float = 0.6

    decoder_path: float = 0.09
    crowding: float = 0.22  # the share that twice the usual demand adds to the price of work
    lateness: float = 0.39  # the price of a period past a job's due time,
    critical_lateness: float = 2.6  # and what is added where the critical path rules the makespan
    squeeze: float = 0.04  # how much earlier than in its parent a job is due,
    squeeze_noise: float = 0.14  # give or take so much for a whole child
    wait_share: float = 0.25  # these four are the `Offers`'
    caution: float = 6.5
    try_margin: float = 0.135
    take_margin: float = 0.09

    least_rate: float = 0.29  # what overdrawing any stock costs, beyond that stock's own price
    first_fine: float = 3.0
    solvent_share: float = 0.28  # of the children, which the fine aims to keep within the stocks
    fine_pace: float = 0.4

    centre_cost: float = 0.65  # how much the centre of the work counts beside the makespan
    centre_path: float = 0.93
    price_cost: float = 0.083  # likewise the price of the modes
    cost_work: float = 0.25
    cost_stocks: float = 1.4
    fine_cost: float = 0.55  # and the fine
    spacing: float = 0.29  # the mean difference in finish below which schedules are alike, at first
    spacing_power: float = 2.3
    last_spacing: float = 0.027


# On a small instance one job matters more than prices can tell, so the search trusts them less.
_FOR_SMALL = {
    "population_factor": 13.0,
    "start_temperature": 0.8,
    "start_stretch": 0.65,
    "start_noise": 2.0,
    "tournament": 2.3,
    "shortest_window": 0.075,
    "longest_window": 0.82,
    "gain_path": 0.58,
    "mode_mutations": 0.2,
    "crowding": 0.36,
    "lateness": 0.55,
    "critical_lateness": 6.8,
    "squeeze": 0.1,
    "squeeze_noise": 0.18,
    "wait_share": 0.03,
    "try_margin": 0.46,
    "take_margin": 0.14,
    "solvent_share": 0.58,
    "centre_cost": 0.52,
    "fine_cost": 0.68,
    "spacing": 0.42,
    "spacing_power": 1.6,
    "last_spacing": 0.08,
}

# A long search can afford to explore more. From 50,000 schedules these are so many times as large,
# and up to 500 so many times as small.
_FOR_LONG = {"population_factor": 1.2, "caution": 1.45, "centre_cost": 1.2, "centre_path": 1.35}


def constants_for(
    run: Run, parameters: BidirectionalParameters, prices: Prices, cpus: int = 1
) -> Constants:
    """The constants for one run, whose `params` then name the population."""
    nanoseconds = (40 if run.search.project.tabled else 150) * run.instance.jobs
    schedules = expected_schedules(run, cpus, nanoseconds)
    longness = min(max(math.log10(schedules / 5000), -1), 1)
    size = min(max(int(np.isfinite(prices.total).sum()), _SMALL), _LARGE)
    smallness = math.log(_LARGE / size) / math.log(_LARGE / _SMALL)
    values = dict(Constants._field_defaults)
    for name, value in _FOR_SMALL.items():
        values[name] *= (value / values[name]) ** smallness
    for name, factor in _FOR_LONG.items():
        values[name] *= factor**longness
    values["lateness"] += values["critical_lateness"] * prices.path_share

    by_mode = run.modes.options.durations.reshape(prices.total.shape)
    durations = by_mode[prices.cheapest]
    mean_duration = max(1, int(durations.sum())) / max(1, int(np.count_nonzero(durations)))
    scaled = values["population_factor"] * (schedules / run.modes.real_jobs) ** 0.5
    population = population_for(run, parameters, scaled)
    return Constants(mean_duration, population, parameters.mates, parameters.mutations, **values)
