import numpy as np
from hypothesis import assume, given, settings

import rcpsp_dist as rd
from rcpsp_dist.algorithms.multi_mode.prices import mode_prices
from tests.strategies import multi_mode_instances


@settings(max_examples=50)
@given(multi_mode_instances())
def test_exactly_the_usable_modes_have_a_price(instance):
    assume(not instance.is_infeasible)
    prices = mode_prices(instance)
    assert (np.isfinite(prices.total) == instance.usable_modes).all()
    assert (prices.total >= 0).all() and prices.unit > 0


def test_a_scarce_stock_goes_to_the_critical_job():
    instance = rd.MultiModeInstance(
        durations=[[2, 6], [10], [2, 6]],
        demands=[[[], []], [[]], [[], []]],
        capacities=[],
        consumptions=[[[1], [0]], [[0]], [[1], [0]]],
        stocks=[1],
        successors=[[1], [], []],
    )
    assert mode_prices(instance).total.argmin(axis=1).tolist() == [0, 0, 1]


def test_the_mode_with_least_work_is_cheapest_only_where_the_resource_is_short():
    def cheapest(capacity):
        instance = rd.MultiModeInstance([[2, 3]] * 20, [[[4], [1]]] * 20, [capacity], [[]] * 20)
        return set(mode_prices(instance).total.argmin(axis=1).tolist())

    assert (cheapest(4), cheapest(79)) == ({1}, {0})


def test_a_project_with_more_paths_than_a_float_can_count_has_prices():
    jobs = 2200
    successors = [
        [next for next in (job | 1) + np.array([1, 2]) if next < jobs] for job in range(jobs)
    ]
    instance = rd.MultiModeInstance([[1, 2]] * jobs, [[[2], [1]]] * jobs, [3], successors)
    assert np.isfinite(mode_prices(instance).total).all()
