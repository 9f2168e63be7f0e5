import os

import pytest

from rcpsp_dist.sweep.cores import granted_cores

V1 = "sys/fs/cgroup/cpu"


@pytest.fixture(autouse=True)
def large_machine(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"sys/fs/cgroup/cpu.max": "max 100000"}, 64),
        ("0::/", {"sys/fs/cgroup/cpu.max": "250000 100000"}, 2),
        ("0::/", {"sys/fs/cgroup/cpu.max": "50000 100000"}, 1),
        ("0::/a/b", {"sys/fs/cgroup/a/cpu.max": "4 1", "sys/fs/cgroup/a/b/cpu.max": "8 1"}, 4),
        (
            "2:cpu,cpuacct:/a",
            {f"{V1}/a/cpu.cfs_quota_us": "6", f"{V1}/a/cpu.cfs_period_us": "2"},
            3,
        ),
        ("2:cpu:/", {f"{V1}/cpu.cfs_quota_us": "-1", f"{V1}/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_control_groups_quota_limits_the_cores(tmp_path, membership, files, cores):
    for name, text in (files | {"proc/self/cgroup": f"5:memory:/other\n{membership}"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert granted_cores(tmp_path) == cores


@pytest.mark.parametrize("name", ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"])
def test_slurms_grant_limits_the_cores(tmp_path, monkeypatch, name):
    monkeypatch.setenv(name, "6")
    assert granted_cores(tmp_path) == 6
