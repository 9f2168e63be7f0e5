"""Runs, workers and drivers that fail, on a real local Ray."""

import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest

from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.status import read_status
from tests.sweep.study import assert_all_end, descendants, essentials, generated


def test_a_run_that_raises_or_exits_fails_alone_and_is_tried_again(study):
    faults = study.mine(fault=["raise", "exit"])
    study.configure(
        instances=generated(1),
        seeds=1,
        algorithms=[faults, {"name": "ga", "population": list(range(2, 42, 2))}],
    )
    launch = study.launch("--in-process").exits(1)

    assert len(study.rows()) == 20
    errors = sorted(study.errors(), key=lambda error: error["error"])
    assert [error["error"] for error in errors] == [
        "SystemExit: 3",
        "ValueError: no luck \x1b[31m",
    ]
    assert "raise ValueError" in errors[1]["traceback"]
    assert "2 runs failed" in launch.stderr
    assert "\x1b" not in launch.stderr + launch.stdout

    study.sign("mended")
    assert study.run().outcome == "done"
    assert {error["run_id"] for error in errors} < set(study.rows().run_id)


# It knows a run by its first random number, so one seed in the middle of a batch can go wrong.
STUMBLING = """
import ctypes, os, time
from pathlib import Path

def search(instance, evaluator, rng, *, signs, fault):
    draw = int(rng.integers(2**62))
    with open(Path(signs, "draws"), "a") as log:
        log.write(f"{draw}\\n")
    if draw == int(Path(signs, "odd_one").read_text()):
        Path(signs, "hanging").touch()
        if fault == "die":
            os._exit(1)
        ctypes.PyDLL(None).sleep(1000) if fault == "hold the lock" else time.sleep(1000)
    evaluator.makespans(evaluator.random_orders(1))
"""


def stumble_at_seed(study, seed, fault):
    """Configures 200 quick runs, of which one hangs or dies. Returns the rows of all."""
    (study.folder / "mine.py").write_text(STUMBLING)
    (study.signs / "odd_one").write_text("-1")
    study.configure(instances=generated(1), seeds=200, algorithms=study.mine(fault=fault))
    rows = study.undisturbed_rows()
    (study.signs / "odd_one").write_text((study.signs / "draws").read_text().split()[seed])
    (study.signs / "draws").unlink()
    return rows


def test_the_batch_mates_of_a_run_that_kills_its_worker_finish(study):
    rows = stumble_at_seed(study, 20, "die")
    launch = study.launch("--cpus", "1", "--format", "json").exits(1)

    assert json.loads(launch.stdout)[0]["runs"] == 199
    assert [(error["seed"], error["error"]) for error in study.errors()] == [
        (20, "its worker died 3 times (WorkerCrashedError)")
    ]
    assert essentials(study.out) == [row for row in rows if row["seed"] != 20]


def test_the_batch_mates_of_a_run_that_times_out_in_native_code_run_once(study):
    rows = stumble_at_seed(study, 20, "hold the lock")
    study.launch("--cpus", "1", "--set", "timeout=2s").exits(1)

    assert [(error["seed"], error["error"]) for error in study.errors()] == [
        (20, "timeout: it ran for more than 2 s")
    ]
    assert essentials(study.out) == [row for row in rows if row["seed"] != 20]
    assert len((study.signs / "draws").read_text().split()) == 200


def test_kill_9_loses_no_run_that_finished_before_a_hung_one_and_leaves_no_process(study):
    rows = stumble_at_seed(study, 20, "hang")
    launch = study.launch("--cpus", "1")
    launch.wait_until(lambda: len(study.rows()) == 20, "the runs before the hung one are stored")
    processes = descendants(launch.process.pid)
    command_lines = subprocess.check_output(["ps", "-ww", "-o", "args=", *map(str, processes)])
    (temporary,) = set(re.findall(rb"/[\w/.-]+/rcpsp-ray-\w+", command_lines))
    assert Path(temporary.decode()).stat().st_mode & 0o777 == 0o700
    launch.process.kill()

    assert_all_end(processes)
    assert not Path(temporary.decode()).exists()
    status = read_status(open_folder(study.out))
    assert (status.outcome, status.live, status.done, status.left) == ("killed", False, 20, 180)
    (study.signs / "odd_one").write_text("-1")
    assert study.run().outcome == "done"
    assert essentials(study.out) == rows


@pytest.mark.parametrize(
    ("number", "send", "flags"),
    [
        pytest.param(signal.SIGINT, os.killpg, [], id="ctrl-c"),
        pytest.param(signal.SIGTERM, os.kill, [], id="term"),
        pytest.param(signal.SIGTERM, os.kill, ["--in-process"], id="term-in-process"),
    ],
)
def test_a_signal_stores_what_has_finished_and_ends_a_hung_launch(study, number, send, flags):
    stumble_at_seed(study, 20, "hang")
    launch = study.launch("--cpus", "1", *flags)
    launch.wait_until((study.signs / "hanging").exists, "a run hangs")
    processes = descendants(launch.process.pid)
    send(launch.process.pid, number)

    launch.exits(128 + number)
    assert sorted(study.rows().seed) == list(range(20))
    assert not study.errors()
    assert f"stopped by {number.name} with 180 runs left" in launch.stderr
    if not flags:
        assert_all_end(processes)


def test_max_time_ends_a_launch_whose_runs_all_hang(study):
    study.configure(algorithms=study.mine(fault="hang"))
    started = time.monotonic()
    launch = study.launch("--cpus", "1", "--max-time", "6s").exits(3)

    assert time.monotonic() - started > 6
    assert "stopped at the time limit with 6 runs left" in launch.stderr
    assert not study.errors()
