import math

import numpy as np
import pytest

import rcpsp_dist as rd
from tests.algorithms.own.programs.test_program import SIX, TRIO, script


def recording(*pairs):
    def search(instance, evaluator, rng):
        evaluator.decode([0, 1, 2])
        for name, value in pairs:
            evaluator.record(name, value)
            evaluator.next_iteration()

    return rd.solve(TRIO, search)


@pytest.mark.parametrize("calls", [1, 2, 198, 199, 200, 201, 397, 398, 5000])
def test_a_series_is_spread_evenly_from_the_first_value_to_the_last(calls):
    result = recording(*[("count", call) for call in range(calls)])
    values, iterations, schedules, seconds = result.series["count"]
    assert result.metrics == {"count": calls - 1}
    assert (values[0], values[-1]) == (0, calls - 1)
    assert min(calls, 100) <= len(values) <= 200
    steps = np.diff(values)
    assert len(set(steps[:-1])) <= 1 and all((steps > 0) & (steps <= steps[:1]))
    assert np.array_equal(iterations, values) and set(schedules) == {1}
    assert all(np.diff(seconds, prepend=0, append=result.seconds) >= 0)


def test_each_name_has_its_own_series_and_a_run_may_have_none():
    result = recording(("a", 1), ("b", True), ("a", np.float32("inf")))
    assert result.metrics == {"a": math.inf, "b": 1}
    assert recording().metrics == recording().series == {}


@pytest.mark.parametrize(
    ("names", "cause"),
    [(["rate %"], "letters, digits"), ([3], "not 3"), ([f"n{n}" for n in range(33)], "at most 32")],
)
def test_a_name_that_cannot_be_kept_is_refused(names, cause):
    with pytest.raises(ValueError, match=cause):
        recording(*[(name, 1) for name in names])


@pytest.mark.slow
def test_a_program_prints_them_and_its_own_metric_lines_do_no_harm():
    ours = "metric: heat 9", "schedules: 4", "...metric: heat 2.5e-1", "metric: starts -Infinity"
    its_own = "metric: makespan", "metric: heat 3 K", "best metric: heat 7"
    many = "for n in $(seq 40); do echo metric: n$n 1; done"
    result = script(SIX, *(f"echo '{line}'" for line in ours + its_own), many)
    assert (result.metrics["heat"], result.metrics["starts"]) == (0.25, -math.inf)
    assert (result.series["heat"].schedules.tolist(), len(result.metrics)) == ([0, 4], 32)
    assert result.series["heat"].iteration is None
