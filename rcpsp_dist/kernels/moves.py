"""Where the local searches start, and the move that they share."""

import numpy as np
from numba import int64

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.decoders import PARALLEL, SERIAL
from rcpsp_dist.kernels.permissible import biased_order, locate, order_by_keys, room_to_move, shift
from rcpsp_dist.kernels.population import Population, copy_member, members, score
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.search import Search, done

_FIRST_SAMPLES = 20


@kernel
def sample_members(search: Search, justified: bool, population: Population) -> None:
    """Fills a population by biased sampling, with the two schemes in turn."""
    for row in range(len(population.orders)):
        if not done(search):
            _sample(search, justified, PARALLEL if row % 2 else SERIAL, population, row)


@kernel
def begin_walk(search: Search, justified: bool, best: Population, scratch: Population) -> None:
    """Makes the first row of `best` the best of a few biased samples."""
    for sample in range(_FIRST_SAMPLES):
        if not done(search):
            _sample(search, justified, PARALLEL if sample % 2 else SERIAL, scratch, 0)
            if sample == 0 or scratch.makespans[0] < best.makespans[0]:
                copy_member(best, 0, scratch, 0)


@kernel
def _sample(
    search: Search, justified: bool, decoder: int, population: Population, row: int
) -> None:
    single = members(population, row, row + 1)
    biased_order(search.project, search.work, search.rng, 1, single.orders[0])
    score(search, decoder, single, justified)
    if decoder == PARALLEL and not justified:
        _list_by_start(search, single.finishes[0], single.orders[0])


@inline
def _list_by_start(search: Search, finishes: np.ndarray, order: np.ndarray) -> None:
    """The list from which the serial scheme builds the same schedule as the parallel one did."""
    starts = search.work.numbers[2]
    for job in range(len(order)):
        starts[job] = finishes[job] - search.project.durations[job]
    order_by_keys(search.project, search.work, FORWARD, starts, order)


@kernel
def shift_at_random(search: Search, order: np.ndarray, count: int) -> None:
    """Shifts so many random jobs, one after another."""
    positions = search.work.numbers[0]
    locate(order, positions)
    for _ in range(count):
        shift_job(search, order, positions, below(search.rng, len(order)))


@inline
def shift_job(search: Search, order: np.ndarray, positions: np.ndarray, job: int) -> None:
    """Shifts a job to another place that its precedences allow, if any. Updates `positions`."""
    first, last = room_to_move(search.project, positions, job)
    if first < last:
        source, target = int64(positions[job]), first + below(search.rng, last - first)
        target += target >= source
        shift(order, source, target)
        for position in range(min(source, target), max(source, target) + 1):
            positions[order[position]] = position
