"""The genetic algorithm of Sakalauskas and Felinskas (2006), section 5.2.

An iteration is steps 2 to 5, and decodes M lists. Step 5, keeping the best, happens as each list
is decoded. `docs/paper.md` says how we read the paper where it is unclear.
"""

from typing import Literal

import numpy as np
from numba import uint64
from pydantic import Field

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import MAX_POPULATION, Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import entry_point, inline
from rcpsp_dist.kernels.decoders import decoder_named
from rcpsp_dist.kernels.permissible import locate, random_order, room_to_move, shift
from rcpsp_dist.kernels.population import Population, decode_members, members, new_population
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.rng import below, shuffle, uniform
from rcpsp_dist.kernels.search import Search, done, next_iteration
from rcpsp_dist.kernels.workspace import LOCKSTEP
from rcpsp_dist.problem import Problem


class GaParameters(Parameters):
    """`p_mut` is the chance that a child is mutated, and `population` is the paper's M."""

    p_mut: float = Field(0.3, ge=0, le=1)
    population: int = Field(40, ge=2, le=MAX_POPULATION, multiple_of=2)
    decoder: Literal["serial", "ordered"] = "serial"


def run_ga(run: Run, parameters: GaParameters) -> None:
    """Runs the search until its stop rule ends it."""
    size, jobs = parameters.population, run.instance.jobs
    _evolve(
        run.search,
        decoder_named(parameters.decoder),
        parameters.p_mut,
        real_positions(run.instance),
        new_population(2 * size, jobs),
        new_population(size, jobs),
        np.arange(size),
        np.arange(2 * size),
    )


def real_positions(instance: Problem) -> tuple[int, int]:
    """The range of a list that is left without the dummies, which are always first and last."""

    def dummies(neighbours: tuple[tuple[int, ...], ...], end: int) -> int:
        job = instance.topological_order[end]
        return int(not instance.durations[job].any() and neighbours.count(()) == 1)

    return dummies(instance.predecessors, 0), instance.jobs - dummies(instance.successors, -1)


@entry_point
def _evolve(
    search: Search,
    decoder: int,
    p_mut: float,
    real: tuple[int, int],
    pool: Population,
    winners: Population,
    pairing: np.ndarray,
    duels: np.ndarray,
) -> None:
    size = len(pairing)
    parents, children = members(pool, 0, size), members(pool, size, 2 * size)
    _generate(search, decoder, parents)  # step 1
    while next_iteration(search):  # step 6
        _cross_pairs(search, parents.orders, children.orders, pairing)  # step 2
        for row in range(size):
            if uniform(search.rng) < p_mut:
                mutate(search, children.orders[row], real)  # step 3
        decode_members(search, FORWARD, decoder, children)
        _select(search, pool, winners, duels)  # step 4


@inline
def _generate(search: Search, decoder: int, parents: Population) -> None:
    for row in range(len(parents.orders)):
        if done(search):
            return
        random_order(search.project, search.work, search.rng, parents.orders[row])
        if (row + 1) % LOCKSTEP == 0 or row + 1 == len(parents.orders):
            decode_members(
                search, FORWARD, decoder, members(parents, row - row % LOCKSTEP, row + 1)
            )


@inline
def _cross_pairs(
    search: Search, parents: np.ndarray, children: np.ndarray, pairing: np.ndarray
) -> None:
    shuffle(search.rng, pairing)
    for row in range(0, len(parents), 2):
        one, other = parents[pairing[row]], parents[pairing[row + 1]]
        cut = 1 + below(search.rng, len(one) - 1)
        cross(search, one, other, cut, children[row])
        cross(search, other, one, cut, children[row + 1])


@inline
def cross(search: Search, head: np.ndarray, tail: np.ndarray, cut: int, child: np.ndarray) -> None:
    """The first `cut` jobs of one list, then the rest in the order of the other."""
    missing, rest = search.work.numbers[0], search.work.numbers[1]
    fill(missing, 1)
    for job in head[:cut]:
        missing[job] = 0
    count = uint64(0)
    for job in tail:
        rest[count] = job
        count += missing[job]
    copy(child[:cut], head)
    copy(child[cut:], rest)


@inline
def mutate(search: Search, order: np.ndarray, real: tuple[int, int]) -> None:
    """One attempt to shift a job before another or to swap them, cancelled if not permissible."""
    begin, end = real
    if end - begin < 2:
        return
    source = begin + below(search.rng, end - begin)
    other = begin + below(search.rng, end - begin - 1)
    other += other >= source
    locate(order, search.work.numbers[0])
    if uniform(search.rng) < 0.5:
        target = other - (source < other)
        if _may_move(search, order[source], target):
            shift(order, source, target)
    elif _may_move(search, order[source], other) and _may_move(search, order[other], source):
        order[source], order[other] = order[other], order[source]


@inline
def _may_move(search: Search, job: int, target: int) -> bool:
    first, last = room_to_move(search.project, search.work.numbers[0], job)
    return first <= target <= last


@inline
def _select(search: Search, pool: Population, winners: Population, duels: np.ndarray) -> None:
    """The 2M lists meet in M duels, and the winners become the parents. A tie keeps the second."""
    shuffle(search.rng, duels)
    for row in range(len(winners.orders)):
        one, other = duels[2 * row], duels[2 * row + 1]
        winner = one if pool.makespans[one] < pool.makespans[other] else other
        copy(winners.orders[row], pool.orders[winner])
        winners.makespans[row] = pool.makespans[winner]
    for row in range(len(winners.orders)):
        copy(pool.orders[row], winners.orders[row])
        pool.makespans[row] = winners.makespans[row]


ALGORITHM = Algorithm("ga", 1, GaParameters, run_ga, headline=("p_mut", "population"))
