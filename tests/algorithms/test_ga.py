from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcpsp_dist as rd
from rcpsp_dist.algorithms.ga import cross, mutate, real_positions
from rcpsp_dist.algorithms.scatter import relink
from rcpsp_dist.kernels.compiler import entry_point
from tests.kernels.test_lists import search_on
from tests.strategies import instances, is_permissible, permissible_orders

HARD = rd.generate(jobs=30, resource_factor=1.0, resource_strength=0.2, seed=1)


@entry_point
def crossed(search, head, tail, cut, child):
    cross(search, head, tail, cut, child)


@entry_point
def mutated(search, orders, real):
    for row in range(len(orders)):
        mutate(search, orders[row], real)


@entry_point
def relinked(search, origin, guide, trial):
    relink(search, origin, guide, trial)


@given(instances(), st.integers(0, 99))
def test_a_child_is_one_parents_head_and_the_rest_in_the_others_order(instance, cut):
    head, tail, child = permissible_orders(instance, 3).astype(np.uint32)
    cut %= instance.jobs + 1
    crossed(search_on(instance), head, tail, cut, child)
    assert child.tolist() == [*head[:cut], *(job for job in tail if job not in head[:cut])]
    assert is_permissible(instance, child)


@given(instances())
@pytest.mark.slow
def test_a_mutated_list_is_permissible(instance):
    orders = permissible_orders(instance, 1).repeat(50, axis=0).astype(np.uint32)
    mutated(search_on(instance), orders, real_positions(instance))
    assert all(is_permissible(instance, order) for order in orders)


def test_mutation_makes_one_attempt_at_a_shift_or_a_swap_and_never_draws_a_dummy():
    instance = rd.Instance([0, 1, 1, 1, 1, 0], [], [], [[1, 2, 4], [3], [5], [5], [5], []])
    expected = Counter()
    for job, other in ((q, p) for q in range(1, 5) for p in range(1, 5) if q != p):
        shifted, swapped = [j for j in range(6) if j != job], list(range(6))
        shifted.insert(shifted.index(other), job)
        swapped[job], swapped[other] = other, job
        for order in (shifted, swapped):
            expected[tuple(order if is_permissible(instance, order) else range(6))] += 1 / 24
    orders = np.tile(np.arange(6, dtype=np.uint32), (40_000, 1))
    mutated(search_on(instance), orders, real_positions(instance))
    seen = {order: n / len(orders) for order, n in Counter(map(tuple, orders.tolist())).items()}
    assert seen == pytest.approx(dict(expected), abs=0.008)


@given(instances())
def test_a_relinked_list_keeps_every_order_on_which_its_ends_agree(instance):
    lists = permissible_orders(instance, 3).astype(np.uint32)
    relinked(search_on(instance), *lists)
    origin, guide, trial = (places[:, None] < places for places in lists.argsort(axis=1))
    assert sorted(lists[2]) == list(range(instance.jobs))
    assert trial[origin & guide].all()


@pytest.mark.parametrize("size", [2, 20, 42])
def test_a_run_decodes_m_lists_to_begin_with_and_m_an_iteration(size):
    result = rd.solve(HARD, "ga", iterations=7, M=size)
    assert (result.iterations, result.schedules) == (7, 8 * size)
    assert result.trace.iteration.tolist() == ((result.trace.schedules - 1) // size).tolist()


@pytest.mark.parametrize(("decoder", "low", "high"), [("serial", 0.85, 1.1), ("ordered", 2.8, 3.2)])
@pytest.mark.slow
def test_it_matches_an_independent_implementation_on_j30(shared, decoder, low, high):
    rows = (shared / "data" / "best_known.csv").read_text().split()[1:]
    optima = {row.split(",")[0]: int(row.split(",")[3]) for row in rows}
    gaps = [
        100 * (rd.solve(instance, "ga", decoder=decoder).makespan / optima[instance.name] - 1)
        for instance in rd.read_instances(shared / "data" / "j30.sm.zip")
    ]
    assert min(gaps) == 0
    assert low < np.mean(gaps) < high
