"""The Ray that a launch starts for itself, and the addresses that it cannot join."""

import json
import os
import re
import shutil
import socket
import sys
from pathlib import Path

import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.sweep.on_ray import connection
from tests.sweep.study import generated

pytestmark = pytest.mark.slow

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


@pytest.mark.skipif(not shutil.which("taskset"), reason="needs taskset")
def test_an_awkward_machine_gets_light_workers_on_the_cores_granted_and_on_loopback_only(study):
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
    trace, calls = study.folder / "trace", "trace=bind,connect,sendto,sendmmsg"
    strace = ["strace", "--follow-forks", "--seccomp-bpf", "-s", 0, "-e", calls, "-o", trace]
    watched = strace if shutil.which("strace") else []
    study.launch(env=environment, under=[*watched, *one_core]).exits(0)

    seen = json.loads((study.signs / "seen").read_text())
    assert seen == {"heavy": [], "threads": [1, 1], "home": str(home)}
    assert read_launches(open_folder(study.out))[-1].cluster["cpus"] == 1
    if not watched:
        pytest.skip("the check of the addresses needs strace")
    addresses = set(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]*)"', trace.read_text()))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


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
    with pytest.raises(RuntimeError, match=f"Ray did not start: {cause} .* busy.* --in-process"):
        rd.run(study.config, study.out)
    assert [folder.exists() for folder in folders] == [False] * starts


def test_rays_kills_for_lack_of_memory_are_named(study):
    study.configure(instances=generated(1), seeds=2, algorithms=study.mine(pause=1000))
    always_short = {"RAY_memory_usage_threshold": 0.0001, "RAY_memory_monitor_refresh_ms": 100}
    launch = study.launch("--cpus", 2, env=always_short).exits(1)

    assert "ran out of memory, and Ray killed a worker; going on with fewer runs" in launch.stderr
    assert "worker died" not in launch.stderr
    assert ["node ran out of memory" in failure["error"] for failure in study.errors()] == [
        True
    ] * 2


@pytest.fixture
def port():
    """A socket of our own on loopback, where no Ray is."""
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield ours


def test_a_dead_address_is_bad_input_and_leaves_no_folder(study, port):
    address = "{}:{}".format(*port.getsockname())
    with pytest.raises(rd.InputError, match=f"cannot join a Ray cluster at {address}: "):
        rd.run(study.config, study.out, address=address)
    assert not study.out.exists()


def test_an_address_that_never_answers_is_given_up(port, monkeypatch):
    port.listen()
    for name, value in (connection.OFF_THE_NETWORK | {"RAY_AUTH_TOKEN": "any"}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 1)
    with pytest.raises(rd.InputError, match="no Ray head answered within 1 s"):
        connection.check_address("{}:{}".format(*port.getsockname()))


def test_the_address_of_a_dashboard_is_explained(port):
    with pytest.raises(rd.InputError, match="ray job submit"):
        connection.check_address("http://{}:{}".format(*port.getsockname()))


def test_a_live_ray_client_address_is_refused(study, port):
    port.listen()
    with pytest.raises(rd.InputError, match="scripts/submit"):
        rd.run(study.config, study.out, address="ray://{}:{}".format(*port.getsockname()))
    assert not study.out.exists()


def test_finished_work_needs_no_cluster(study, port):
    study.run()
    address = "{}:{}".format(*port.getsockname())
    assert rd.run(study.config, study.out, address=address).outcome == "done"
