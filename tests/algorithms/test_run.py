import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop

# Any two jobs exclude each other, so the optimum is 6. The lower bound is 4, and the unit 2.
TRIO = rd.Instance([2] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1] * 3, [[]] * 3)


def new_run(**limits):
    return Run(TRIO, Parameters(), Stop(**limits), seed=0)


def offer(run, makespan, seconds=None):
    run.offer(run.checked([0, 2, makespan - 2]), seconds)


def test_a_run_with_no_schedule_has_an_empty_result():
    result = new_run().result()
    assert (result.makespan, result.starts, result.modes, result.found_seconds) == (None,) * 4
    assert [len(column) for column in result.trace] == [0] * 4


def test_makespans_between_multiples_of_the_unit_are_told_apart():
    run = new_run(schedules=9, target=7)
    for makespan in (10, 9, 11, 8):
        offer(run, makespan)
    assert run.stop_reason is None
    offer(run, 7)
    result = run.result()
    assert (result.trace.makespan.tolist(), result.stop_reason) == ([10, 9, 8, 7], "target")
    assert result.starts.tolist() == [0, 2, 5]


def test_a_schedule_that_came_after_the_end_keeps_its_true_time():
    run = new_run(seconds=0.1)
    offer(run, 9, seconds=0.05)
    offer(run, 7, seconds=0.3)
    run.ended_at = 0.1
    result = run.result()
    assert (result.seconds, result.found_seconds) == (0.1, 0.3)
    assert result.trace.seconds.tolist() == [0.05, 0.1]


def test_a_count_may_come_after_its_schedule_and_never_falls():
    run = new_run(schedules=50)
    run.report_schedules(3)
    offer(run, 9)
    offer(run, 7)
    run.report_schedules(20, since=1)
    run.report_schedules(10)
    assert (run.schedules, run.result().trace.schedules.tolist(), run.done) == (20, [3, 20], False)
    run.report_schedules(60)
    assert (run.stop_reason, run.effort) == ("schedules", "reported")


@pytest.mark.parametrize("bound_first", [False, True])
def test_a_proof_ends_the_run_for_good(bound_first):
    run = new_run(schedules=50)
    run.prove(6 if bound_first else 1)
    offer(run, 6)
    assert run.done == bound_first
    run.prove(6)
    run.report_schedules(50)
    run.end("seconds")
    assert (run.stop_reason, run.proved_bound) == ("optimal", 6)
