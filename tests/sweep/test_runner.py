import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.registry import find_algorithm
from tests.sweep.study import essentials, generated, overdrawn


@pytest.mark.slow
def test_runs_with_no_schedule_are_stored_stop_no_launch_and_are_not_run_again(study):
    instances = [overdrawn(jobs) for jobs in range(2, 8)]
    config = {"instances": instances, "algorithms": "ga", "stop": {"schedules": 10}, "seeds": 5}
    for _ in range(2):
        status = rd.run(config, study.out, in_process=True)
        assert (status.outcome, status.done, status.failed) == ("done", 30, 0)

    rows = study.rows()
    assert (len(rows), rows.launch_id.nunique()) == (30, 1)
    assert rows[["makespan", "starts", "modes", "found_seconds"]].isna().all(axis=None)
    assert set(rows.revision) == {find_algorithm("ga").for_problem(instances[0]).revision}


def test_a_users_own_numbers_are_stored_and_are_null_where_there_are_none(study):
    def search(instance, evaluator, rng):
        for step in range(3):
            evaluator.makespans(evaluator.random_orders(1))
            evaluator.record("heat", 10 - step)

    config = {"instances": generated(1), "algorithms": [search, "ga"], "stop": {"schedules": 10}}
    rd.run(config, study.out, in_process=True)
    plain, own = sorted(essentials(study.out), key=lambda row: row["algorithm"])

    assert (plain["metrics"], plain["series"]) == (None, None)
    assert own["metrics"] == [{"name": "heat", "value": 8.0}]
    (series,) = own["series"]
    assert (series["value"], series["schedules"]) == ([10, 9, 8], [1, 2, 3])
