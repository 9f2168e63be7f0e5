"""A user's cluster: several real Ray nodes on loopback."""

import shutil
import socket
import sys

import pytest

import rcpsp_dist as rd
from rcpsp_dist.problem.generator import generate
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.sweep.on_ray import cluster
from rcpsp_dist.sweep.on_ray.local_ray import QUIET
from rcpsp_dist.sweep.on_ray.software import PACKAGE
from tests.sweep.on_ray.nodes import Nodes
from tests.sweep.study import essentials


@pytest.fixture
def nodes():
    nodes = Nodes()
    yield nodes
    nodes.close()


def test_nodes_come_and_go_and_need_none_of_the_drivers_files(study, nodes):
    for seed in (1, 2):
        rd.write_instance(
            generate(20, resource_strength=0.2, seed=seed), study.folder / f"{seed}.sm"
        )
    study.configure(instances="*.sm", algorithms=study.mine(pause=0.2), seeds=500)
    expected = study.undisturbed_rows()
    (study.signs / "hurry").unlink()
    # The driver has a newer release than the one installed on the nodes.
    newer = study.folder / "newer" / "rcpsp_dist"
    shutil.copytree(PACKAGE, newer, ignore=shutil.ignore_patterns("__pycache__"))
    (newer / "version.py").write_text('__version__ = "99.0"')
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
    assert set(study.rows().version) == {"99.0"}
    assert not study.errors()
    record = read_launches(open_folder(study.out))[-1].cluster
    assert (record["kind"], record["nodes"], record["cpus"]) == ("cluster", 3, 2)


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


@pytest.fixture
def port():
    """A socket of our own on loopback, where no Ray is."""
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield ours


def test_a_dead_address_is_bad_input_and_leaves_no_folder(study, port):
    address = "{}:{}".format(*port.getsockname())
    launch = study.launch("--address", address).exits(2)

    assert f"cannot join a Ray cluster at {address}: " in launch.stderr
    assert not study.out.exists()


def test_an_address_that_never_answers_is_given_up(port, monkeypatch):
    port.listen()
    for name, value in (QUIET | {"RAY_AUTH_TOKEN": "any"}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    with pytest.raises(rd.InputError, match="no Ray head answered within 2 s"):
        cluster.check_address("{}:{}".format(*port.getsockname()))


def test_the_address_of_a_dashboard_is_explained(port):
    with pytest.raises(rd.InputError, match="ray job submit"):
        cluster.check_address("http://{}:{}".format(*port.getsockname()))


def test_a_live_ray_client_address_is_refused(study, port):
    port.listen()
    with pytest.raises(rd.InputError, match="scripts/submit"):
        rd.run(study.config, study.out, address="ray://{}:{}".format(*port.getsockname()))
    assert not study.out.exists()


def test_finished_work_needs_no_cluster(study, port):
    study.run()
    address = "{}:{}".format(*port.getsockname())
    assert rd.run(study.config, study.out, address=address).outcome == "done"
