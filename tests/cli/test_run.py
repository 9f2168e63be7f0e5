"""`run`, `status` and `verify` as commands. Ray is not the subject here, so runs are in process."""

import json
import os
import pty
import re
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest

from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.verification import verify_folder
from tests.sweep.study import essentials, study  # noqa: F401

# ruff: noqa: F811

STAMPED = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [^\x00-\x1f]+")


def status_of(study):
    (status,) = json.loads(study.command("status", study.out, "--format", "json").exits(0).stdout)
    return status


def test_the_summary_covers_just_what_the_config_asks_for_and_the_log_is_plain(study):
    study.run()
    flags = ["--set", "algorithms.0.p_mut=0.3", "--set", "seeds=4", "--format", "json"]
    launch = study.launch("--in-process", *flags).exits(0)

    (summary,) = json.loads(launch.stdout)
    assert (summary["runs"], len(study.rows())) == (8, 14)
    assert "p_mut=0.3" in summary["setting"]
    assert f"pandas.read_parquet({str(study.out / 'runs')!r})" in launch.stderr
    assert all(map(STAMPED.fullmatch, launch.stderr.splitlines())), launch.stderr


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


def test_a_dry_run_counts_what_is_left_and_writes_nothing(study):
    fresh = study.command("run", study.config, "--dry-run").exits(0)
    assert "2 instances x 2 settings x 3 seeds = 12 runs" in fresh.stdout
    assert not (study.folder / "outputs").exists()

    study.run()
    files = {file: file.stat().st_mtime_ns for file in study.out.rglob("*")}
    launch = study.launch("--dry-run", "--set", "seeds=5", "--format", "json").exits(0)
    assert [(row["done"], row["left"]) for row in json.loads(launch.stdout)] == [(6, 4), (6, 4)]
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
def test_bad_input_gets_one_message_and_no_folder(study, flags, cause):
    (message,) = study.launch(*flags).exits(2).stderr.splitlines()
    assert cause in message
    assert not study.out.exists()


def test_a_live_launch_holds_its_folder_can_be_watched_and_blocks_nothing_once_dead(study):
    study.configure(algorithms=study.mine(fault=[None, "raise", "hang"]))
    first = study.launch("--in-process")
    first.wait_until(lambda: len(study.rows()) and study.errors(), "a row and a failure are stored")

    assert "another launch is writing" in study.launch().exits(4).stderr
    assert "checked: 1." in study.command("verify", study.out).exits(0).stdout
    status = status_of(study)
    assert [status[key] for key in ("live", "planned", "done", "failed", "left")] == [
        True,
        18,
        1,
        1,
        16,
    ]

    first.process.kill()
    first.process.wait()
    story = " ".join(study.command("status", study.out).exits(0).stdout.split())
    assert "was killed" in story
    assert "ValueError: no luck \\x1b[31m" in story
    study.sign("mended")
    assert study.run().done == 18


def test_a_damaged_part_stops_a_launch_until_it_is_set_aside(study):
    study.run()
    rows, (part,) = essentials(study.out), open_folder(study.out).parts()
    part.write_bytes(part.read_bytes()[:500])

    assert part.name in study.launch().exits(2).stderr
    assert part.name in study.command("verify", study.out).exits(1).stdout
    study.command("verify", study.out, "--set-aside").exits(0)
    assert (study.out / "damaged" / part.name).stat().st_size == 500
    assert status_of(study)["left"] == 12
    study.run()
    assert essentials(study.out) == rows


def test_a_full_disk_stops_the_launch_and_leaves_the_folder_intact(study):
    private_mounts = ["unshare", "--user", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private_mounts, "true"]).returncode:
        pytest.skip("cannot mount a small disk")
    study.run(study.folder / "before")
    study.out.mkdir()
    on_a_small_disk = """
        mount -t tmpfs -o size=100k tmpfs out && cp -r before/* out || exit 99
        "$@"; status=$?; cp -r out after; exit $status
    """
    under = [*private_mounts, "sh", "-c", on_a_small_disk, "sh"]
    launch = study.launch("--in-process", "--set", "seeds=100000", under=under).exits(1)

    assert re.search(r"cannot write .*part-.*: No space left on device", launch.stderr)
    after = open_folder(study.folder / "after")
    verdict = verify_folder(after)
    assert verdict.checked >= 12
    assert not verdict.faults + verdict.damaged
    assert read_launches(after)[-1].outcome == "aborted"


def test_status_and_verify_load_neither_ray_nor_numba(study):
    study.run()
    for command in ("status", "verify"):
        imports = study.command(command, study.out, env={"PYTHONPROFILEIMPORTTIME": 1}).exits(0)
        loaded = set(re.findall(r"\| +(\w+)$", imports.stderr, re.MULTILINE))
        assert loaded & {"pyarrow", "ray", "numba"} == {"pyarrow"}
