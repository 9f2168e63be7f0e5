"""What a launch does and stores. Ray is not the subject here, so runs are in process."""

import json
import logging
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.instances import stored_instances
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.schema import RUNS
from rcpsp_dist.sweep.progress import Progress, ProgressLines
from rcpsp_dist.sweep.recorder import HOPELESS_RUNS
from tests.sweep.study import essentials, generated


def set_best_known(study, makespan, **changes):
    lines = [f"{case.instance.name},{makespan}" for case in study.experiment().cases]
    (study.folder / "known.csv").write_text("\n".join(["instance,best_known", *lines]))
    study.configure(best_known="known.csv", **changes)


def test_each_row_is_what_solve_returns_for_its_arguments(study):
    status = study.run()
    rows, instances = study.rows(), stored_instances(open_folder(study.out))

    assert (status.planned, status.done, status.left, status.outcome) == (12, 12, 0, "done")
    assert list(rows.columns) == RUNS.names
    assert set(rows.columns[rows.isna().any()]) == {
        *("max_schedules", "max_seconds", "target", "best_known", "proved_bound"),
        *("modes", "metrics", "series"),
    }
    for row in rows.itertuples():
        parameters = json.loads(row.params)
        instance = instances[row.instance_hash]
        result = rd.solve(instance, "ga", seed=row.seed, iterations=3, **parameters)
        assert (row.p_mut, row.population) == (parameters["p_mut"], 40)
        assert (row.makespan, list(row.starts)) == (result.makespan, list(result.starts))
        assert list(row.trace_schedules) == list(result.trace.schedules)


def test_more_seeds_run_only_the_new_ones_in_a_part_of_their_own(study):
    study.run()
    before = study.rows()
    study.run(overrides=["seeds=5"])
    after = study.rows()

    assert after[:12].run_id.equals(before.run_id)
    assert after[:12].launch_id.equals(before.launch_id)
    assert sorted(after[12:].seed) == [3] * 4 + [4] * 4
    assert len(open_folder(study.out).parts()) == 2


def test_rows_that_the_config_no_longer_asks_for_are_kept_with_their_instances(study):
    study.run()
    study.configure(instances=generated(1), seeds=4)
    status = study.run()

    assert (status.planned, status.done, status.unplanned, len(study.rows())) == (8, 8, 6, 14)
    assert len(stored_instances(open_folder(study.out))) == 2


def test_a_new_best_known_value_as_the_target_makes_new_runs(study):
    for best_known in (500, 499):
        set_best_known(study, best_known, stop={"iterations": 3, "target": "best_known"})
        study.run()

    assert study.rows().target.value_counts().to_dict() == {500: 12, 499: 12}


@pytest.mark.slow
def test_a_launch_with_nothing_to_do_loads_neither_ray_nor_kernels_but_refreshes_best_known(study):
    study.run()
    rows = essentials(study.out)
    set_best_known(study, 500)
    script = "import sys, rcpsp_dist as rd; rd.run(*sys.argv[1:]); assert 'ray' not in sys.modules"
    cache = study.folder / "cache"
    again = study.spawn(
        sys.executable, "-c", script, study.config, study.out, env={"NUMBA_CACHE_DIR": cache}
    )

    again.exits(0)
    assert not list(cache.rglob("*.nbc"))
    assert essentials(study.out) == rows
    assert open_folder(study.out).instances()["best_known"].to_pylist() == [500, 500]


def test_a_result_below_the_best_known_is_announced_with_its_schedule(study, caplog):
    study.run()
    instance = study.experiment().cases[0].instance
    best = study.rows().query("instance == @instance.name").makespan.min()
    study.configure(best_known="known.csv")
    (study.folder / "known.csv").write_text(f"instance,best_known\n{instance.name},{best}")
    study.run()
    assert "beats" not in caplog.text

    (study.folder / "known.csv").write_text(f"instance,best_known\n{instance.name},{best + 1}")
    study.run()
    (message,) = [message for message in caplog.messages if "beats" in message]
    assert message.startswith(f"{instance.name}: makespan {best} beats the best known, {best + 1}")
    assert instance.violation(list(map(int, message.rpartition(": ")[2].split())), best) is None


def test_failed_runs_are_tried_again_after_all_new_work(study):
    study.configure(algorithms=study.mine(fault=[None, "raise"]), seeds=2)
    first = study.run()
    assert (first.outcome, first.done, first.failed, first.left) == ("failed", 4, 4, 0)

    study.sign("mended")
    assert study.run(overrides=["seeds=4"]).outcome == "done"
    last = study.rows().sort_values("finished_at").run_id[-4:]
    assert set(last) == {error["run_id"] for error in study.errors()}


def test_a_launch_whose_first_runs_all_fail_stops_early(study):
    study.configure(algorithms=study.mine(fault="raise"), instances=generated(6), seeds=1000)
    status = study.run()

    assert (status.outcome, status.failed, status.left) == ("failed", HOPELESS_RUNS, 5980)
    assert "stopped early" in status.message


def test_failures_on_one_instance_or_of_old_runs_do_not_stop_a_launch(study):
    algorithms = study.mine(fault="raise", pause=[index * 1e-9 for index in range(30)])
    study.configure(algorithms=algorithms, seeds=1)
    assert study.run().failed == 31  # it took a second instance
    assert study.run().failed == 20  # the new runs come first
    assert study.run().failed == 60


@pytest.mark.slow
def test_max_time_interrupts_a_run_and_stores_no_part_of_it(study):
    study.configure(stop={"iterations": 10**12})
    status = study.run(max_time=0.5)

    assert (status.outcome, status.done, status.failed, status.left) == ("max_time", 0, 0, 12)


def test_ctrl_c_reaches_the_caller_once_the_finished_runs_are_stored(study):
    (study.folder / "mine.py").write_text(
        "import signal\n"
        "calls = []\n"
        "def search(instance, evaluator, rng):\n"
        "    calls.append(evaluator.makespans(evaluator.random_orders(1)))\n"
        "    if len(calls) == 3:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
    )
    study.configure(algorithms={"name": "mine:search"})
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        study.run()
    signal.signal(signal.SIGINT, previous)

    assert len(study.rows()) == 2
    assert read_launches(open_folder(study.out))[-1].outcome == "interrupted"


def test_a_launch_works_outside_the_main_thread(study):
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(study.run).result().done == 12


def test_a_nights_log_is_short(caplog):
    caplog.set_level(logging.INFO, "rcpsp_dist")
    lines = ProgressLines()
    for second in range(8 * 3600):
        lines(Progress(10 * second, 0, 288_000, second, 10.0))

    assert caplog.messages[0] == "100 of 288,000 runs (0 %), 10 runs/s, 7:59:50 left"
    assert len(caplog.messages) < 40
