"""The search's loop."""

from typing import NamedTuple

from rcpsp_dist.algorithms.bidirectional_ga.constants import SMALLEST_COLONY
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.breeding import (
    Breeder,
    best_match,
    breed,
    draw_noise,
    invent_parent,
    new_breeder,
)
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.colony import (
    DEBT,
    Colony,
    add_child,
    choose_survivors,
    new_colony,
)
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.decoder import Decoder, decode, new_decoder
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.ledger import adapt_fine, new_ledger
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.multi_mode.repair import Stocks
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point, inline, kernel
from rcpsp_dist.kernels.project import BACKWARD, FORWARD
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below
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
    """An island with no members yet. It needs `stocks` of its own."""
    return Island(
        constants,
        (new_colony(constants, prices), new_colony(constants, prices)),
        new_breeder(constants, stocks, prices),
        new_decoder(run, constants, new_ledger(constants, stocks, prices), prices),
    )


@entry_point
def evolve(search: Search, island: Island, iterations: int) -> int:
    """Breeds each colony in turn, at most so many times. Returns the run's stop reason.

    It fills the colonies if they are empty. Of members that it finds, it needs genes and scores.
    """
    constants, budget, jobs = island.constants, search.budget[0], len(search.modes)
    if island.colonies[FORWARD].size[0] == 0:
        _populate(search, island)
    horizon, ledger = budget.makespan, island.decoder.ledger
    for direction in range(0 if done(search) else 2):
        colony = island.colonies[direction]
        size, colony.size[0] = colony.size[0], 0
        choose_survivors(constants, colony, jobs, size, progress(search), horizon, ledger.fine[0])
    while iterations and next_iteration(search):
        iterations -= 1
        spent, direction = progress(search), budget.iterations % 2
        colony = island.colonies[direction]
        size = max(SMALLEST_COLONY, round(constants.population * constants.population_decay**spent))
        first = colony.size[0]
        _make_children(search, island, direction, first, size, horizon)
        if not done(search):
            adapt_fine(constants, ledger, colony.scores[first : first + size, DEBT])
            choose_survivors(constants, colony, jobs, size, spent, horizon, ledger.fine[0])
    return budget.stop_reason


@inline
def _populate(search: Search, island: Island) -> None:
    """Decodes a child of each invented parent, and then that child's own, for the other colony.

    Until some modes keep to the stocks, each attempt is an iteration, and is decoded all the same.
    """
    constants, breeder, decoder = island.constants, island.breeder, island.decoder
    size, parents = constants.population, island.colonies[BACKWARD]
    draw_noise(search.rng, breeder)
    while not invent_parent(search, constants, breeder, decoder, parents, 0, BACKWARD):
        if not next_iteration(search):
            return
        _make_children(search, island, FORWARD, 0, 1, 0)
    for first in range(0, size, LOCKSTEP):
        direction, count = 1 - first // LOCKSTEP % 2, min(LOCKSTEP, size - first)
        parents = island.colonies[direction]
        for row in range(first, first + count):
            invent_parent(search, constants, breeder, decoder, parents, row, direction)
        _make_children(search, island, 1 - direction, first, count, 0)
        _make_children(search, island, direction, first, count, 0)
        if done(search):
            return
    island.colonies[FORWARD].size[0] = island.colonies[BACKWARD].size[0] = size


@kernel
def _make_children(
    search: Search, island: Island, direction: int, first_row: int, count: int, horizon: int
) -> None:
    """Fills rows of a colony with children of the other one, as far as the budget goes.

    While that has no members yet, a child's only parent is the row of the same number.
    """
    constants, decoder, budget, rng = island.constants, island.decoder, search.budget[0], search.rng
    colony, parents = island.colonies[direction], island.colonies[1 - direction]
    size, row, end = parents.size[0], first_row, first_row + count
    parent = below(rng, size)
    while row < end and not done(search):
        lists = min(LOCKSTEP, end - row, budget.max_schedules - budget.schedules)
        for slot in range(lists):
            match = row + slot, row + slot, 0.0, 0.0
            if size:
                parent = parent + 1 if parent + 1 < size else 0
                match = best_match(rng, constants, parents, parent, horizon)
            breed(search, constants, island.breeder, decoder, parents, match, direction, slot)
        decode(search, decoder, direction, lists)
        for slot in range(lists):
            add_child(colony, row + slot, decoder, slot, search.work.makespans[slot])
        row += lists
