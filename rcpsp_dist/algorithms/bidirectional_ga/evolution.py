"""The search's loop."""

import numpy as np

from rcpsp_dist.algorithms.bidirectional_ga.breeding import (
    Nursery,
    breed,
    draw_noise,
    own_keys,
    urgent_keys,
)
from rcpsp_dist.algorithms.bidirectional_ga.colony import Colony, choose_survivors
from rcpsp_dist.algorithms.bidirectional_ga.tuning import SMALLEST_COLONY, Tuning
from rcpsp_dist.kernels.compiler import entry_point, inline, pasted
from rcpsp_dist.kernels.decoders import PARALLEL, SERIAL
from rcpsp_dist.kernels.keys import order_by_keys
from rcpsp_dist.kernels.project import BACKWARD, FORWARD
from rcpsp_dist.kernels.rng import rounded, uniform
from rcpsp_dist.kernels.search import Search, done, evaluate, next_iteration, progress

_MOST_PARALLEL = 0.7  # the parallel scheme alone may miss every optimal schedule
_MEMORY = 0.9  # of the schemes' records, from one iteration to the next
_PRIOR = 8.0  # children's worth of doubt that the schemes differ

# For a scheme: the children that it has decoded of late, and those of them that survived.
Record = tuple[float, float]


@entry_point
def evolve(
    search: Search, tuning: Tuning, colonies: tuple[Colony, Colony], nursery: Nursery
) -> None:
    """Fills both colonies, then breeds each in turn until the run ends."""
    project, scratch = search.project, search.work.numbers
    draw_noise(search.rng, nursery)
    _populate(search, tuning, colonies, nursery)
    if done(search):
        return
    horizon, size = search.budget[0].makespan, tuning.population
    for direction in range(2):
        choose_survivors(project, scratch, tuning, colonies[direction], size, size, 0.0, horizon)
    direction, serial_record, parallel_record = BACKWARD, (0.0, 0.0), (0.0, 0.0)
    while next_iteration(search):
        spent, colony = progress(search), colonies[direction]
        size = max(SMALLEST_COLONY, round(tuning.population * tuning.population_decay**spent))
        share = _parallel_share(tuning, spent, serial_record, parallel_record)
        serial, first = size - rounded(search.rng, share * size), colony.size[0]
        breed(search, tuning, nursery, colonies[1 - direction], direction, serial, size, horizon)
        _decode(search, direction, SERIAL, nursery.orders[:serial], colony, first)
        _decode(search, direction, PARALLEL, nursery.orders[serial:size], colony, first + serial)
        if done(search):
            return
        choose_survivors(project, scratch, tuning, colony, size, size, spent, horizon)
        serial_record = _updated(serial_record, colony, first, serial)
        parallel_record = _updated(parallel_record, colony, first + serial, size - serial)
        direction = 1 - direction


@pasted
def _populate(
    search: Search, tuning: Tuning, colonies: tuple[Colony, Colony], nursery: Nursery
) -> None:
    """Each row starts from urgent keys and is justified twice, which gives each colony a member."""
    order = nursery.orders[:1]
    for row in range(tuning.population):
        direction = BACKWARD if row % 2 else FORWARD
        decoder = PARALLEL if uniform(search.rng) < tuning.start_p_parallel else SERIAL
        urgent_keys(search, tuning, nursery, direction)
        for _ in range(3):
            order_by_keys(search.project, search.work, direction, nursery.keys, order[0])
            _decode(search, direction, decoder, order, colonies[direction], row)
            if done(search):
                return
            own_keys(search.rng, tuning, nursery, colonies[direction], row)
            direction, decoder = 1 - direction, SERIAL


@pasted
def _decode(
    search: Search, direction: int, decoder: int, orders: np.ndarray, colony: Colony, row: int
) -> None:
    evaluate(search, direction, decoder, orders, colony.finishes[row:], colony.makespans[row:])


@inline
def _parallel_share(tuning: Tuning, spent: float, serial: Record, parallel: Record) -> float:
    """It falls as the budget is spent, and follows which scheme's children survive here."""
    doubt = _PRIOR * (serial[1] + parallel[1] + 1) / (serial[0] + parallel[0] + 4)
    ratio = (
        (parallel[1] + doubt) / (parallel[0] + _PRIOR) * (serial[0] + _PRIOR) / (serial[1] + doubt)
    )
    share = tuning.p_parallel * tuning.parallel_decay**spent * ratio**tuning.parallel_response
    return min(share, _MOST_PARALLEL)


@inline
def _updated(record: Record, colony: Colony, first: int, children: int) -> Record:
    survivors = 0
    for row in colony.origins[: colony.size[0]]:
        survivors += first <= row < first + children
    return _MEMORY * record[0] + children, _MEMORY * record[1] + survivors
