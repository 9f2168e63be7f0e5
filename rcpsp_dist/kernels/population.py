"""Priority lists with their schedules, a row each."""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import inline, pasted
from rcpsp_dist.kernels.justification import justify
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.search import Search, evaluate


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


@pasted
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
