import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcpsp_dist as rd
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.permissible import random_order
from rcpsp_dist.kernels.project import project_of
from rcpsp_dist.kernels.rng import new_rng
from rcpsp_dist.kernels.workspace import new_workspace
from tests.strategies import instances, multi_mode_instances

draw_one = entry_point(random_order)
HARD = rd.generate(jobs=30, resource_factor=1.0, resource_strength=0.2, seed=1)


def within_a_run(instance, check):
    def search(instance, evaluator, rng):
        check(evaluator, rng)
        evaluator.decode(instance.topological_order)

    return rd.solve(instance, search)


@given(instances())
def test_every_move_gives_permissible_lists_for_free_and_changes_no_argument(instance):
    def check(evaluator, rng):
        first, second = evaluator.random_orders(3), evaluator.biased_orders(3, bias=2)
        before = first.copy()
        made = [
            second,
            evaluator.shifted(first, 4),
            evaluator.crossed(first, second),
            evaluator.ordered_by(rng.normal(size=first.shape)),
            [evaluator.shifted(first[0].tolist()), evaluator.crossed(first[0], second[0])],
        ]
        assert len(rd.makespans(instance, np.concatenate(made))) == 14
        assert np.array_equal(first, before)

    assert within_a_run(instance, check).schedules == 1


def test_the_moves_do_what_they_say():
    def check(evaluator, rng):
        head, tail = evaluator.random_orders(2).tolist()
        assert evaluator.ordered_by(np.argsort(head) - 7.5).tolist() == head
        assert evaluator.shifted(head, 30).tolist() != head == evaluator.shifted(head, 0).tolist()
        cuts = [head[:cut] + [j for j in tail if j not in head[:cut]] for cut in range(len(head))]
        children = evaluator.crossed([head] * 9, [tail] * 9).tolist()
        assert all(child in cuts for child in children)
        assert len(set(map(tuple, children))) > 2

    within_a_run(HARD, check)


def test_a_batch_is_justified_as_its_lists_are_one_by_one():
    def check(evaluator, rng):
        orders = evaluator.random_orders(21)
        lists, makespans = evaluator.justify_batch(orders)
        assert evaluator.schedules == 63
        singly = [evaluator.justify(evaluator.decode(order)) for order in orders]
        assert lists.tolist() == [order.tolist() for order, _ in singly]
        assert makespans.tolist() == [schedule.makespan for _, schedule in singly]

    within_a_run(HARD, check)


@pytest.mark.parametrize(
    ("move", "cause"),
    [
        (lambda evaluator: evaluator.shifted([0] * HARD.jobs), "each job once"),
        (lambda evaluator: evaluator.shifted(np.arange(HARD.jobs) + 1), "each job once"),
        (lambda evaluator: evaluator.ordered_by([1, 2]), "one entry for each job"),
        (lambda evaluator: evaluator.ordered_by([np.nan] * HARD.jobs), "finite"),
        (lambda evaluator: evaluator.by_priority([1, 2]), "a number for each of the 32 jobs"),
        (lambda evaluator: evaluator.by_priority([1] * HARD.jobs, "paralel"), "did you mean"),
        (lambda e: e.crossed(e.random_orders(2), e.random_orders(3)), "as many lists"),
    ],
)
def test_what_no_move_can_take_is_refused(move, cause):
    with pytest.raises(ValueError, match=cause):
        within_a_run(HARD, lambda evaluator, rng: move(evaluator))


@given(instances(), st.lists(st.integers(0, 9), min_size=1, max_size=3))
def test_random_orders_are_the_lists_that_are_drawn_one_by_one(instance, counts):
    drawn = []

    def search(instance, evaluator, rng):
        drawn.extend(evaluator.random_orders(count) for count in counts)
        evaluator.decode(instance.topological_order)

    rd.solve(instance, search, seed=5)
    project, rng = project_of(instance), new_rng(instance, 5)
    expected = np.empty((sum(counts), instance.jobs), np.uint32)
    for order in expected:
        draw_one(project, new_workspace(project), rng, order)
    assert np.array_equal(np.concatenate(drawn), expected)


@pytest.mark.parametrize("index", [[2, 0, 1], [3, 1, 2]])
def test_a_series_gives_each_value_to_the_job_that_its_index_names(index):
    def search(instance, evaluator, rng):
        values = pd.Series([1, 2, 3], index)
        assert evaluator.by_priority(values).starts.tolist() == [1, 2, 0]
        assert evaluator.ordered_by(values).tolist() == [2, 0, 1]
        named = pd.Series([1, 2, 3], ["j9", "j10", "j11"])
        assert evaluator.by_priority(named).starts.tolist() == [0, 1, 2]

    # Only one job runs at a time, which the lower bound does not see.
    instance = rd.Instance([1] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1] * 3, [[]] * 3)
    assert rd.solve(instance, search).schedules == 2


def test_a_priority_rule_chooses_among_the_jobs_that_can_start():
    # Jobs 1 and 2 wait for job 0 and share a resource. Job 3 is urgent, and waits for job 2.
    instance = rd.Instance([1, 2, 2, 3], [[0], [1], [1], [0]], [1], [[1, 2], [], [3], []])

    def search(instance, evaluator, rng):
        assert evaluator.by_priority([9, 1, 1, 0]).starts.tolist() == [0, 1, 3, 5]
        assert evaluator.by_priority([9, np.nan, 2, 0], "serial").starts.tolist() == [0, 3, 1, 3]

    assert rd.solve(instance, search).schedules == 2


@given(multi_mode_instances())
@pytest.mark.slow
def test_a_priority_rule_in_modes_is_that_of_the_instance_that_they_fix(instance):
    def search(instance, evaluator, rng):
        modes, values = evaluator.random_modes(1)[0], rng.integers(0, 4, instance.jobs)
        expected = rd.solve(instance.fixed(modes), lambda _, fixed, rng: fixed.by_priority(values))
        assert np.array_equal(evaluator.by_priority(values, modes=modes).starts, expected.starts)

    assert rd.solve(instance, search).schedules == (not instance.is_infeasible)
