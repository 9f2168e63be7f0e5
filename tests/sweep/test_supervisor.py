"""`timeout` and `memory`, held against real processes."""

import functools
import os
import pickle
import signal
import sys
from pathlib import Path

import pytest

from rcpsp_dist.sweep.supervisor import Assignment, Supervisor
from tests.sweep.study import assert_all_end, generated, wait_for

pytestmark = pytest.mark.slow

GREEDY = """
import ctypes, os, subprocess, sys, time
from pathlib import Path
import numba.extending
import numpy as np

def slow_to_compile(): ...

@numba.extending.overload(slow_to_compile)
def _():
    time.sleep(2.5)
    return lambda: 1

HOG = "import time; kept = b'x' * 700_000_000; time.sleep(1000)"

def search(instance, evaluator, rng, *, signs, way):
    Path(signs, f"worker-local-{os.getpid()}").touch()
    if way == "compile":
        numba.njit(lambda: slow_to_compile())()
    elif way == "native":
        child = subprocess.Popen(["sleep", "1000"], start_new_session=True)
        Path(signs, f"worker-local-{child.pid}").touch()
        ctypes.PyDLL(None).sleep(1000)  # it keeps Python's lock
    elif way == "spike":
        np.ones(700_000_000, np.uint8)
    elif way == "child":
        subprocess.run([sys.executable, "-c", HOG])
    evaluator.makespans(evaluator.random_orders(1))
"""


@pytest.fixture
def attempt(study):
    """Runs `GREEDY` in one of its ways, or a program. The limits change as between plans."""
    (study.folder / "mine.py").write_text(GREEDY)
    supervisor = Supervisor()

    def attempt(way, **limits):
        entry = study.mine(way=way) if isinstance(way, str) else {"name": "it", "command": way}
        study.configure(instances=generated(1), seeds=1, algorithms=entry, **limits)
        experiment = study.experiment()
        load = functools.partial(pickle.loads, pickle.dumps(experiment, 5))
        supervisor.assign(Assignment(experiment.timeout, experiment.memory, "launch", load))
        return supervisor.attempt(0)

    yield attempt
    supervisor.close()


def test_compiling_is_not_timed_but_native_code_is(study, attempt):
    assert attempt("compile", timeout="2s").row
    assert attempt("native", timeout="1s").error == "timeout: it ran for more than 1 s"
    assert_all_end(study.workers())


def test_memory_counts_a_spike_and_the_processes_that_a_run_starts(study, attempt):
    assert attempt("fine", memory="650MB").row
    (first,) = study.workers()
    assert attempt("spike", memory="650MB").error == "memory: it held more than 650 MB"
    assert study.workers() == {first}
    assert attempt("child", memory="650MB").error == "memory: it held more than 650 MB"
    assert_all_end(study.workers())


def test_a_program_is_charged_for_itself_alone_and_leaves_nothing_behind(study, attempt):
    small = ["sh", "-c", 'pwd >"$0/folder"; touch "$0/worker-local-$$"; sleep 99', str(study.signs)]
    assert attempt(small, timeout="2s", memory="10MB").error.startswith("timeout: ")
    assert_all_end(study.workers())
    folder = Path((study.signs / "folder").read_text().strip())
    wait_for(lambda: not folder.exists(), "its folder to go", 30)

    large = [sys.executable, "-c", "import time; kept = b'x' * 90_000_000; time.sleep(99)"]
    assert attempt(large, memory="60MB").error == "memory: it held more than 60 MB"


SUPERVISING = """
import functools, sys
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.sweep.supervisor import Assignment, Supervisor

supervisor = Supervisor()
supervisor.assign(Assignment(1000, None, "launch", functools.partial(read_experiment, sys.argv[1])))
supervisor.attempt(0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="a detached process is found in /proc")
def test_a_run_in_native_code_dies_with_its_supervisor_as_does_what_it_detached(study):
    (study.folder / "mine.py").write_text(GREEDY)
    study.configure(algorithms=study.mine(way="native"))
    command = study.spawn(sys.executable, "-c", SUPERVISING, study.config)
    command.wait_until(lambda: len(study.workers()) == 2, "the run hangs")
    command.process.kill()

    assert_all_end(study.workers())


def test_a_killed_child_costs_a_retry_and_too_low_a_limit_is_explained(study, attempt):
    row = attempt("fine", timeout="1h").row
    os.kill(*study.workers(), signal.SIGKILL)

    assert attempt("fine", timeout="1h").row["starts"] == row["starts"]
    for _ in range(2):
        assert "20 MB before it began" in attempt("fine", memory="20MB").error
