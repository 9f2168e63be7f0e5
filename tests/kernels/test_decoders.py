import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import rcpsp_dist as rd
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import PACKED, decode_lists, decoder_named
from rcpsp_dist.kernels.plain import packed_starts, parallel_starts, serial_starts
from rcpsp_dist.kernels.project import BACKWARD, FORWARD, project_of
from rcpsp_dist.kernels.workspace import LOCKSTEP, new_workspace
from tests.strategies import instances, mirrored, permissible_orders, random_instance

PLAIN = {
    "serial": serial_starts,
    "ordered": lambda instance, order: serial_starts(instance, order, ordered=True),
    "parallel": parallel_starts,
}


@entry_point
def decode_group(project, work, direction, decoder, orders):
    decode_lists(project, work, direction, decoder, orders)


def with_each_kernel(instance):
    project = project_of(instance)
    kernels = [project._replace(tabled=False, bytewise=False)]
    if instance.capacities.max(initial=0) < 2**31:
        kernels.append(project._replace(tabled=True, bytewise=False))
    return kernels + [project] * project.bytewise


@pytest.mark.parametrize("decoder", PLAIN)
@settings(max_examples=120)
@given(instances(max_jobs=20))
@example(random_instance(1, jobs=140, resources=4, density=0.02))
@example(random_instance(2, jobs=100, resources=3, density=0.5, max_duration=40))
@example(rd.Instance([16] * 9 + [1], [[127]] * 9 + [[1]], [127], [[]] * 10))
@example(rd.Instance([32, 33, 31, 64, 17, 16], [[1]] * 6, [1], [[]] * 6))
@example(rd.Instance([2, 3, 1], [[2**31 - 1], [1], [2**31 - 2]], [2**31 - 1], [[]] * 3))
@pytest.mark.slow
def test_every_kernel_gives_the_start_times_of_the_plain_decoder(decoder, instance):
    for direction, seen in ((FORWARD, instance), (BACKWARD, mirrored(instance))):
        orders = permissible_orders(seen, 2)
        expected = np.array([PLAIN[decoder](seen, order) for order in orders]) + seen.durations
        for project in with_each_kernel(instance):
            work = new_workspace(project)
            # The second group finds what the first one left in the workspace.
            for rows in (np.arange(LOCKSTEP) % 2, [1, 0, 0], [1]):
                group = orders[rows].astype(np.uint32)
                decode_group(project, work, direction, decoder_named(decoder), group)
                finishes = work.finishes[: len(rows), :-1] * instance.time_unit
                assert finishes.tolist() == expected[rows].tolist()
                assert list(work.makespans[: len(rows)] * instance.time_unit) == list(
                    finishes.max(1)
                )


@settings(max_examples=60)
@given(instances(max_jobs=30, max_durations=(1, 10, 70)), st.sampled_from([1, 4, 1000]))
@example(random_instance(1, jobs=140, resources=4, density=0.02), 1000)
@example(rd.Instance([2] * 20, [[3], [2]] * 10, [19], [[]] * 20), 4)  # more subsets than grow
@pytest.mark.slow
def test_the_packed_scheme_gives_the_start_times_of_its_plain_decoder(instance, spread):
    worths = np.random.default_rng(0).integers(0, spread + 1, instance.jobs)
    for direction, seen in ((FORWARD, instance), (BACKWARD, mirrored(instance))):
        orders = permissible_orders(seen, 2).astype(np.uint32)
        if len(project_of(instance).wide.guards) == 1:
            expected = [packed_starts(seen, order, worths) for order in orders]
        else:
            expected = [parallel_starts(seen, order) for order in orders]
        for project in with_each_kernel(instance):
            work = new_workspace(project)
            work.worths[:] = worths
            decode_group(project, work, direction, PACKED, orders)
            assert (work.finishes[:2, :-1] * seen.time_unit - seen.durations).tolist() == expected


def test_the_packed_scheme_prefers_two_jobs_that_are_worth_more_than_the_first():
    instance = rd.Instance([1] * 3, [[3], [2], [2]], [4], [[]] * 3)
    assert packed_starts(instance, [0, 1, 2], [1, 1, 1]) == [0, 1, 1]
    assert packed_starts(instance, [0, 1, 2], [1, 3, 3]) == [1, 0, 0]


@pytest.mark.parametrize("decoder", PLAIN)
@given(instances())
@pytest.mark.slow
def test_decode_and_makespans_agree_on_feasible_schedules(decoder, instance):
    orders = permissible_orders(instance, LOCKSTEP + 2)
    schedules = [rd.decode(instance, order, decoder) for order in orders]
    assert rd.makespans(instance, orders, decoder).tolist() == [s.makespan for s in schedules]
    assert not any(instance.violation(s.starts, s.makespan) for s in schedules)


def test_the_three_decoders_differ_as_worked_out_by_hand():
    instance = rd.Instance([1, 2, 2, 1], [[0], [1], [1], [0]], [1], [[1], [], [], []])
    starts = {name: rd.decode(instance, [0, 1, 2, 3], name).starts.tolist() for name in PLAIN}
    assert starts == {"serial": [0, 1, 3, 0], "ordered": [0, 1, 3, 3], "parallel": [0, 2, 0, 0]}


@pytest.mark.parametrize(
    ("durations", "capacity", "tabled"),
    [
        ([3, 4], 2**31 - 1, True),
        ([3, 4], 2**31, False),
        ([3600, 7200], 10, True),
        ([3600, 7201], 10, False),
    ],
)
def test_the_kernel_is_chosen_from_the_instance(durations, capacity, tabled):
    instance = rd.Instance(durations, [[capacity], [1]], [capacity], [[], []])
    assert project_of(instance).tabled == tabled
    assert rd.decode(instance, [0, 1]).starts.tolist() == [0, durations[0]]


CHAIN = rd.Instance([1, 2, 3], [[1]] * 3, [1], [[1], [], []])


@pytest.mark.parametrize("decoder", PLAIN)
@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([1, 0, 2], "job 1 comes before its predecessor 0"),
        ([0, 2, 2], "it holds job 2 twice"),
        ([0, 1, 3], "it holds 3, but jobs are numbered 0 to 2"),
        ([0, 1, -1], "it holds -1"),
        ([0, 1, 2**32 + 2], "it holds 4294967298"),
    ],
)
def test_a_list_that_is_not_permissible_is_refused(decoder, order, message):
    with pytest.raises(ValueError, match=f"the list is not permissible: {message}"):
        rd.decode(CHAIN, order, decoder)
    with pytest.raises(ValueError, match=f"list 5 is not permissible: {message}"):
        rd.makespans(CHAIN, [[0, 1, 2]] * 5 + [order], decoder)


@pytest.mark.parametrize("orders", [[0, 1, 2], [[0, 1]], [[0.0, 1.0, 2.0]], [[[0, 1, 2]]]])
def test_a_wrong_shape_or_type_is_refused(orders):
    with pytest.raises(ValueError, match="priority list"):
        rd.makespans(CHAIN, orders)


def test_any_integer_array_is_taken():
    orders = np.array([[0, 1, 2], [2, 0, 1]])
    frozen = np.broadcast_to(orders[0], (2, 3))
    for form in (orders.astype(np.uint8), orders.astype(">i4"), np.asfortranarray(orders), frozen):
        assert rd.makespans(CHAIN, form).tolist() == [6, 6]
    assert rd.makespans(CHAIN, []).shape == (0,)


def test_an_unknown_decoder_gets_a_suggestion():
    with pytest.raises(rd.InputError, match="did you mean 'serial'"):
        rd.decode(CHAIN, [0, 1, 2], "seriel")
