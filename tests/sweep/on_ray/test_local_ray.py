"""The Ray that a launch starts for itself."""

import json
import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from tests.sweep.study import essentials, generated

INTROSPECTING = """
import json, os, sys
from pathlib import Path

def search(instance, evaluator, rng, *, signs):
    import numba
    seen = {
        "heavy": sorted({"pandas", "scipy.stats", "matplotlib"} & sys.modules.keys()),
        "threads": [numba.config.NUMBA_NUM_THREADS, int(os.environ["OPENBLAS_NUM_THREADS"])],
        "home": os.environ["HOME"],
    }
    Path(signs, "seen").write_text(json.dumps(seen))
    evaluator.makespans(evaluator.random_orders(1))
"""


def test_rows_depend_neither_on_the_workers_nor_on_a_killed_one_nor_on_another_ray(study):
    study.configure(instances=generated(3), seeds=40, algorithms=["ga", study.mine(pause=0.5)])
    launches = {
        cpus: study.command("run", study.config, "--out", f"on-{cpus}", "--cpus", cpus)
        for cpus in (1, 2)
    }
    launches[2].wait_until(lambda: study.searched() > 2, "batches are under way")
    os.kill(min(study.workers()), signal.SIGKILL)
    expected = study.undisturbed_rows()
    assert len(expected) == 240
    for cpus, launch in launches.items():
        assert f"running on {cpus} CPU" in launch.exits(0).stderr
        assert essentials(study.folder / f"on-{cpus}") == expected


@pytest.mark.skipif(not shutil.which("taskset"), reason="needs taskset")
def test_an_awkward_machine_gets_light_workers_on_the_cores_granted(study):
    from rcpsp_dist.kernels.cache import cache_folder

    (study.folder / "mine.py").write_text(INTROSPECTING)
    study.configure(algorithms=study.mine())
    temporary = study.folder / ("a long näme " * 12)
    temporary.mkdir()
    home = study.config / "home"  # inside a file, so not even root can write there
    environment = {
        "TMPDIR": temporary,
        "HOME": home,
        "XDG_CACHE_HOME": study.folder / "cache",
        "NUMBA_NUM_THREADS": 2,
    }
    environment["XDG_CACHE_HOME"].mkdir()
    (environment["XDG_CACHE_HOME"] / "rcpsp-dist").symlink_to(cache_folder().parent)
    one_core = ["taskset", "-c", min(os.sched_getaffinity(0))]
    study.launch(env=environment, under=one_core).exits(0)

    seen = json.loads((study.signs / "seen").read_text())
    assert seen == {"heavy": [], "threads": [1, 1], "home": str(home)}
    assert read_launches(open_folder(study.out))[-1].cluster["cpus"] == 1


# Ray is imported first, and used afterwards, as in a notebook.
NOTEBOOK = """
import os, signal, sys
import ray
import rcpsp_dist as rd
from rcpsp_dist.sweep.on_ray.local_ray import local_ray

variables, handler = set(os.environ.items()), signal.getsignal(signal.SIGTERM)
assert rd.run(sys.argv[1], "first").done == 12
assert not ray.is_initialized()
assert not variables ^ set(os.environ.items()), variables ^ set(os.environ.items())
assert signal.getsignal(signal.SIGTERM) == handler

with local_ray(1):
    assert rd.run(sys.argv[1], "second").done == 12
    assert rd.run("hung.yaml", "third", max_time=3).outcome == "max_time"
    assert ray.get(ray.remote(lambda: "free").remote(), timeout=120) == "free"
"""


def test_the_api_leaves_the_callers_process_and_connection_as_they_were(study):
    study.configure(algorithms=study.mine(fault="hang"))
    study.config.rename(study.folder / "hung.yaml")
    study.configure()
    study.spawn(sys.executable, "-c", NOTEBOOK, study.config).exits(0)

    assert read_launches(open_folder(study.folder / "second"))[-1].cluster["kind"] == "cluster"
    assert essentials(study.folder / "first") == essentials(study.folder / "second")


# The signal comes when Ray has made its core worker, but does not yet know of it.
STOPPED_WHILE_CONNECTING = """
import signal
import ray._raylet
from rcpsp_dist.cli import main

def interrupted(*arguments, make=ray._raylet.CoreWorker):
    worker = make(*arguments)
    signal.raise_signal(signal.SIGTERM)
    return worker

ray._raylet.CoreWorker = interrupted
main()
"""


def test_a_stop_while_ray_connects_is_an_ordinary_stop(study):
    study.configure()
    arguments = ("run", study.config, "--out", study.out, "--cpus", "1")
    launch = study.spawn(sys.executable, "-c", STOPPED_WHILE_CONNECTING, *arguments).exits(143)
    assert "stopped by SIGTERM with 12 runs left" in launch.stderr


def test_a_ray_whose_internals_have_changed_is_not_started_unprotected(study, monkeypatch):
    import ray

    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.delattr("ray._private.ray_constants.ENABLE_RAY_CLUSTER")
    with pytest.raises(rd.InputError, match="launch before you import it"):
        rd.run(study.config, study.out)
    assert not ray.is_initialized()


@pytest.mark.parametrize(("cause", "starts"), [("The node timed out.", 3), ("No room.", 1)])
def test_only_a_slow_start_is_tried_again_and_each_is_cleared(study, monkeypatch, cause, starts):
    folders = set()

    def fail(**_):
        folders.add(Path(os.environ["RAY_TMPDIR"]))
        raise Exception(cause)

    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr("ray.init", fail)
    with pytest.raises(RuntimeError, match=f"Ray did not start: {cause[:-1]}$"):
        rd.run(study.config, study.out)
    assert [folder.exists() for folder in folders] == [False] * starts


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_a_local_sweep_listens_on_and_sends_to_loopback_only(study):
    trace = study.folder / "trace"
    calls = "trace=bind,connect,sendto,sendmmsg"
    strace = ["strace", "--follow-forks", "--seccomp-bpf", "-s", 0, "-e", calls, "-o", trace]
    study.launch("--cpus", 1, under=strace).exits(0)

    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]*)"', trace.read_text()))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
