"""Simulated annealing on priority lists.

An iteration makes one neighbour of the current list, by shifting jobs within their precedences.
A neighbour that is worse by x replaces it with probability exp(-x / temperature). The temperature
falls geometrically as the budget is spent.
"""

import math

from pydantic import Field

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import JustifyingParameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point, inline
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.moves import begin_walk, shift_at_random
from rcpsp_dist.kernels.population import Population, copy_member, new_population, score
from rcpsp_dist.kernels.rng import below, uniform
from rcpsp_dist.kernels.search import Search, next_iteration, progress


class AnnealingParameters(JustifyingParameters):
    """`temperature` is the first one, in mean durations, and the last is `cooling` times that.

    A neighbour is 1 to `shifts` shifts away.
    """

    temperature: float = Field(0.1, gt=0)
    cooling: float = Field(0.2, gt=0, le=1)
    shifts: int = Field(8, ge=1, le=1000)


def run_annealing(run: Run, parameters: AnnealingParameters) -> None:
    """Runs the search until its stop rule ends it."""
    _anneal(
        run.search,
        parameters.temperature * run.mean_duration,
        parameters.cooling,
        parameters.shifts,
        parameters.justify,
        new_population(1, run.instance.jobs),
        new_population(1, run.instance.jobs),
    )


@entry_point
def _anneal(
    search: Search,
    first_temperature: float,
    cooling: float,
    shifts: int,
    justified: bool,
    current: Population,
    neighbour: Population,
) -> None:
    begin_walk(search, justified, current, neighbour)
    while next_iteration(search):
        copy_member(neighbour, 0, current, 0)
        shift_at_random(search, neighbour.orders[0], 1 + below(search.rng, shifts))
        score(search, SERIAL, neighbour, justified)
        loss = neighbour.makespans[0] - current.makespans[0]
        if accepts(search, loss, first_temperature, cooling):
            copy_member(current, 0, neighbour, 0)


@inline
def accepts(search: Search, loss: int, first_temperature: float, cooling: float) -> bool:
    """Whether to take a neighbour that is so much worse, at this point of the run."""
    temperature = first_temperature * cooling ** progress(search)
    return loss <= 0 or uniform(search.rng) < math.exp(-loss / temperature)


ALGORITHM = Algorithm("annealing", 1, AnnealingParameters, run_annealing)
