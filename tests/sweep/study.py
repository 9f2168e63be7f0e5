"""A config in a scratch folder, and real launches of it."""

import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

import rcpsp_dist as rd
from rcpsp_dist.cli import main
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.results.folder import ResultsFolder

PATIENCE_SECONDS = 180  # a cold compile on a loaded machine
# Ray lowers its workers' priority so far that other tests would starve them.
NOT_NICE = {"RAY_worker_niceness": "0"}

# Those that may differ between two executions of one run.
INCIDENTAL = [
    *("launch_id", "version", "host", "finished_at"),
    *("seconds", "found_seconds", "trace_seconds"),
]

# Files in `signs` steer it and show what it did, so that neither changes a run id.
ALGORITHM = """
import os, subprocess, sys, time
from pathlib import Path

def search(instance, evaluator, rng, *, signs, fault=None, pause=0.0, detach=False):
    signs, node = Path(signs), os.environ.get("NODE", "local")
    (signs / f"worker-{node}-{os.getpid()}").touch()
    if detach and node != "local" and not (signs / f"detached-on-{node}").exists():
        daemon = subprocess.Popen(["sleep", "1000"], start_new_session=True)
        (signs / f"worker-detached-{daemon.pid}").touch()
        (signs / f"detached-on-{node}").touch()
    if fault and not (signs / "mended").exists():
        if fault == "raise":
            raise ValueError("no luck \\x1b[31m")
        if fault == "exit":
            sys.exit(3)
        if fault == "die":
            os._exit(1)
        (signs / "hanging").touch()
        while fault == "hang":
            time.sleep(1000)
    time.sleep(pause if not (signs / "hurry").exists() else 0)
    with open(signs / "searched", "a") as log:
        log.write(".")
    evaluator.makespans(evaluator.random_orders(5))
"""


def generated(count):
    """Resources are scarce, so no run ends at the lower bound."""
    return {"generate": {"jobs": 20, "count": count, "resource_strength": 0.2, "seed": 1}}


def overdrawn(jobs):
    """A multi-mode instance whose stock is too small for any choice of modes."""
    modes = {"durations": [[1, 2]] * jobs, "demands": [[[1], [1]]] * jobs}
    stock = {"consumptions": [[[3], [2]]] * jobs, "stocks": [3]}
    return rd.MultiModeInstance(
        capacities=[1], successors=[[]] * jobs, name=f"overdrawn-{jobs}", **modes, **stock
    )


def wait_for(condition, what, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(0.05)
    return value


def living_processes():
    """Each one's parent, by id."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,stat="], text=True)
    lines = map(str.split, listing.splitlines())
    return {int(pid): int(parent) for pid, parent, state in lines if not state.startswith("Z")}


def assert_all_end(processes):
    assert processes
    wait_for(lambda: not processes & living_processes().keys(), "the processes to end", 20)


def descendants(pid):
    parents, family = living_processes(), {pid}
    while more := {child for child, parent in parents.items() if parent in family} - family:
        family |= more
    return family - {pid}


def on_a_small_disk(folder, script='"$@"'):
    """Words to put before a command, so that for it and the script `folder` holds 100 kB."""
    private_mounts = ["unshare", "--user", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private_mounts, "true"]).returncode:
        pytest.skip("cannot mount a small disk")
    mount = 'mount -t tmpfs -o size=100k tmpfs "$0" || exit 99'
    return [*private_mounts, "sh", "-c", f"{mount}\n{script}", folder]


def essentials(folder):
    """The rows as plain values, without what may differ between launches."""
    table = ResultsFolder(Path(folder)).runs().drop_columns(INCIDENTAL)
    return table.sort_by("run_id").to_pylist()


class Command:
    """A process whose output can be read while it runs."""

    def __init__(self, arguments, logs, cwd, env):
        self._out, self._err = logs.with_suffix(".out"), logs.with_suffix(".err")
        inherited = {name: value for name, value in os.environ.items() if name != "RAY_ADDRESS"}
        inherited |= NOT_NICE
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                [str(argument) for argument in arguments],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                cwd=cwd,
                env=inherited | {name: str(value) for name, value in (env or {}).items()},
                start_new_session=True,
            )

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def wait_until(self, condition, what):
        def reached():
            ended = self.process.poll() is not None
            value = condition()
            assert value or not ended, f"it ended before {what}:\n{self.stderr}"
            return value

        return wait_for(reached, what)

    def wait_until_it_says(self, text):
        self.wait_until(lambda: text in self.stderr, repr(text))

    def exits(self, status):
        ended = self.process.wait(PATIENCE_SECONDS)
        assert ended == status, f"exit status {ended}:\n{self.stderr}"
        assert "Traceback" not in self.stderr, self.stderr
        return self


class Study:
    def __init__(self, folder):
        self.folder = folder
        self.config = folder / "study.yaml"
        self.out = folder / "out"
        self.signs = folder / "signs"
        self.signs.mkdir(parents=True)
        self.commands = []
        (folder / "mine.py").write_text(ALGORITHM)
        self.configure()

    def configure(self, **changes):
        config = {
            "name": "study",
            "instances": generated(2),
            "algorithms": {"name": "ga", "p_mut": [0.1, 0.3]},
            "stop": {"iterations": 3},
            "seeds": 3,
        }
        self.config.write_text(yaml.safe_dump(config | changes))

    def mine(self, **parameters):
        """A config entry for `ALGORITHM`."""
        return {"name": "mine:search", "signs": str(self.signs), **parameters}

    def experiment(self):
        return read_experiment(self.config)

    def run(self, out=None, **options):
        return rd.run(self.config, out or self.out, in_process=True, **options)

    def spawn(self, *arguments, env=None):
        logs = self.folder / f"log-{len(self.commands)}"
        self.commands.append(Command(arguments, logs, self.folder, env))
        return self.commands[-1]

    def command(self, *arguments, env=None, under=()):
        return self.spawn(*under, sys.executable, "-m", "rcpsp_dist", *arguments, env=env)

    def launch(self, *flags, **options):
        return self.command("run", self.config, "--out", self.out, *flags, **options)

    def rows(self):
        runs = self.out / "runs"
        return pd.read_parquet(runs) if runs.exists() else pd.DataFrame()

    def errors(self):
        path = self.out / "errors.jsonl"
        return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []

    def searched(self):
        """How many searches of `ALGORITHM` have got past their fault and pause."""
        log = self.signs / "searched"
        return log.stat().st_size if log.exists() else 0

    def workers(self, node="local"):
        return {int(sign.name.rpartition("-")[2]) for sign in self.signs.glob(f"worker-{node}-*")}

    def sign(self, name):
        (self.signs / name).touch()

    def undisturbed_rows(self):
        self.sign("hurry")
        self.sign("mended")
        return essentials(self.run(self.folder / "undisturbed").folder)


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


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path / "une étude")
    yield study
    for command in study.commands:
        command.process.kill()
        command.process.wait()


@pytest.fixture
def command(study, monkeypatch, capsys):
    """Runs a command line in this process, which saves the second that Python takes to start."""
    logger = logging.getLogger("rcpsp_dist")
    level, handler = logger.level, signal.getsignal(signal.SIGTERM)
    monkeypatch.chdir(study.folder)
    monkeypatch.setattr("rcpsp_dist.cli.prompt_exit", nullcontext)
    monkeypatch.setattr("gc.freeze", lambda: None)

    def command(*arguments, status=0):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
            for name in ("stdout", "stderr"):  # so that they are put back
                patch.setattr(sys, name, getattr(sys, name))
            patch.setattr(sys, "argv", ["rcpsp-dist", *map(str, arguments)])
            patch.setattr(logger, "handlers", [])
            main()
        stdout, stderr = capsys.readouterr()
        assert (ended.value.code or 0) == status, stderr
        return SimpleNamespace(stdout=stdout, stderr=stderr)

    yield command
    logger.setLevel(level)
    signal.signal(signal.SIGTERM, handler)
