from types import SimpleNamespace

import pytest

from rcpsp_dist.sweep.on_ray import cpu_request
from rcpsp_dist.sweep.on_ray.cpu_request import STEP_SECONDS, CpuRequest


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


def test_a_request_that_brings_no_node_is_halved(asked, monkeypatch):
    monkeypatch.setattr(cpu_request, "time", SimpleNamespace(monotonic=lambda: now))
    request = CpuRequest(limit=None)
    for step, cpus in enumerate([100] * 6 + [200]):
        now = step * STEP_SECONDS
        request.renew(cpus, 900)

    assert asked == [900, 450, 225, 112, 0, 900]
