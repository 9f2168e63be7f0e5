from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcpsp_dist import Instance
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.moves import shift_at_random
from rcpsp_dist.kernels.permissible import biased_order, order_by_keys, random_order
from rcpsp_dist.kernels.project import BACKWARD, FORWARD
from tests.strategies import instances, is_permissible, mirrored, permissible_orders

UNIFORM = -1


def search_on(instance, seed=0):
    return Run(instance, Parameters(), Stop(), seed).search


@entry_point
def by_keys(project, work, direction, keys, order):
    order_by_keys(project, work, direction, keys, order)


@entry_point
def draw(search, bias, orders):
    for row in range(len(orders)):
        if bias == UNIFORM:
            random_order(search.project, search.work, search.rng, orders[row])
        else:
            biased_order(search.project, search.work, search.rng, bias, orders[row])


@entry_point
def shake(search, order, count):
    shift_at_random(search, order, count)


def drawn(instance, bias, count):
    orders = np.empty((count, instance.jobs), np.uint32)
    draw(search_on(instance), bias, orders)
    return orders


@given(instances(max_jobs=150), st.sampled_from([1, 3, 1000, 2**21, 2**31]), st.integers(0, 99))
def test_keys_sort_the_jobs_and_an_early_job_follows_its_last_predecessor(instance, span, seed):
    keys, search = np.random.default_rng(seed).integers(0, span, instance.jobs), search_on(instance)
    for direction, seen, step in ((FORWARD, instance, 1), (BACKWARD, mirrored(instance), -1)):
        topological, raised = instance.topological_order[::step], keys.copy()
        for job in topological:
            raised[job] = raised[[job, *seen.predecessors[job]]].max()
        order = np.empty(instance.jobs, np.uint32)
        by_keys(search.project, search.work, direction, keys.astype(np.int32), order)
        assert order.tolist() == sorted(topological, key=raised.__getitem__)
        assert is_permissible(seen, order)


@given(instances(), st.sampled_from([UNIFORM, 0, 1, 8]))
def test_drawn_lists_are_permissible(instance, bias):
    assert all(is_permissible(instance, order) for order in drawn(instance, bias, 3))


@pytest.mark.parametrize(
    ("bias", "chance"), [(UNIFORM, 1 / 2), (0, 1 / 2), (1, 4 / 5), (2, 16 / 17)]
)
def test_an_eligible_job_is_picked_with_the_chance_that_its_regret_gives(bias, chance):
    instance = Instance([1, 3, 1], [], [], [[1], [], []])
    assert (drawn(instance, bias, 20_000)[:, 0] == 0).mean() == pytest.approx(chance, abs=0.012)


@given(instances(), st.integers(0, 40))
def test_shifts_keep_a_list_permissible(instance, count):
    order = permissible_orders(instance, 1)[0].astype(np.uint32)
    shake(search_on(instance), order, count)
    assert is_permissible(instance, order)


def test_a_shift_reaches_every_place_that_precedence_allows():
    search, seen = search_on(Instance([1] * 3, [], [], [[1], [], []])), Counter()
    for _ in range(200):
        order = np.array([0, 1, 2], np.uint32)
        shake(search, order, 1)
        seen[tuple(order.tolist())] += 1
    assert set(seen) == {(0, 1, 2), (0, 2, 1), (2, 0, 1)}
