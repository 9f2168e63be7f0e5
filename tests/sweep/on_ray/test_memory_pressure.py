from types import SimpleNamespace

from rcpsp_dist.sweep.on_ray import memory_pressure
from rcpsp_dist.sweep.on_ray.memory_pressure import CALM_SECONDS, MemoryPressure
from tests.sweep.study import generated


def test_a_shortage_halves_the_runs_at_once_until_it_has_long_been_calm(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(memory_pressure, "time", clock)
    now, pressure, widths = 0.0, MemoryPressure(), []

    assert [pressure.killed(1, widest=6) for _ in range(5)] == [False] * 5
    assert pressure.width == 2
    assert [pressure.killed(width, widest=6) for width in (2, 4, 6)] == [False, False, True]
    for step in range(1, 9):
        now = step * CALM_SECONDS / 2
        pressure.finished(pressure.width)
        widths.append(pressure.width)
    assert widths == [6, 3, 3, 1, 1, 1, 1, 1]

    pressure.killed(1, widest=6)
    now += 1.5 * CALM_SECONDS
    pressure.finished(2)
    assert pressure.width == 2


def test_rays_kills_for_lack_of_memory_are_named(study):
    study.configure(instances=generated(1), seeds=2, algorithms=study.mine(pause=1000))
    always_short = {"RAY_memory_usage_threshold": 0.0001, "RAY_memory_monitor_refresh_ms": 100}
    launch = study.launch("--cpus", 2, env=always_short).exits(1)

    assert "ran out of memory, and Ray killed a worker; going on with fewer runs" in launch.stderr
    assert "worker died" not in launch.stderr
    assert ["node ran out of memory" in failure["error"] for failure in study.errors()] == [
        True
    ] * 2
