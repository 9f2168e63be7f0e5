"""`run`, `status` and `verify` as commands. Ray is not the subject here, so runs are in process."""

import functools
import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.verification import verify_folder
from tests.sweep.study import command, essentials, generated, on_a_small_disk, study  # noqa: F401

# ruff: noqa: F811

STAMPED = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [^\x00-\x1f]+")


@pytest.fixture
def launch(study, command):
    return functools.partial(command, "run", study.config, "--out", study.out)


def status_of(study, command):
    (status,) = json.loads(command("status", study.out, "--format", "json").stdout)
    return status


@pytest.mark.slow
def test_the_summary_covers_just_the_config_and_the_log_is_plain(study, launch):
    study.run()
    flags = ["--set", "algorithms.0.p_mut=0.3", "--set", "seeds=4", "--format", "json"]
    shown = launch("--in-process", *flags)

    (summary,) = json.loads(shown.stdout)
    assert (summary["runs"], len(study.rows())) == (8, 14)
    assert "p_mut=0.3" in summary["setting"]
    assert f"pandas.read_parquet({str(study.out / 'runs')!r})" in shown.stderr
    assert all(map(STAMPED.fullmatch, shown.stderr.splitlines())), shown.stderr


@pytest.mark.slow
def test_a_terminal_gets_a_bar_with_the_rate_and_the_time_left(study):
    study.configure(algorithms=study.mine(pause=0.1))
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "rcpsp_dist", "run", study.config, "--in-process"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    options = {"stdout": subprocess.PIPE, "stderr": terminal, "env": environment}
    shown = b""
    with subprocess.Popen(command, cwd=study.folder, **options) as launch, suppress(OSError):
        os.close(terminal)
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)

    assert launch.returncode == 0
    assert re.search(r"━.* of 6 runs \(\d+ %\), [\d.]+ runs/s, 0:00:\d\d left", shown.decode())
    assert (study.folder / "outputs" / "study" / "runs").is_dir()


def test_the_time_limit_has_its_own_exit_status(study, launch):
    study.configure(algorithms=study.mine(fault="hang"))
    shown = launch("--in-process", "--max-time", "0.1", status=3)
    assert "stopped at the time limit with 6 runs left" in shown.stderr


def test_a_dry_run_counts_what_is_left_and_writes_nothing(study, command, launch):
    fresh = command("run", study.config, "--dry-run")
    assert "2 instances x 2 settings x 3 seeds = 12 runs" in fresh.stdout
    assert not (study.folder / "outputs").exists()

    study.run()
    files = {file: file.stat().st_mtime_ns for file in study.out.rglob("*")}
    shown = launch("--dry-run", "--set", "seeds=5", "--format", "json")
    assert [(row["done"], row["left"]) for row in json.loads(shown.stdout)] == [(6, 4), (6, 4)]
    assert {file: file.stat().st_mtime_ns for file in study.out.rglob("*")} == files


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--set", "instances=missing.sm"], "missing.sm"),
        (["--set", "seeds=100000000"], "400,000,000 runs"),
        (["--max-time", "soon"], "--max-time"),
        (["--cpus", "0"], "--cpus"),
    ],
)
def test_bad_input_gets_one_message_and_no_folder(study, launch, flags, cause):
    (message,) = launch(*flags, status=2).stderr.splitlines()
    assert cause in message
    assert not study.out.exists()


@pytest.mark.slow
def test_a_launch_holds_its_folder_and_can_be_watched_until_it_dies(study, command, launch):
    study.configure(algorithms=study.mine(fault=[None, "raise", "hang"]))
    first = study.launch("--in-process")
    first.wait_until(lambda: len(study.rows()) and study.errors(), "a row and a failure are stored")

    assert "another launch is writing" in launch(status=4).stderr
    assert "checked: 1." in command("verify", study.out).stdout
    status = status_of(study, command)
    assert [status[key] for key in ("live", "planned", "done", "failed", "left")] == [
        True,
        18,
        1,
        1,
        16,
    ]

    first.process.kill()
    first.process.wait()
    story = " ".join(command("status", study.out).stdout.split())
    assert "was killed" in story
    assert "ValueError: no luck \\x1b[31m" in story
    study.sign("mended")
    assert study.run().done == 18


def test_a_damaged_part_stops_a_launch_until_it_is_set_aside(study, command, launch):
    study.run()
    rows, (part,) = essentials(study.out), open_folder(study.out).parts()
    part.write_bytes(part.read_bytes()[:500])

    assert part.name in launch(status=2).stderr
    assert part.name in command("verify", study.out, status=1).stdout
    command("verify", study.out, "--set-aside")
    assert (study.out / "damaged" / part.name).stat().st_size == 500
    assert status_of(study, command)["left"] == 12
    study.run()
    assert essentials(study.out) == rows


@pytest.mark.slow
def test_a_full_disk_stops_the_launch_and_leaves_the_folder_intact(study):
    study.run(study.folder / "before")
    study.out.mkdir()
    script = 'cp -r before/* out; "$@"; status=$?; cp -r out after; exit $status'
    under = on_a_small_disk(study.out, script)
    launch = study.launch("--in-process", "--set", "seeds=100000", under=under).exits(1)

    assert re.search(r"cannot write .*part-.*: No space left on device", launch.stderr)
    after = open_folder(study.folder / "after")
    verdict = verify_folder(after)
    assert verdict.checked >= 12
    assert not verdict.faults + verdict.damaged
    assert read_launches(after)[-1].outcome == "aborted"


@pytest.mark.slow
def test_status_and_verify_load_neither_ray_nor_numba(study):
    study.run()
    for name in ("status", "verify"):
        imports = study.command(name, study.out, env={"PYTHONPROFILEIMPORTTIME": 1}).exits(0)
        loaded = set(re.findall(r"\| +(\w+)$", imports.stderr, re.MULTILINE))
        assert loaded & {"pyarrow", "ray", "numba"} == {"pyarrow"}


def test_the_last_lines_are_the_summary_with_its_verdict(study, command, launch):
    study.configure(instances=generated(8), algorithms=["ga", study.mine()], seeds=1)
    shown = launch("--in-process").stdout

    assert shown == command("summary", study.out).stdout
