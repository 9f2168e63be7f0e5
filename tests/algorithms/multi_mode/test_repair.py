import numpy as np
from hypothesis import assume, given, settings

import rcpsp_dist as rd
from rcpsp_dist.algorithms.multi_mode.repair import new_stocks, repair_rows
from rcpsp_dist.kernels.rng import new_rng
from tests.strategies import feasible_modes, multi_mode_instances


def repaired(instance, modes):
    modes, kept = np.array(modes, np.int32, order="C"), np.empty(len(modes), bool)
    repair_rows(new_rng(instance, 0), new_stocks(instance), modes, kept)
    return modes, kept


def any_modes(instance, count):
    return np.random.default_rng(0).integers(0, instance.mode_counts, (count, instance.jobs))


@settings(max_examples=60)
@given(multi_mode_instances(max_jobs=40))
def test_a_repair_gives_usable_modes_and_says_whether_they_keep_to_the_stocks(instance):
    assume(not instance.is_infeasible)
    modes, kept = repaired(instance, any_modes(instance, 5))
    assert instance.usable_modes[np.arange(instance.jobs), modes].all()
    assert kept.tolist() == [instance.modes_violation(row) is None for row in modes]
    assert repaired(instance, modes[kept])[0].tolist() == modes[kept].tolist()


@settings(max_examples=60)
@given(multi_mode_instances(max_jobs=5, max_modes=3))
def test_a_tiny_instance_is_repaired_if_it_can_be(instance):
    assert repaired(instance, any_modes(instance, 10))[1].any() == bool(feasible_modes(instance))


def test_the_change_that_adds_least_time_for_its_saving_comes_first():
    instance = rd.MultiModeInstance(
        durations=[[1, 9], [1, 2], [1, 5]],
        demands=[[[], []]] * 3,
        capacities=[],
        consumptions=[[[3], [0]]] * 3,
        stocks=[6],
        successors=[[]] * 3,
    )
    assert repaired(instance, [[0, 0, 0]])[0].tolist() == [[0, 1, 0]]
