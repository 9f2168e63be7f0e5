"""The search's constants, and how they scale with the budget and the instance."""

import math
from typing import NamedTuple

from pydantic import Field

from rcpsp_dist.algorithms.parameters import MAX_DIVERSE_POPULATION, Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import DEFAULT_SCHEDULES
from rcpsp_dist.kernels.decoders import PACKED, PARALLEL
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.vectors import SHORT

SMALLEST_COLONY = 4
_LARGEST_SCALED = MAX_DIVERSE_POPULATION // 2
_REMEMBERED_GENERATIONS = 128
_REMEMBERED_FINISHES = 2**23  # keeps the memory of cuts under 150 MB


class BidirectionalParameters(Parameters):
    """Without a `population`, one is chosen from the budget and the number of jobs."""

    population: int | None = Field(None, ge=SMALLEST_COLONY, le=MAX_DIVERSE_POPULATION)
    mates: int = Field(4, ge=1, le=100)
    mutations: float = Field(0.7, ge=0, le=1000)
    p_parallel: float = Field(0.5, ge=0, le=1)


@by_reference
class Constants(NamedTuple):
    """Times are in mean durations. A `..._decay` is the share that is left at the budget's end.

    The defaults are for 120 jobs or more, and up to 5,000 schedules.
    """

    mean_duration: float
    population: int  # of each colony, at first
    mates: int  # second parents that are tried for each first one
    mutations: float  # jobs of a child that move at random
    p_parallel: float  # the share of children for the parallel scheme, at first
    scheme: int  # the kind of parallel scheme; with the packed one, weights are learnt
    remembered: int  # recent schedules whose cuts are kept

    population_decay: float = 0.25
    start_noise: float = 0.45  # of the first keys, in critical paths
    start_weight: float = 0.5  # how far a weight of 1 moves a job ahead in the first keys
    start_p_parallel: float = 0.25

    tournament: float = 3.0  # a second parent is the best of so many
    windows: int = 3  # tried with each second parent
    shortest_window: float = 0.2  # in makespans
    longest_window: float = 0.85
    mate_cost: float = 0.1  # how much its cost counts against a window's gain
    window_lag: float = 0.2

    splice_share: float = 0.8  # the most that splices take of the serial scheme's children
    splice_slack: float = 0.3  # how far above the best makespan a splice may be predicted
    splice_margin: float = 0.18  # and how far above each of its two schedules
    overlap_cost: float = 0.18  # what each half counts for a period in which both run

    noise: float = 0.1  # in keys; this and the next two for the serial scheme
    weight_lead: float = 0.09  # how far a weight of 1 moves a job ahead
    duration_lag: float = 0.05  # how far a duration of 1 moves it back
    parallel_noise: float = 0.5
    parallel_weight_lead: float = 0.45
    parallel_duration_lag: float = 0.38
    mutation_reach: float = 1.0

    iterations_per_update: int = 8
    observed: int = 12  # members of each colony that an update of the weights looks at
    guess_share: float = 0.03  # how far each update draws a weight back to its guess
    worth_power: float = 1.25  # a job's worth to the packed scheme is this power of its weight

    parallel_decay: float = 0.27
    parallel_response: float = 2.0  # the power of the two schemes' ratio of surviving children

    centre_cost: float = 3.4  # how much the centre of the work counts beside the makespan
    centre_decay: float = 0.38
    spacing: float = 1.1  # the mean difference in finish below which schedules are alike, at first
    spacing_power: float = 1.8
    last_spacing: float = 0.07


def constants_for(run: Run, parameters: BidirectionalParameters, cpus: int = 1) -> Constants:
    """The constants for one run, whose `params` then name the population."""
    jobs, quick = run.instance.jobs, run.search.project.tabled and run.mean_duration <= SHORT
    nanoseconds = (35 if quick else 100) * jobs + 2 * run.instance.arcs.shape[1]
    schedules = expected_schedules(run, cpus, nanoseconds)
    # A long search can afford to explore more. This runs from 0 at 5,000 schedules to 1 at 50,000.
    longness = min(max(math.log10(schedules / 5000), 0), 1)
    population = population_for(run, parameters, 11.5 * (schedules / jobs) ** 0.5 * 1.1**longness)
    # Cuts and packing each slow a search by a third or more. It regains that time if it is long
    # for the project's size, and with packing also if resources rule the project.
    thorough = schedules > jobs**2 / 2
    crowded = run.instance.lower_bound > 2.5 * run.instance.critical_path
    remembered = min(_REMEMBERED_GENERATIONS * population, schedules, _REMEMBERED_FINISHES / jobs)
    constants = Constants(
        run.mean_duration,
        population,
        parameters.mates,
        parameters.mutations,
        parameters.p_parallel,
        PACKED if thorough or crowded else PARALLEL,
        int(remembered) if thorough else 0,
    )
    if crowded:  # how well jobs pack then counts for more than their order
        constants = constants._replace(
            worth_power=1.7,
            splice_share=0.5,
            weight_lead=0.13,
            parallel_weight_lead=0.63,
            parallel_duration_lag=0.28,
        )
    # A small project has few good schedules near any one, so its search must move further.
    smallness = 120 / min(max(jobs, 30), 120)
    return constants._replace(
        start_noise=constants.start_noise * smallness**0.8,
        tournament=constants.tournament * 0.7**longness,
        shortest_window=constants.shortest_window * 0.8**longness,
        splice_slack=constants.splice_slack * smallness**0.3,
        noise=constants.noise * smallness**0.55 * 0.75**longness,
        parallel_noise=constants.parallel_noise * smallness**1.15,
        parallel_duration_lag=constants.parallel_duration_lag * smallness**1.1,
        parallel_decay=constants.parallel_decay * smallness**0.7,
        windows=round(constants.windows * smallness**0.3),
        centre_cost=constants.centre_cost * smallness**0.5 * 1.15**longness,
        spacing=constants.spacing * 1.2**longness,
    )


def population_for(run: Run, parameters: BidirectionalParameters, scaled: float) -> int:
    """The user's population, or else about the scaled one. The run's `params` then name it."""
    population = parameters.population or min(max(round(scaled), SMALLEST_COLONY), _LARGEST_SCALED)
    run.params["population"] = population
    return population


def expected_schedules(run: Run, cpus: int, nanoseconds: int) -> float:
    """The run's budget in schedules, if each takes so long.

    A rough speed will do: the population goes with its root, and progress follows the clock.
    """
    stop = run.stop
    if stop.seconds is None:
        return stop.schedules or DEFAULT_SCHEDULES
    return min(cpus * stop.seconds * 1e9 / nanoseconds, stop.schedules or 1e18)
