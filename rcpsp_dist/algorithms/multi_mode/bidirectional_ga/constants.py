"""The search's constants, and how they scale with the budget and the instance."""

import math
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

_LARGEST_SCALED = 600
_SMALL, _LARGE = 80, 300  # usable modes of all jobs together


@by_reference
class Constants(NamedTuple):
    """Times are in mean durations. Temperatures and margins are in the prices' unit.

    A `..._path` or `..._stocks` is how much that part of a mode's price counts for one purpose.
    The defaults are for a large instance.
    """

    mean_duration: float  # of the cheapest modes
    population: int  # of each colony, at first
    mates: int  # second parents that are tried for each first one
    mutations: float  # jobs of a child that move at random

    population_factor: float = 7.5  # times the root of schedules over jobs
    population_decay: float = 0.2  # the share that is left at the budget's end
    start_temperature: float = 0.07  # the higher, the dearer the first modes may be
    start_stretch: float = 1.1  # the first times take durations so many times as long,
    start_noise: float = 0.45  # and up to so much longer still

    tournament: float = 3.8  # a second parent is the best of so many
    windows: int = 3  # tried with each second parent
    shortest_window: float = 0.22  # in makespans
    longest_window: float = 0.9
    mate_cost: float = 0.13  # how much its cost counts against a window's gain
    gain_path: float = 1.5

    noise: float = 0.07  # in keys
    mutation_reach: float = 0.45
    mode_mutations: float = 0.12  # jobs of a child that get another mode
    mutation_temperature: float = 0.6

    repair_path: float = 1.2
    repair_stocks: float = 0.4
    repair_lateness: float = 0.5  # the price of a period beyond a job's slack

    decoder_path: float = 0.15
    lateness: float = 0.6  # the price of a period past a job's due time,
    critical_lateness: float = 1.2  # and what is added where the critical path rules the makespan
    squeeze: float = 0.06  # how much earlier than in its parent a job is due,
    squeeze_noise: float = 0.17  # give or take so much for a whole child
    wait_share: float = 0.45  # these three are the `Decoder`'s
    try_margin: float = 0.12
    take_margin: float = 0.05
    plain_share: float = 0.01  # of the children, whose modes the decoder leaves alone

    centre_cost: float = 0.75  # how much the centre of the work counts beside the makespan
    centre_path: float = 0.4
    price_cost: float = 0.085  # likewise the price of the modes
    cost_stocks: float = 1.3
    spacing: float = 0.3  # the mean difference in finish below which schedules are alike, at first
    spacing_power: float = 1.8
    last_spacing: float = 0.03


# On a small instance one job matters more than prices can tell, so the search trusts them less.
_FOR_SMALL = {
    "population_factor": 14.0,
    "start_temperature": 0.5,
    "start_stretch": 0.6,
    "start_noise": 1.2,
    "tournament": 3.3,
    "shortest_window": 0.13,
    "longest_window": 0.72,
    "repair_stocks": 0.1,
    "lateness": 1.0,
    "critical_lateness": 3.4,
    "squeeze_noise": 0.29,
    "wait_share": 0.0,
    "try_margin": 0.55,
    "plain_share": 0.12,
    "spacing_power": 1.4,
    "last_spacing": 0.045,
}


def constants_for(
    run: Run, parameters: BidirectionalParameters, prices: Prices, cpus: int = 1
) -> Constants:
    """The constants for one run, whose `params` then name the population."""
    by_mode = run.modes.options.durations.reshape(prices.total.shape)
    durations = by_mode[np.arange(len(by_mode)), prices.total.argmin(axis=1)]
    mean_duration = max(1, int(durations.sum())) / max(1, int(np.count_nonzero(durations)))
    large = Constants(mean_duration, 0, parameters.mates, parameters.mutations)
    size = min(max(int(np.isfinite(prices.total).sum()), _SMALL), _LARGE)
    smallness = (math.log(_LARGE / size) / math.log(_LARGE / _SMALL)) ** 2
    blended = {
        name: smallness * value + (1 - smallness) * getattr(large, name)
        for name, value in _FOR_SMALL.items()
    }
    constants = large._replace(**blended)  # type: ignore[arg-type]

    nanoseconds = (45 if run.search.project.tabled else 150) * run.instance.jobs
    schedules = expected_schedules(run, cpus, nanoseconds)
    scaled = round(constants.population_factor * (schedules / run.modes.real_jobs) ** 0.5)
    population = parameters.population or min(max(scaled, SMALLEST_COLONY), _LARGEST_SCALED)
    run.params["population"] = population
    return constants._replace(
        population=population,
        lateness=constants.lateness + constants.critical_lateness * prices.path_share,
        repair_lateness=constants.repair_lateness / prices.unit,
    )
