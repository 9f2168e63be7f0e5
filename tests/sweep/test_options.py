import os
from datetime import date
from pathlib import Path

import pytest

from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.options import granted_cores, launch_options, output_folder, parse_duration

V1 = "sys/fs/cgroup/cpu"


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("6h", 21600),
        ("1h30m", 5400),
        ("1H 30min", 5400),
        ("1.5d", 129600),
        ("90", 90),
        (0.5, 0.5),
        ("06:30:00", 23400),
    ],
)
def test_a_duration_is_read_as_people_write_it(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "0", "-1h", "6 hours", "1h30", "6:30", "5ms", "1,5h", "nan"])
def test_a_duration_that_is_unclear_is_refused(text):
    with pytest.raises(InputError, match="--max-time"):
        parse_duration(text)


def test_the_folder_is_named_after_the_experiment_or_the_day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    days = [date.today()]
    folder = output_folder("nights/{date}/{other}", "name")
    days.append(date.today())

    assert folder in [Path(f"nights/{day:%Y-%m-%d}/{{other}}") for day in days]
    assert output_folder(None, "name") == Path("outputs/name")


def test_a_file_is_no_folder_for_results(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file is a file"):
        output_folder(tmp_path / "file" / "out", "name")


def test_a_name_that_the_locale_cannot_spell_is_refused():
    with pytest.raises(InputError, match="this locale cannot spell it"):
        output_folder(None, "\ud800")  # as "é" is to an ASCII locale


def test_a_flag_overrules_ray_address(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")
    assert launch_options(None, None, None, False).address == "127.0.0.1:1"
    assert launch_options("local", None, None, False).kind == "local"
    assert launch_options(None, None, None, True).kind == "in_process"


@pytest.fixture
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
@pytest.mark.usefixtures("large_machine")
def test_a_control_groups_quota_limits_the_cores(tmp_path, membership, files, cores):
    for name, text in (files | {"proc/self/cgroup": f"5:memory:/other\n{membership}"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert granted_cores(tmp_path) == cores


@pytest.mark.parametrize("name", ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"])
@pytest.mark.usefixtures("large_machine")
def test_slurms_grant_limits_the_cores(tmp_path, monkeypatch, name):
    monkeypatch.setenv(name, "6")
    assert granted_cores(tmp_path) == 6
