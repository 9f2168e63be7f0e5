"""A user's cluster: its head, its autoscaler, and several real Ray nodes on loopback."""

import shutil
import sys
from types import SimpleNamespace

import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.sweep.on_ray.nodes import LOST_SECONDS, STEP_SECONDS, CpuRequest, Nodes
from rcpsp_dist.sweep.on_ray.software import PACKAGE
from rcpsp_dist.sweep.stopping import ClusterError
from tests.sweep.on_ray.cluster import Cluster
from tests.sweep.study import assert_all_end, essentials


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("rcpsp_dist.sweep.on_ray.nodes.time", clock)
    return clock


def test_a_silent_head_is_given_up_but_a_pause_of_the_driver_does_not_count(clock):
    nodes = Nodes(limit=None, autoscaling=False)  # not entered, so no answer ever comes
    for _ in range(3):
        clock.now += 50
        nodes.check_head()

    awake = clock.now
    with pytest.raises(ClusterError, match="head node has not answered"):
        for _ in range(1000):
            clock.now += 0.1
            nodes.check_head()
    assert LOST_SECONDS - 10 < clock.now - awake < LOST_SECONDS


@pytest.fixture
def asked(monkeypatch):
    asked = []
    monkeypatch.setattr(
        "ray.autoscaler.sdk.request_resources", lambda num_cpus: asked.append(num_cpus)
    )
    return asked


def test_it_follows_the_work_up_to_the_limit_and_leaves_a_large_enough_cluster_alone(asked):
    request = CpuRequest(limit=100)
    for cpus, usable in [(8, 5), (8, 900), (8, 800), (16, 60), (64, 50), (64, 70)]:
        request.renew(cpus, usable)
    request.withdraw()
    request.withdraw()

    assert asked == [100, 60, 0, 70, 0]


def test_a_request_that_brings_no_node_is_halved(asked, clock):
    request = CpuRequest(limit=None)
    for step, cpus in enumerate([100] * 6 + [200]):
        clock.now = step * STEP_SECONDS
        request.renew(cpus, 900)

    assert asked == [900, 450, 225, 112, 0, 900]


@pytest.fixture(scope="module")
def head():
    cluster = Cluster()
    yield cluster
    cluster.close()


@pytest.fixture
def nodes(head):
    yield head
    for name in list(head.added):
        head.kill(name)


@pytest.mark.slow
def test_a_busy_cluster_is_waited_for_and_a_node_with_other_libraries_is_refused(study, nodes):
    metadata = study.folder / "old" / "numba-0.50.1.dist-info" / "METADATA"
    metadata.parent.mkdir(parents=True)
    metadata.write_text("Name: numba\nVersion: 0.50.1\n")
    nodes.add("old", PYTHONPATH=str(metadata.parents[1]))
    hog = f"""
import ray, time
ray.init({nodes.address!r})
ray.get(ray.util.placement_group([{{"CPU": 1}}]).ready())
print("holding", flush=True)
time.sleep(1000)
"""
    other_user = study.spawn(sys.executable, "-c", hog, env=nodes.environment)
    other_user.wait_until(lambda: "holding" in other_user.stdout, "the CPU is taken")

    launch = study.launch("--address", nodes.address, env=nodes.environment)
    launch.wait_until_it_says("waiting for a free CPU")
    other_user.process.terminate()

    launch.exits(2)
    assert "has numba 0.50.1, and this machine has numba" in launch.stderr
    assert study.rows().empty


@pytest.mark.slow
def test_nodes_come_and_go_and_need_none_of_the_drivers_files_and_keep_no_process(study, nodes):
    for seed in (1, 2):
        rd.write_instance(
            rd.generate(20, resource_strength=0.2, seed=seed), study.folder / f"{seed}.sm"
        )
    study.configure(instances="*.sm", algorithms=study.mine(pause=0.2, detach=True), seeds=500)
    expected = study.undisturbed_rows()
    (study.signs / "hurry").unlink()
    # The driver has a newer release than the one installed on the nodes.
    newer = study.folder / "newer" / "rcpsp_dist"
    shutil.copytree(PACKAGE, newer, ignore=shutil.ignore_patterns("__pycache__"))
    with (newer / "sweep" / "runner.py").open("a") as runner:  # version.py would cost a compile
        runner.write('__version__ = "99.0"')
    environment = nodes.environment | {"RAY_ADDRESS": nodes.address, "PYTHONPATH": newer.parent}

    launch = study.launch(env=environment)
    launch.wait_until_it_says("waiting for a CPU: the cluster has none")
    launch.wait_until(lambda: nodes.requested_cpus() == 1000, "it asks for a CPU a run")
    for file in ("mine.py", "1.sm", "2.sm"):
        (study.folder / file).unlink()
    for name in ("first", "second"):
        nodes.add(name)
        launch.wait_until(lambda name=name: study.workers(name), f"the {name} node gets work")
    launch.wait_until_it_says("running on 2 CPUs of 3 nodes")
    nodes.kill("first")
    study.sign("hurry")

    launch.exits(0)
    assert essentials(study.out) == expected
    assert nodes.requested_cpus() == 0
    assert_all_end(study.workers("detached"))
    assert set(study.rows().version) == {"99.0"}
    assert not study.errors()
    record = read_launches(open_folder(study.out))[-1].cluster
    assert (record["kind"], record["nodes"], record["cpus"]) == ("cluster", 3, 2)
