"""Launches that are killed, signalled or out of room, each in a process of its own."""

import os
import re
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.status import read_status
from tests.sweep.study import (
    assert_all_end,
    descendants,
    essentials,
    generated,
    on_a_small_disk,
    stumble_at_seed,
    wait_for,
)

pytestmark = pytest.mark.slow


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
    wait_for(lambda: not Path(temporary.decode()).exists(), "Ray's folder to go", 30)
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


def test_a_full_temporary_folder_stops_the_launch_and_is_named(study):
    (study.folder / "small").mkdir()
    (study.folder / "table").write_bytes(bytes(500_000))
    program = {"name": "large", "command": "true", "files": ["table"]}
    study.configure(algorithms=["ga", program])
    small = study.folder / "small"
    under = on_a_small_disk(small)
    launch = study.launch("--in-process", env={"TMPDIR": small}, under=under).exits(1)

    assert f"the temporary folder {small} on {socket.gethostname()} is full" in launch.stderr
    assert (len(study.rows()), study.errors()) == (1, [])
    assert read_status(open_folder(study.out)).outcome == "aborted"
