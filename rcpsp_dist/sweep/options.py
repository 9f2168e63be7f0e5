"""Where, on how many cores and for how long a launch runs. None of it changes a row."""

import math
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Literal

from rcpsp_dist.experiment.units import seconds_in
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.folder import output_place
from rcpsp_dist.sweep.on_ray.connection import caller_is_connected


@dataclass(frozen=True)
class Options:
    """A `cluster` without an address is the caller's. `deadline` is of `time.monotonic`."""

    kind: Literal["local", "cluster", "in_process"]
    address: str | None
    cpus: int | None
    deadline: float | None


def launch_options(
    address: str | None, cpus: int | None, max_time: str | float | None, in_process: bool
) -> Options:
    """The time limit counts from this call. Raises `InputError`."""
    deadline = None if max_time is None else time.monotonic() + parse_duration(max_time)
    if cpus is not None and cpus < 1:
        raise InputError(f"--cpus must be at least 1, not {cpus}")
    if in_process:
        if address or (cpus or 1) > 1:
            raise InputError("--in-process uses one core and no Ray: drop --address and --cpus")
        return Options("in_process", None, 1, deadline)
    if caller_is_connected():
        if address:
            raise InputError(f"Ray is already connected, so it cannot join {address}")
        return Options("cluster", None, cpus, deadline)
    address = address or os.environ.get("RAY_ADDRESS") or "local"
    if address == "local":
        return Options("local", None, cpus, deadline)
    return Options("cluster", address, cpus, deadline)


def parse_duration(duration: str | float) -> float:
    """Seconds from `6h`, `1h30m`, `1.5d`, `06:30:00`, or a bare number of seconds."""
    text = str(duration).lower()
    # No launch is that short, so `5ms` was probably meant as minutes.
    if "ms" in text or not (seconds := seconds_in(text)):
        raise InputError(
            f"--max-time must be a time above zero, such as 6h, 1h30m or 90s, not {duration!r}"
        )
    return seconds


def output_folder(out: str | PathLike[str] | None, name: str) -> Path | str:
    """`out`, or `outputs/NAME`, with `{date}` filled in. It is checked, but not made."""
    text = os.fspath(Path("outputs", name) if out is None else out)
    return output_place(text.replace("{date}", date.today().isoformat()))


def cpu_model() -> str:
    """The name of this machine's processor, or else of its architecture."""
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        with Path("/proc/cpuinfo").open() as described:
            if found := re.search(r"^model name\s*: (.*)", described.read(4096), re.MULTILINE):
                return found[1]
    return platform.processor() or platform.machine()


def granted_cores(root: Path = Path("/")) -> int:
    """The least that CPU affinity, SLURM and the control groups under `root` allow.

    Ray would count all the cores of the machine.
    """
    affinity = getattr(os, "sched_getaffinity", None)
    visible = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(1, min([visible, *_slurm_cores(), *_cgroup_cores(root)]))


def _slurm_cores() -> Iterator[int]:
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        if os.environ.get(name, "").isdecimal():
            yield int(os.environ[name])


def _cgroup_cores(root: Path) -> Iterator[int]:
    """A quota may stand on our own group or on any above it."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if not controllers:
            mount, files = "sys/fs/cgroup", ["cpu.max"]
        elif "cpu" in controllers.split(","):
            mount, files = "sys/fs/cgroup/cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        own = PurePosixPath(group.lstrip("/"))
        for level in (own, *own.parents):
            # No quota reads `max` in version 2, and -1 in version 1.
            with suppress(OSError, ValueError):
                text = " ".join((root / mount / level / file).read_text() for file in files)
                quota, period = map(int, text.split())
                if quota > 0:
                    yield math.floor(quota / period)
