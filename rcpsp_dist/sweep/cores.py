"""How many cores this process was granted. Ray would count those of the machine."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def granted_cores(root: Path = Path("/")) -> int:
    """The least that CPU affinity, SLURM and the control groups under `root` allow."""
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
