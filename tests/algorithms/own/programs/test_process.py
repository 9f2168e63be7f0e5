"""How a program's process is started and ended."""

import os
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from rcpsp_dist.algorithms.own.programs.process import Process
from tests.sweep.study import assert_all_end, wait_for

pytestmark = pytest.mark.slow

CONDA_PYTHON = Path(os.environ.get("CONDA_FORGE_PYTHON") or Path(sys.prefix, "conda/bin/python"))
ANYTIME = """trap 'sleep 0.2; echo best; exit 0' TERM; echo ready; while :; do sleep 0.02; done"""


@pytest.fixture
def start(tmp_path):
    with ExitStack() as resources:

        def start(script, *arguments, **options):
            (tmp_path / "run").mkdir()
            return Process(["sh", "-c", script, *arguments], tmp_path / "run", resources, **options)

        yield start


def read_until(process, text):
    while text not in process.printed:
        assert process.read(60) is not None, process.errors


def read_all(process):
    deadline = time.monotonic() + 30
    while process.read(1) is not None:
        assert time.monotonic() < deadline, "its output is still open"
    return process.end()


@pytest.mark.skipif(not CONDA_PYTHON.exists(), reason="no Python from conda-forge")
def test_a_program_runs_under_a_python_from_conda_forge(start, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(CONDA_PYTHON))
    process = start("echo hello; exit 3")
    assert (read_all(process), process.printed) == (3, b"hello\n")


@pytest.mark.parametrize(
    "wrapper", ['exec sh -c "$0"', 'sh -c "$0"; exit 1', 'setsid sh -c "$0" & wait']
)
def test_sigterm_reaches_a_solver_behind_any_wrapper_and_it_may_print(start, wrapper):
    process = start(wrapper, ANYTIME)
    read_until(process, b"ready\n")
    process.terminate()
    read_all(process)
    assert process.printed == b"ready\nbest\n"


def test_sigkill_follows_for_all_that_ignore_sigterm(start, tmp_path):
    process = start("trap '' TERM; setsid sleep 1000 & echo $$ $!; sleep 1000")
    read_until(process, b"\n")

    process.terminate()
    assert process.read(0.2) == b""
    assert process.end() == -signal.SIGKILL
    assert_all_end(set(map(int, process.printed.split())))
    assert not (tmp_path / "run").exists()


def test_a_program_that_has_just_ended_keeps_its_output_and_status(start, tmp_path):
    process = start("echo last; exit 5")
    wait_for(lambda: not (tmp_path / "run").exists(), "it to end")
    process.terminate()
    assert (read_all(process), process.printed) == (5, b"last\n")


def test_the_ends_of_both_outputs_are_kept_and_variables_are_added(start):
    process = start("seq 9000; seq 8000 >&2; echo $TERM $OWN", env={"OWN": "a", "TERM": "b"})

    assert read_all(process) == 0
    assert process.printed.endswith(b"\n9000\nb a\n")
    assert process.errors.endswith(b"\n8000\n")
    assert len(process.printed) == len(process.errors) == 4000
