"""The search's loop."""

from typing import NamedTuple

from rcpsp_dist.algorithms.bidirectional_ga.constants import SMALLEST_COLONY
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.breeding import (
    Breeder,
    breed,
    first_child,
    new_breeder,
)
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.colony import (
    Colony,
    add_child,
    choose_survivors,
    new_colony,
)
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.decoder import Decoder, decode, new_decoder
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.multi_mode.repair import Stocks
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point, inline
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below, uniform
from rcpsp_dist.kernels.search import Search, done, next_iteration, progress
from rcpsp_dist.kernels.workspace import LOCKSTEP


@by_reference
class Island(NamedTuple):
    """All that the search keeps on one core."""

    constants: Constants
    colonies: tuple[Colony, Colony]  # by direction
    breeder: Breeder
    decoder: Decoder


def new_island(run: Run, constants: Constants, stocks: Stocks, prices: Prices) -> Island:
    """An island with no members yet."""
    durations = run.modes.options.durations.reshape(prices.total.shape)
    return Island(
        constants,
        (new_colony(constants, prices), new_colony(constants, prices)),
        new_breeder(constants, stocks, prices, durations),
        new_decoder(run, constants, stocks, prices),
    )


@entry_point
def evolve(search: Search, island: Island, iterations: int) -> int:
    """Breeds each colony in turn, at most so many times. Returns the run's stop reason."""
    constants, decoder, budget, jobs = (
        island.constants,
        island.decoder,
        search.budget[0],
        len(search.best),
    )
    if island.colonies[0].size[0] == 0:
        _populate(search, island)
    horizon = budget.makespan
    for direction in range(0 if done(search) else 2):
        colony = island.colonies[direction]
        size, colony.size[0] = colony.size[0], 0
        choose_survivors(constants, colony, jobs, size, progress(search), horizon)
    while iterations and next_iteration(search):
        iterations -= 1
        spent, direction = progress(search), budget.iterations % 2
        colony, parents = island.colonies[direction], island.colonies[1 - direction]
        size = max(SMALLEST_COLONY, round(constants.population * constants.population_decay**spent))
        father = below(search.rng, parents.size[0])
        for first in range(0, size, LOCKSTEP):
            lists = min(LOCKSTEP, size - first, budget.max_schedules - budget.schedules)
            for slot in range(lists):
                father = father + 1 if father + 1 < parents.size[0] else 0
                breed(
                    search,
                    constants,
                    island.breeder,
                    decoder,
                    parents,
                    father,
                    direction,
                    slot,
                    horizon,
                    False,
                )
            _decode(search, island, direction, lists, colony.size[0] + first)
            if done(search):
                return budget.stop_reason
        choose_survivors(constants, colony, jobs, size, spent, horizon)
    return budget.stop_reason


@inline
def _populate(search: Search, island: Island) -> None:
    constants, decoder, breeder, budget = (
        island.constants,
        island.decoder,
        island.breeder,
        search.budget[0],
    )
    for index in range(len(decoder.noise)):
        decoder.noise[index] = uniform(search.rng)
    while not first_child(search, constants, breeder, decoder, 0, 0):
        if not next_iteration(search):
            return
        decode(search, decoder, 0, 1, False)
    for first in range(0, constants.population, LOCKSTEP):
        direction = first // LOCKSTEP % 2
        for turned in range(2):
            lists = min(
                LOCKSTEP, constants.population - first, budget.max_schedules - budget.schedules
            )
            for slot in range(lists):
                if turned:
                    breed(
                        search,
                        constants,
                        breeder,
                        decoder,
                        island.colonies[1 - direction],
                        first + slot,
                        direction,
                        slot,
                        1,
                        True,
                    )
                else:
                    first_child(search, constants, breeder, decoder, direction, slot)
            _decode(search, island, direction, lists, first)
            if done(search):
                return
            direction = 1 - direction
    island.colonies[0].size[0] = island.colonies[1].size[0] = constants.population


@inline
def _decode(search: Search, island: Island, direction: int, lists: int, row: int) -> None:
    decode(search, island.decoder, direction, lists, True)
    for slot in range(lists):
        add_child(
            island.constants,
            island.colonies[direction],
            row + slot,
            island.decoder,
            search.work,
            slot,
        )
