"""Runs and workers that fail, on one real Ray that these tests share."""

import os
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import ray

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from tests.sweep.study import essentials, generated, overdrawn, stumble_at_seed, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared_ray")]

# Ray is imported first, as in a notebook.
NOTEBOOK = """
import os, signal, sys
import ray
import rcpsp_dist as rd

variables, handler = set(os.environ.items()), signal.getsignal(signal.SIGTERM)
assert rd.run(sys.argv[1], "out", cpus=1).done == 12
assert not ray.is_initialized()
assert not variables ^ set(os.environ.items()), variables ^ set(os.environ.items())
assert signal.getsignal(signal.SIGTERM) == handler
"""


def failures(study):
    return [(error["seed"], error["error"]) for error in study.errors()]


def test_a_launch_beside_another_ray_leaves_that_and_its_callers_process_as_they_were(study):
    unset = [f"--unset={name}" for name in os.environ if name.startswith("RAY_")]
    command = [sys.executable, "-c", NOTEBOOK, study.config]
    study.spawn("env", *unset, "RAY_worker_niceness=0", *command).exits(0)
    shared = rd.run(study.config, study.folder / "shared").folder

    kinds = [read_launches(open_folder(out))[-1].cluster["kind"] for out in (study.out, shared)]
    assert kinds == ["local", "cluster"]
    assert essentials(study.out) == essentials(shared)


def test_rows_depend_neither_on_the_number_of_workers_nor_on_a_killed_one(study, caplog):
    caplog.set_level("INFO", "rcpsp_dist")
    study.configure(instances=generated(3), seeds=40, algorithms=["ga", study.mine(pause=0.5)])
    with ThreadPoolExecutor(1) as thread:
        launch = thread.submit(rd.run, study.config, study.out)
        try:
            wait_for(lambda: study.searched() > 2, "batches to be under way")
            os.kill(min(study.workers()), signal.SIGKILL)
        finally:
            study.sign("hurry")
    assert launch.result().done == 240
    on_one = rd.run(study.config, study.folder / "on-one", cpus=1).folder

    assert essentials(study.out) == essentials(on_one) == study.undisturbed_rows()
    assert "running on 2 CPUs" in caplog.text
    assert "running on 1 CPU" in caplog.text


def test_both_kinds_of_problem_give_the_same_rows_with_a_timeout_and_no_schedule_is_a_row(study):
    instances = [rd.generate(10, seed=1), rd.generate(10, modes=3, stocks=2, seed=1), overdrawn(2)]
    config = {"instances": instances, "algorithms": "ga", "stop": {"schedules": 100}, "seeds": 25}
    expected = essentials(rd.run(config, study.out, in_process=True).folder)

    for name, limits in {"free": {}, "limited": {"timeout": "1h"}}.items():
        status = rd.run(config | limits, study.folder / name, cpus=1)
        assert (status.outcome, status.done, status.failed) == ("done", 75, 0)
        assert essentials(status.folder) == expected
    shapes = Counter((row["makespan"] is None, row["modes"] is None) for row in expected)
    assert shapes == {(False, True): 25, (False, False): 25, (True, True): 25}


def test_the_batch_mates_of_a_run_that_kills_its_worker_finish(study):
    rows = stumble_at_seed(study, 20, "die")
    assert rd.run(study.config, study.out, cpus=1).outcome == "failed"

    assert failures(study) == [(20, "its worker died 3 times (WorkerCrashedError)")]
    assert essentials(study.out) == [row for row in rows if row["seed"] != 20]


def test_the_batch_mates_of_a_run_that_times_out_in_native_code_run_once(study):
    rows = stumble_at_seed(study, 20, "hold the lock")
    rd.run(study.config, study.out, overrides=["timeout=2s"], cpus=1)

    assert failures(study) == [(20, "timeout: it ran for more than 2 s")]
    assert essentials(study.out) == [row for row in rows if row["seed"] != 20]
    assert len((study.signs / "draws").read_text().split()) == 200


def test_max_time_ends_a_launch_whose_runs_all_hang_and_frees_their_cpus(study):
    study.configure(algorithms=study.mine(fault="hang"))
    started = time.monotonic()
    status = rd.run(study.config, study.out, max_time=3)

    assert time.monotonic() - started > 3
    assert (status.outcome, status.left, status.failed) == ("max_time", 6, 0)
    assert ray.get(ray.remote(num_cpus=2)(lambda: "free").remote(), timeout=120) == "free"
