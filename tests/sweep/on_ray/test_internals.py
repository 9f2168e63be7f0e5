"""Ray's private names. When a test fails here, a new Ray has moved one and a fallback is in use."""

import re
import signal

import pytest
import ray
import ray._private.node
import ray.util.client

from rcpsp_dist.sweep.on_ray import internals
from rcpsp_dist.sweep.on_ray.software import PACKAGE


def test_an_imported_ray_rereads_its_settings(monkeypatch):
    for value in ("0", "1"):
        monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", value)
        assert internals.reread_settings()
        assert int(ray._private.ray_constants.ENABLE_RAY_CLUSTER) == int(value)
    monkeypatch.undo()
    internals.reread_settings()


def test_needless_processes_are_left_out_and_one_that_has_gone_is_passed_over(monkeypatch):
    node = ray._private.node.Node
    before = dict(vars(node))
    with internals.without_needless_processes():
        changed = {name for name in before if vars(node)[name] is not before[name]}
    assert changed == {"start_api_server", "start_monitor", "start_log_monitor"}
    assert dict(vars(node)) == before

    monkeypatch.delattr(node, "start_monitor")
    with internals.without_needless_processes():
        assert not hasattr(node, "start_monitor")


def test_a_signal_waits_while_ray_connects(monkeypatch):
    steps = []

    def connect():
        signal.raise_signal(signal.SIGINT)
        steps.append("connected")

    monkeypatch.setattr("ray._private.worker.connect", connect)
    monkeypatch.setattr("ray.init", lambda **_: ray._private.worker.connect())
    previous = signal.signal(signal.SIGINT, lambda *_: steps.append("signal"))
    try:
        internals.connect("local")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert steps == ["connected", "signal"]


@pytest.mark.parametrize("connected", [True, False])
def test_a_client_connection_is_noticed(monkeypatch, connected):
    monkeypatch.setattr(type(ray.util.client.ray), "is_connected", lambda _: connected)
    assert internals.is_client_connection() == connected


def test_no_other_file_uses_rays_private_names_and_none_uses_mocks():
    def files_with(pattern):
        sources = PACKAGE.glob("sweep/**/*.py")
        return [file.name for file in sources if re.search(pattern, file.read_text())]

    assert files_with(r"\bray\.(_[a-z]|util\.client)") == ["internals.py"]
    assert files_with("unittest") == []
