import numpy as np
import pytest
from hypothesis import assume, given

import rcpsp_dist as rd
from tests.strategies import multi_mode_instances

PENALTY = 10**10
# Any two jobs exclude each other. Mode 0 is short and takes 3 of the stock, which is enough for
# one job. Mode 2 of job 0 exceeds a capacity. The optimum is 10, above the lower bound.
CLASHING = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
TRIO = rd.MultiModeInstance(
    durations=[[2, 4, 2], [2, 4], [2, 4]],
    demands=[[CLASHING[0]] * 2 + [[5, 0, 0]], [CLASHING[1]] * 2, [CLASHING[2]] * 2],
    capacities=[1] * 3,
    successors=[[]] * 3,
    name="trio",
    consumptions=[[[3], [0], [0]], [[3], [0]], [[3], [0]]],
    stocks=[4],
)
ORDER = [0, 1, 2]


def calling(call, instance=TRIO, **limits):
    def search(instance, evaluator, rng):
        call(evaluator)

    return rd.solve(instance, search, **limits)


def test_infeasible_modes_are_counted_and_ranked_last_but_never_kept():
    def check(evaluator):
        modes = [[0, 0, 0], [0, 0, 1], [2, 1, 1], [2, 0, 0]]
        excess, makespans = np.divmod(evaluator.makespans([ORDER] * 4, modes=modes), PENALTY)
        assert (excess.tolist(), makespans.tolist()) == ([5, 2, 1, 3], [6, 8, 10, 6])
        for row, amount, makespan in zip(modes, excess, makespans, strict=True):
            _, schedule = evaluator.justify(evaluator.decode(ORDER, modes=row))
            assert divmod(schedule.makespan, PENALTY) == (amount, makespan)
            assert schedule.modes.tolist() == row
        assert evaluator.best is None
        assert evaluator.decode(ORDER, modes=[1, 1, 1]).starts.tolist() == [0, 4, 8]

    result = calling(check)
    assert (result.makespan, result.modes.tolist(), result.schedules) == (12, [1, 1, 1], 17)
    assert result.trace.makespan.tolist() == [12]


@pytest.mark.parametrize("limit", [{"schedules": 7}, {"seconds": 0.01}], ids=str)
def test_a_search_that_finds_no_feasible_modes_ends_at_its_limit_with_no_schedule(limit):
    def stubborn(evaluator):
        while True:
            evaluator.justify_batch([ORDER] * 2, modes=[0, 0, 0])

    result = calling(stubborn, **limit)
    assert (result.makespan, result.modes, {result.stop_reason}) == (None, None, limit.keys())


def test_a_solver_may_have_nothing_to_submit_but_must_not_return_it():
    def wait(evaluator):
        while not evaluator.done:
            pass

    result = calling(wait, seconds=0.01)
    assert (result.makespan, result.effort, result.stop_reason) == (None, "unknown", "seconds")
    with pytest.raises(rd.InputError, match="return value is ignored"):
        rd.solve(TRIO, lambda instance, evaluator, rng: [0, 4, 8])


def test_a_search_is_not_called_on_an_instance_that_is_known_to_be_infeasible():
    instance = rd.MultiModeInstance([[1, 2]], [[[3], [2]]], [1], [[]])
    result = calling(lambda evaluator: 1 / 0, instance)
    assert (result.makespan, result.stop_reason) == (None, "infeasible")


def test_a_submitted_schedule_keeps_its_modes():
    def check(evaluator):
        assert evaluator.submit([0, 4, 9], 5, modes=[1, 1, 1]).makespan == 13
        evaluator.submit(rd.decode(TRIO, ORDER, modes=[1, 0, 1]), 5)
        evaluator.justify(evaluator.best)

    result = calling(check)
    assert (result.modes.tolist(), result.trace.makespan.tolist()) == ([1, 0, 1], [13, 10])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda e: e.submit([0, 2, 4], modes=[0, 0, 1]), "resource 0 is overdrawn by 2"),
        (lambda e: e.submit(e.decode(ORDER, modes=[0, 0, 1])), "not feasible: .*stock"),
        (lambda e: e.submit([0, 2, 6], modes=[2, 1, 1]), "not feasible: .*capacity"),
        (lambda e: e.submit([0, 2, 4], modes=[1, 1, 1]), "not feasible: .*capacity"),
        (lambda e: e.decode(ORDER, modes=[0, 2, 0]), "job 1 has no mode 2"),
        (lambda e: e.repaired([[0, 0, 0], [0, 0, -1]]), "job 2 has no mode -1"),
        (lambda e: e.decode(ORDER, modes=[0, 1]), r"expected modes of shape \(3,\)"),
        (lambda e: e.decode(ORDER, modes=[0.5] * 3), "whole numbers"),
        (lambda e: e.makespans([ORDER] * 3, modes=[ORDER] * 2), "a row of modes for each list"),
        (lambda e: e.makespans([ORDER, [0] * 3], modes=[[0] * 3, [1] * 3]), "list 1 is not"),
        (lambda e: e.justify(rd.Schedule(np.zeros(3, int), 2, modes=[0] * 3)), "not feasible"),
    ],
)
def test_a_false_call_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        calling(call)


@pytest.mark.parametrize(
    ("search", "cause"),
    [
        (lambda instance, evaluator, rng: evaluator.decode(ORDER), "needs `modes=`"),
        (lambda instance, evaluator, rng: evaluator.submit([0, 4, 8]), "needs `modes=`"),
        (lambda instance, evaluator, rng: instance.tails, "AttributeError.*tails"),
    ],
)
def test_a_single_mode_search_is_told_that_it_is_one(search, cause):
    with pytest.raises(rd.InputError, match=f"single-mode instances only. On trio.*{cause}"):
        rd.solve(TRIO, search)


def test_on_a_single_mode_instance_every_mode_is_0():
    def check(evaluator):
        modes = evaluator.repaired(evaluator.random_modes(2))
        assert modes.tolist() == [[0] * 3] * 2
        assert evaluator.decode(ORDER, modes=modes[0]).modes is None
        with pytest.raises(ValueError, match="every job's mode is 0"):
            evaluator.decode(ORDER, modes=[0, 1, 0])

    assert calling(check, TRIO.fixed([0] * 3)).modes is None


@given(multi_mode_instances())
@pytest.mark.slow
def test_any_modes_decode_as_the_instance_that_they_fix(instance):
    assume(not instance.is_infeasible)

    def search(instance, evaluator, rng):
        given = rng.integers(0, instance.mode_counts, (6, instance.jobs)).repeat(2, axis=0)
        repaired, orders = evaluator.repaired(given), evaluator.random_orders(26)
        for before, after in zip(given, repaired, strict=True):
            assert instance.modes_violation(before) or np.array_equal(before, after)
        modes = np.vstack((given, repaired, evaluator.random_modes(2)))
        values = evaluator.makespans(orders, "parallel", modes)
        for row, (order, value) in enumerate(zip(orders, values, strict=True)):
            fault = instance.modes_violation(modes[row]) or ""
            assert (value >= PENALTY) == bool(fault)
            if row >= len(given) or "capacity" not in fault:
                fixed = instance.fixed(modes[row])
                assert value % PENALTY == rd.decode(fixed, order, "parallel").makespan

    result = rd.solve(instance, search)
    assert result.schedules == 26 or result.stop_reason == "lower_bound"


def test_random_and_repaired_modes_keep_to_the_stocks():
    def check(evaluator):
        rows = [*evaluator.random_modes(30), *evaluator.repaired([[0, 0, 0], [2, 0, 0]])]
        assert not any(map(TRIO.modes_violation, rows))
        assert len(set(map(tuple, rows))) > 2

    assert calling(check).schedules is None
