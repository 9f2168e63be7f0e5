"""The lists that the evaluator makes: the built-in searches' own moves, on users' arrays.

Each kernel fills the rows of `made`, and draws from the run's stream.
"""

import math

import numpy as np

from rcpsp_dist.algorithms.ga import cross
from rcpsp_dist.algorithms.own.operations import State, check_width, copy_jobs
from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.keys import order_by_keys
from rcpsp_dist.kernels.moves import shift_at_random
from rcpsp_dist.kernels.permissible import biased_order
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.rng import below

_KEY_STEPS = 2**30  # the kernels compare keys as times, which have 31 bits


@kernel
def draw_biased(state: State, bias: int, made: np.ndarray) -> None:
    """Each job is picked by its regret, as `sampling` does."""
    search, order = state.search, state.batch.orders[0]
    for row in range(len(made)):
        biased_order(search.project, search.work, search.rng, bias, order)
        copy(made[row], order)


@kernel
def shift_jobs(state: State, orders: np.ndarray, count: int, made: np.ndarray) -> None:
    """So many random jobs of each list move within their precedences."""
    order = state.batch.orders[0]
    for row in range(len(made)):
        _load(state, orders[row], order)
        shift_at_random(state.search, order, count)
        copy(made[row], order)


@kernel
def cross_lists(state: State, heads: np.ndarray, tails: np.ndarray, made: np.ndarray) -> None:
    """One-point crossover of each pair of rows, at a random cut."""
    head, tail, child = state.batch.orders[0], state.batch.orders[1], state.batch.orders[2]
    if len(heads) != len(tails):
        raise ValueError("there must be as many lists for the tails as for the heads")
    for row in range(len(made)):
        _load(state, heads[row], head)
        _load(state, tails[row], tail)
        cross(state.search, head, tail, 1 + below(state.search.rng, len(head) - 1), child)
        copy(made[row], child)


@kernel
def sort_jobs(state: State, keys: np.ndarray, made: np.ndarray) -> None:
    """By ascending key, as far as precedence allows."""
    search, order, steps = state.search, state.batch.orders[0], state.batch.orders[1]
    check_width(state, keys)
    for row in range(len(made)):
        least, greatest = math.inf, -math.inf
        for key in keys[row]:
            if not abs(float(key)) < 1e300:
                raise ValueError("a key must be a finite number")
            least, greatest = min(least, key), max(greatest, key)
        scale = _KEY_STEPS / max(greatest - least, 1e-290)
        for job in range(len(steps)):
            steps[job] = (keys[row, job] - least) * scale
        order_by_keys(search.project, search.work, FORWARD, steps, order)
        copy(made[row], order)


@inline
def _load(state: State, given: np.ndarray, order: np.ndarray) -> None:
    """A move stays within its arrays if each job is there once. A decoder checks the rest."""
    check_width(state, given)
    listed, count = state.search.work.numbers[0], 0
    if not copy_jobs(order, given):
        fill(listed, 0)
        for job in order:
            listed[job] = 1
        for job in range(len(order)):
            count += listed[job]
    if count != len(order):
        raise ValueError("a list is not permissible: it must hold each job once")
