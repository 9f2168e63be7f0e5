"""Priority lists with their schedules, a row each: decoding them, and justifying them.

Justification pushes all jobs as late as they go, then as early as they go. Neither pass can
lengthen a schedule, and together they often shorten it.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import inline, inline_view, kernel
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.modes import Modes
from rcpsp_dist.kernels.permissible import order_by_keys
from rcpsp_dist.kernels.project import BACKWARD, FORWARD
from rcpsp_dist.kernels.search import Search, done, evaluate, use_modes


class Population(NamedTuple):
    """`finishes` and `makespans` are those of the lists when they were last decoded."""

    orders: np.ndarray
    finishes: np.ndarray
    makespans: np.ndarray


def new_population(size: int, jobs: int) -> Population:
    """Room for so many lists."""
    return Population(
        np.empty((size, jobs), np.uint32),
        np.empty((size, jobs), np.int32),
        np.empty(size, np.int32),
    )


@inline_view
def members(population: Population, begin: int, end: int) -> Population:
    """Some of the rows, not copied."""
    return Population(
        population.orders[begin:end],
        population.finishes[begin:end],
        population.makespans[begin:end],
    )


@inline
def copy_member(target: Population, row: int, source: Population, source_row: int) -> None:
    """Copies a list with its schedule."""
    copy(target.orders[row], source.orders[source_row])
    copy(target.finishes[row], source.finishes[source_row])
    target.makespans[row] = source.makespans[source_row]


@inline
def decode_members(search: Search, direction: int, decoder: int, population: Population) -> None:
    """Decodes each list once, as far as the budget goes."""
    orders, finishes, makespans = population
    evaluate(search, direction, decoder, orders, finishes, makespans)


@inline
def score(search: Search, decoder: int, population: Population, justified: bool) -> None:
    """Decodes each list forward, and justifies it if asked."""
    decode_members(search, FORWARD, decoder, population)
    if justified:
        justify(search, population.orders, population.finishes, population.makespans)


@kernel
def score_in_modes(
    search: Search,
    tables: Modes,
    decoder: int,
    population: Population,
    modes: np.ndarray,
    justified: bool,
) -> None:
    """Like `score`, with a row of modes for each list."""
    for row in range(len(population.orders)):
        use_modes(search, tables, modes[row])
        score(search, decoder, members(population, row, row + 1), justified)


@kernel
def turn(
    search: Search, direction: int, orders: np.ndarray, finishes: np.ndarray, makespans: np.ndarray
) -> None:
    """Replaces schedules of the other direction by what one pass in this one makes of them.

    As in `evaluate`, those that the run's end leaves over get the makespan `UNPLACED`.
    """
    keys = search.work.numbers[2]
    for row in range(0 if done(search) else len(orders)):
        for job in range(orders.shape[1]):
            keys[job] = makespans[row] - finishes[row, job]
        order_by_keys(search.project, search.work, direction, keys, orders[row])
    evaluate(search, direction, SERIAL, orders, finishes, makespans)


@inline
def justify(
    search: Search, orders: np.ndarray, finishes: np.ndarray, makespans: np.ndarray
) -> None:
    """Justifies forward schedules in place, their lists too. It costs two schedules each."""
    turn(search, BACKWARD, orders, finishes, makespans)
    turn(search, FORWARD, orders, finishes, makespans)
