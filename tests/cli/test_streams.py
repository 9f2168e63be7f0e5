import os
import subprocess
import sys
from pathlib import Path

import pytest

import rcpsp_dist as rd

needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")

CHATTY = """
def search(instance, evaluator, rng):
    print("x" * 10_000, flush=True)
    evaluator.decode(instance.topological_order)
"""


def command(arguments, folder=None, stdout=subprocess.PIPE):
    line = f'exec "$0" -m rcpsp_dist {arguments}'
    return subprocess.run(
        ["sh", "-c", line, sys.executable],
        cwd=folder,
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    ended = command("--help", stdout=writer)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (0, "")


@needs_full_device
def test_a_full_disk_gets_one_line():
    ended = command("--version >/dev/full")
    assert ended.returncode == 1
    assert ended.stderr == "error: cannot write to standard output: no space left on device\n"


@needs_full_device
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-", ">&- 2>&-"])
@pytest.mark.slow
def test_a_lost_message_keeps_the_exit_status(redirection):
    ended = command(f"generate --jobs 0 {redirection}")
    assert (ended.returncode, ended.stdout) == (2, "")


@needs_full_device
@pytest.mark.slow
def test_a_log_that_cannot_be_written_costs_no_run(tmp_path):
    (tmp_path / "chatty.py").write_text(CHATTY)
    (tmp_path / "c.yaml").write_text(
        "instances: {generate: {jobs: 5}}\nalgorithms: chatty:search\n"
        "stop: {schedules: 1}\nseeds: 3"
    )
    ended = command("run c.yaml --in-process --out out >/dev/full 2>&1", tmp_path)
    assert ended.returncode == 1
    assert sorted(rd.load(tmp_path / "out")["seed"]) == [0, 1, 2]
