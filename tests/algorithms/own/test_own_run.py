import numpy as np
import pytest

import rcpsp_dist as rd

# Any two jobs exclude each other, so the optimum is 6. The lower bound is 4.
TRIO = rd.Instance([2] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1] * 3, [[]] * 3)


def submitting(*handed, **limits):
    """Each of `handed` is a makespan and a count."""

    def search(instance, evaluator, rng):
        for makespan, count in handed:
            assert evaluator.submit([0, 2, makespan - 2], count).makespan == makespan

    return rd.solve(TRIO, search, **limits)


def test_counts_add_up_and_the_best_is_kept():
    result = submitting((9, 10), (11, 5), (7, 20), (8, 1))
    assert (result.makespan, result.schedules, result.effort) == (7, 36, "reported")
    assert (result.trace.makespan.tolist(), result.trace.schedules.tolist()) == ([9, 7], [10, 35])
    assert result.iterations is None


def test_one_schedule_without_a_count_makes_the_effort_unknown():
    result = submitting((9, None), (7, 20))
    assert (result.schedules, result.trace.schedules, result.effort) == (None, None, "unknown")


def test_what_is_found_beyond_the_limit_is_not_kept_unless_it_is_all_there_is():
    result = submitting((9, 60), (7, 60), schedules=100)
    assert (result.makespan, result.schedules, result.stop_reason) == (9, 100, "schedules")
    assert submitting((9, 60), (7, 40), schedules=100).makespan == 7
    assert submitting((9, 500), (7, 1), schedules=100).schedules == 500
    assert submitting((9, 1), (7, 1), seconds=1e-9).makespan == 9


def test_the_target_ends_it():
    result = submitting((9, 1), (7, 1), (6, 1), target=7, schedules=100)
    assert (result.makespan, result.stop_reason) == (7, "target")


def test_submitted_and_decoded_schedules_share_a_trace():
    def search(instance, evaluator, rng):
        evaluator.submit([0, 2, 5.0], 4)
        evaluator.decode([0, 1, 2])
        evaluator.submit(evaluator.best, 2)

    result = rd.solve(TRIO, search)
    assert (result.trace.makespan.tolist(), result.trace.schedules.tolist()) == ([7, 6], [4, 5])
    assert (result.schedules, result.effort) == (7, "reported")


@pytest.mark.parametrize("limit", [{"seconds": 0.01}, {"iterations": 3}], ids=str)
def test_a_search_may_submit_only_once_it_is_done(limit):
    def search(instance, evaluator, rng):
        while not evaluator.done:
            evaluator.next_iteration()
        assert evaluator.progress == 1
        evaluator.submit([0, 2, 4])

    result = rd.solve(TRIO, search, **limit)
    assert (result.makespan, {result.stop_reason}) == (6, limit.keys())


@pytest.mark.parametrize(
    ("starts", "count", "cause"),
    [
        ([0, 1, 4], 1, "not feasible: .*resource"),
        ([0, 2], 1, "2 start times for 3 jobs"),
        ([0, 2, 4.5], 1, "job 2 starts at 4.5"),
        ([0, 2, np.nan], 1, "must be numbers"),
        ([-2, 0, 2], 1, "not feasible"),
        ([0, 2, 4], -1, "whole number from 0 up, not -1"),
    ],
)
def test_a_false_submission_is_refused(starts, count, cause):
    with pytest.raises(ValueError, match=cause):
        rd.solve(TRIO, lambda instance, evaluator, rng: evaluator.submit(starts, count))
