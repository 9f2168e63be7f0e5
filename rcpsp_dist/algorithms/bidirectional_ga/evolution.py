"""The search's loop."""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.algorithms.bidirectional_ga.breeding import (
    Breeder,
    breed,
    draw_noise,
    new_breeder,
    own_keys,
    set_offsets,
    splice,
    urgent_keys,
)
from rcpsp_dist.algorithms.bidirectional_ga.colony import (
    Colony,
    choose_survivors,
    measure_again,
    new_colony,
)
from rcpsp_dist.algorithms.bidirectional_ga.constants import SMALLEST_COLONY, Constants
from rcpsp_dist.algorithms.bidirectional_ga.cuts import Memory, new_memory, remember
from rcpsp_dist.algorithms.bidirectional_ga.weights import (
    Weights,
    apply_weights,
    learn,
    new_weights,
    observe,
)
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point, inline, kernel
from rcpsp_dist.kernels.decoders import PACKED, SERIAL
from rcpsp_dist.kernels.permissible import order_by_keys
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import rounded, uniform
from rcpsp_dist.kernels.search import Search, done, evaluate, next_iteration, progress
from rcpsp_dist.kernels.workspace import LOCKSTEP

_MOST_PARALLEL = 0.7  # the parallel scheme alone may miss every optimal schedule
_RETENTION = 0.9  # of the schemes' records, from one iteration to the next
_PRIOR = 8.0  # children with the mean record that each scheme is credited with

# For a scheme: the children that it has decoded of late, and those of them that survived.
Record = tuple[float, float]


@by_reference
class Island(NamedTuple):
    """All that the search keeps on one core."""

    constants: Constants
    colonies: tuple[Colony, Colony]  # by direction
    breeder: Breeder
    memory: Memory
    weights: Weights


def new_island(run: Run, constants: Constants) -> Island:
    """An island with no members yet."""
    weights = new_weights(run)
    return Island(
        constants,
        (new_colony(run, constants, weights), new_colony(run, constants, weights)),
        new_breeder(run, constants, weights.values),
        new_memory(run, constants, weights.guesses),
        weights,
    )


@inline
def _populate(search: Search, island: Island) -> None:
    """Each row starts from urgent keys and is turned once, which gives each colony a member."""
    constants, colonies, breeder = island.constants, island.colonies, island.breeder
    draw_noise(search.rng, breeder)
    weigh(search, island, 1)  # no member is measured yet, so any horizon will do
    for row in range(constants.population):
        direction = row % 2
        parallel = uniform(search.rng) < constants.start_p_parallel
        decoder = constants.scheme if parallel else SERIAL
        urgent_keys(search, constants, breeder, direction)
        for _ in range(2):
            order_by_keys(search.project, search.work, direction, breeder.keys, breeder.orders[0])
            _decode(search, direction, decoder, breeder.orders[:1], colonies[direction], row)
            if done(search):
                return
            own_keys(search.rng, constants, breeder, colonies[direction], row)
            direction, decoder = 1 - direction, SERIAL
    colonies[0].size[0] = colonies[1].size[0] = constants.population


@entry_point
def evolve(search: Search, island: Island, iterations: int) -> int:
    """Breeds each colony in turn, at most so many times. Returns the run's stop reason.

    It fills the colonies if they are empty. Of members that it finds, it needs only the finishes
    and makespans.
    """
    if island.colonies[0].size[0] == 0:
        _populate(search, island)
    constants, breeder, budget = island.constants, island.breeder, search.budget[0]
    horizon, serial_record, parallel_record = budget.makespan, (0.0, 0.0), (0.0, 0.0)
    for direction in range(0 if done(search) else 2):
        colony = island.colonies[direction]
        size, colony.size[0] = colony.size[0], 0
        _admit(search, island, direction, size, progress(search), horizon)
    while iterations and next_iteration(search):
        iterations -= 1
        spent, direction = progress(search), budget.iterations % 2
        colony, parents = island.colonies[direction], island.colonies[1 - direction]
        size = max(SMALLEST_COLONY, round(constants.population * constants.population_decay**spent))
        share = _parallel_share(constants, spent, serial_record, parallel_record)
        serial = min(size, LOCKSTEP * rounded(search.rng, (1 - share) * size / LOCKSTEP))
        first = colony.size[0]
        most = rounded(search.rng, constants.splice_share * serial)
        spliced = splice(search, constants, breeder, island.memory, direction, most)
        breed(search, constants, breeder, parents, direction, spliced, serial, size, horizon)
        _decode(search, direction, SERIAL, breeder.orders[:serial], colony, first)
        others = breeder.orders[serial:size]
        _decode(search, direction, constants.scheme, others, colony, first + serial)
        if not done(search):
            _admit(search, island, direction, size, spent, horizon)
            serial_record = _updated(serial_record, colony, first, serial)
            parallel_record = _updated(parallel_record, colony, first + serial, size - serial)
            update_due = budget.iterations % constants.iterations_per_update == 0
            if update_due and constants.scheme == PACKED:
                _learn(search, island, horizon)
    return budget.stop_reason


@kernel
def weigh(search: Search, island: Island, horizon: int) -> None:
    """Brings all that follows from the weights up to date."""
    apply_weights(search, island.constants, island.weights)
    set_offsets(island.constants, island.breeder, search.project.durations)
    for direction in range(2):
        measure_again(search.project, search.work.numbers, island.colonies[direction], horizon)


@inline
def _learn(search: Search, island: Island, horizon: int) -> None:
    """Corrects the weights by the fittest members of both colonies."""
    constants = island.constants
    for direction in range(2):
        colony = island.colonies[direction]
        for row in colony.selection.chosen[: min(colony.size[0], constants.observed)]:
            observe(search, constants, island.weights, colony.finishes[row])
    learn(constants, island.weights)
    weigh(search, island, horizon)


@inline
def _decode(
    search: Search, direction: int, decoder: int, orders: np.ndarray, colony: Colony, row: int
) -> None:
    evaluate(search, direction, decoder, orders, colony.finishes[row:], colony.makespans[row:])


@kernel
def _admit(
    search: Search, island: Island, direction: int, children: int, spent: float, horizon: int
) -> None:
    """Remembers the children, and keeps as many of them and the members."""
    constants, colony = island.constants, island.colonies[direction]
    for row in range(colony.size[0], colony.size[0] + children if constants.remembered else 0):
        finishes, makespan = colony.finishes[row], colony.makespans[row]
        remember(search, constants, island.memory, direction, finishes, makespan)
    choose_survivors(
        search.project, search.work.numbers, constants, colony, children, spent, horizon
    )


@inline
def _parallel_share(constants: Constants, spent: float, serial: Record, parallel: Record) -> float:
    """It falls as the budget is spent, and follows which scheme's children survive here."""
    prior = _PRIOR * (serial[1] + parallel[1] + 1) / (serial[0] + parallel[0] + 4)
    ratio = (
        (parallel[1] + prior) / (parallel[0] + _PRIOR) * (serial[0] + _PRIOR) / (serial[1] + prior)
    )
    share = constants.p_parallel * constants.parallel_decay**spent
    return min(share * ratio**constants.parallel_response, _MOST_PARALLEL)


@inline
def _updated(record: Record, colony: Colony, first: int, children: int) -> Record:
    survivors = 0
    for row in colony.selection.origins[: colony.size[0]]:
        survivors += first <= row < first + children
    return _RETENTION * record[0] + children, _RETENTION * record[1] + survivors
