"""The paper's genetic algorithm, with a list of modes beside each priority list.

A job keeps the mode of the parent that it is taken from. A child that is mutated also gets one job
in a random mode. Modes are repaired before they are decoded, and those that still overdraw a stock
lose every duel against those that do not.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.algorithms.algorithm import MULTI_MODE, Algorithm
from rcpsp_dist.algorithms.ga import GaParameters, cross, mutate, real_positions
from rcpsp_dist.algorithms.multi_mode.repair import (
    Stocks,
    mutate_mode,
    new_stocks,
    random_modes,
    repair,
)
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import entry_point, inline, kernel
from rcpsp_dist.kernels.decoders import decoder_named
from rcpsp_dist.kernels.modes import Modes
from rcpsp_dist.kernels.permissible import random_order
from rcpsp_dist.kernels.population import Population, decode_members, members, new_population
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below, shuffle, uniform
from rcpsp_dist.kernels.search import Search, done, next_iteration, use_modes
from rcpsp_dist.kernels.workspace import UNPLACED


@by_reference
class _Pool(NamedTuple):
    """Rows of M parents, then M children, then M winners of duels."""

    lists: Population
    modes: np.ndarray
    pairing: np.ndarray
    duels: np.ndarray


def run_ga(run: Run, parameters: GaParameters) -> None:
    """Runs the search until its stop rule ends it."""
    size, jobs = parameters.population, run.instance.jobs
    modes = np.empty((3 * size, jobs), np.int32)
    _evolve(
        run.search,
        run.modes,
        new_stocks(run.instance),
        decoder_named(parameters.decoder),
        parameters.p_mut,
        real_positions(run.instance),
        _Pool(new_population(3 * size, jobs), modes, np.arange(size), np.arange(2 * size)),
    )


@entry_point
def _evolve(
    search: Search,
    tables: Modes,
    stocks: Stocks,
    decoder: int,
    p_mut: float,
    real: tuple[int, int],
    pool: _Pool,
) -> None:
    size, orders, rng = len(pool.pairing), pool.lists.orders, search.rng
    for row in range(size):
        if not done(search):
            random_order(search.project, search.work, rng, orders[row])
            random_modes(rng, stocks, pool.modes[row])
            _decode(search, tables, decoder, pool, row)
    while next_iteration(search):
        shuffle(rng, pool.pairing)
        for row in range(0, size, 2):
            one, other = pool.pairing[row], pool.pairing[row + 1]
            cut = 1 + below(rng, orders.shape[1] - 1)
            _cross(search, pool, one, other, cut, size + row)
            _cross(search, pool, other, one, cut, size + row + 1)
        for row in range(size, 2 * size):
            if done(search):
                return
            if uniform(rng) < p_mut:
                mutate(search, orders[row], real)
                mutate_mode(rng, stocks, pool.modes[row])
            else:
                repair(rng, stocks, pool.modes[row])
            _decode(search, tables, decoder, pool, row)
        _select(rng, pool)


@kernel
def _decode(search: Search, tables: Modes, decoder: int, pool: _Pool, row: int) -> None:
    within_stocks = use_modes(search, tables, pool.modes[row])
    decode_members(search, FORWARD, decoder, members(pool.lists, row, row + 1))
    if not within_stocks:
        pool.lists.makespans[row] = UNPLACED


@inline
def _cross(search: Search, pool: _Pool, head: int, tail: int, cut: int, child: int) -> None:
    orders, modes = pool.lists.orders, pool.modes
    cross(search, orders[head], orders[tail], cut, orders[child])
    copy(modes[child], modes[tail])
    for job in orders[head, :cut]:
        modes[child, job] = modes[head, job]


@inline
def _select(rng: np.ndarray, pool: _Pool) -> None:
    """Parents and children meet in M duels, whose winners become the parents."""
    size, makespans = len(pool.pairing), pool.lists.makespans
    shuffle(rng, pool.duels)
    for row in range(size):
        one, other = pool.duels[2 * row], pool.duels[2 * row + 1]
        _copy_row(pool, 2 * size + row, one if makespans[one] < makespans[other] else other)
    for row in range(size):
        _copy_row(pool, row, 2 * size + row)


@inline
def _copy_row(pool: _Pool, target: int, source: int) -> None:
    copy(pool.lists.orders[target], pool.lists.orders[source])
    copy(pool.modes[target], pool.modes[source])
    pool.lists.makespans[target] = pool.lists.makespans[source]


ALGORITHM = Algorithm(
    "ga", 1, GaParameters, run_ga, headline=("p_mut", "population"), kinds=(MULTI_MODE,)
)
