import numpy as np
import pytest
from hypothesis import assume, example, given, settings

import rcpsp_dist as rd
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.modes import BadModeError, modes_of
from rcpsp_dist.kernels.plain import parallel_starts, serial_starts
from rcpsp_dist.kernels.population import new_population, score_in_modes
from rcpsp_dist.kernels.search import new_search
from tests.strategies import multi_mode_instances, permissible_orders, random_multi_mode_instance

PLAIN = {
    "serial": serial_starts,
    "ordered": lambda instance, order: serial_starts(instance, order, ordered=True),
    "parallel": parallel_starts,
}
SMALL = rd.MultiModeInstance(
    durations=[[2, 4, 1], [3]],
    demands=[[[2], [1], [3]], [[1]]],
    capacities=[2],
    consumptions=[[[1], [5], [0]], [[2]]],
    stocks=[4],
    successors=[[], []],
)


def runnable_modes(instance, count):
    """Any within the capacities: also those that the reductions drop, or that overdraw."""
    rng, runnable = np.random.default_rng(0), modes_of(instance).runnable
    return np.array([rng.choice(np.flatnonzero(modes), count) for modes in runnable]).T


@entry_point
def score(search, tables, population, modes, justified):
    score_in_modes(search, tables, SERIAL, population, modes, justified)


def scored(instance, orders, modes, justified=False):
    search, population = new_search(instance, 0), new_population(len(orders), instance.jobs)
    search.budget["lower_bound"] = -1
    population.orders[:] = orders
    score(search, modes_of(instance), population, np.array(modes, np.int32, order="C"), justified)
    return search, population


@pytest.mark.parametrize("decoder", PLAIN)
@settings(max_examples=50)
@given(multi_mode_instances())
@example(random_multi_mode_instance(1, 70, modes=9, resources=4, max_duration=30, max_capacity=609))
@example(random_multi_mode_instance(2, 70, modes=9, resources=4, max_duration=30, max_capacity=127))
@pytest.mark.slow
def test_given_modes_decode_as_the_plain_decoder_does_in_them(decoder, instance):
    orders, modes = permissible_orders(instance, 3), runnable_modes(instance, 3)
    expected = []
    for order, row in zip(orders, modes, strict=True):
        fixed, schedule = instance.fixed(row), rd.decode(instance, order, decoder, modes=row)
        assert schedule.starts.tolist() == PLAIN[decoder](fixed, order)
        assert schedule.modes.tolist() == row.tolist()
        expected.append((schedule.starts + fixed.durations).max())
    rows = [0, 1, 1, 1, 1, 1, 2, 0]  # each finds the project in the modes of the one before
    makespans = rd.makespans(instance, orders[rows], decoder, modes=modes[rows])
    assert makespans.tolist() == [expected[row] for row in rows]


def test_one_row_of_modes_serves_all_lists():
    assert rd.makespans(SMALL, [[0, 1], [1, 0]], modes=[0, 0]).tolist() == [5, 5]
    assert rd.makespans(SMALL, [], modes=[]).shape == (0,)


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        (None, "is multi-mode, so it needs `modes`"),
        ([0], r"expected modes of shape \(2,\) or \(2, 2\), not \(1,\)"),
        ([0.0, 1.0], "modes are whole numbers"),
        ([0, 1], "the modes cannot be used: job 1"),
        ([-1, 0], "the modes cannot be used: job 0"),
        ([[0, 0], [2, 0]], "row 1 of the modes cannot be used: .*job 0"),
    ],
)
def test_bad_modes_are_refused(modes, message):
    with pytest.raises(ValueError, match=message):
        rd.makespans(SMALL, [[0, 1], [1, 0]], modes=modes)


def test_a_single_mode_instance_has_only_mode_0():
    instance = SMALL.fixed([0, 0])
    assert rd.decode(instance, [0, 1], modes=[0, 0]).modes is None
    with pytest.raises(ValueError, match="is single-mode"):
        rd.decode(instance, [0, 1], modes=[1, 0])


def test_overdrawn_modes_are_counted_but_never_kept():
    search, population = scored(SMALL, [[0, 1]] * 2, [[1, 0], [0, 0]])
    assert population.makespans.tolist() == [4, 5]
    assert (search.budget[0]["schedules"], search.budget[0]["best_makespan"]) == (2, 5)
    assert search.best_modes.tolist() == [0, 0]


@pytest.mark.parametrize("mode", [-1, 2, 3])
def test_jitted_code_refuses_a_mode_that_it_cannot_decode(mode):
    with pytest.raises(BadModeError):
        scored(SMALL, [[0, 1]], [[mode, 0]])


@settings(max_examples=30)
@given(multi_mode_instances())
def test_justifying_in_given_modes_is_feasible_and_never_longer(instance):
    assume(not instance.is_infeasible)
    orders, modes = permissible_orders(instance, 3), runnable_modes(instance, 3)
    search, population = scored(instance, orders, modes, justified=True)
    unit = instance.time_unit
    assert search.budget[0]["schedules"] == 9
    assert (population.makespans * unit <= rd.makespans(instance, orders, modes=modes)).all()
    for row, finishes, makespan in zip(modes, *population[1:], strict=True):
        fixed = instance.fixed(row)
        assert fixed.violation(finishes * unit - fixed.durations, makespan * unit) is None
