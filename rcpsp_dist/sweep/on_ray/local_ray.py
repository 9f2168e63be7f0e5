"""Starts a private Ray on this machine: on loopback, closed to other users, and silent."""

import logging
import os
import re
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rcpsp_dist.algorithms.guard import Guard
from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.on_ray.internals import connect, without_needless_processes
from rcpsp_dist.sweep.on_ray.settings import environment, ray_settings, require_ray
from rcpsp_dist.sweep.on_ray.software import ONE_THREAD

logger = logging.getLogger(__name__)

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds to loopback, on Linux too
    "RAY_AUTH_MODE": "token",
}

_NO_DASHBOARD = {"RAY_enable_metrics_collection": "0", "RAY_task_events_report_interval_ms": "0"}
_STARTS = 3
_PREFIX = "rcpsp-ray-"
# A socket's path may have 107 bytes on Linux and 103 on macOS. Our folder and Ray's take 87 of
# them, and Ray passes paths unquoted.
_LONGEST_PARENT = 20 if sys.platform == "linux" else 16
_FIT_FOR_SOCKETS = re.compile(rf"/[\w/.-]{{0,{_LONGEST_PARENT - 1}}}", re.ASCII)


@contextmanager
def local_ray(cpus: int) -> Iterator[None]:
    """Leaves no process, file or setting behind.

    Ray gives up if its agents take 15 s to start, as they may from a network disk. By the next try
    their files are cached.
    """
    require_ray()
    with ExitStack() as running:
        for start in range(1, _STARTS + 1):
            try:
                running.enter_context(_started(cpus))
                break
            except Exception as error:  # Ray has no class for this one
                if start == _STARTS or "timed out" not in str(error).lower():
                    raise
                logger.warning("Ray took too long to start; trying again")
        yield


@contextmanager
def _started(cpus: int) -> Iterator[None]:
    defaults = QUIET | _NO_DASHBOARD
    if "RAY_AUTH_TOKEN_PATH" not in os.environ:
        defaults["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    folder = _make_folder()
    with Guard(folder) as guard, ray_settings(defaults) as in_force:
        import ray

        if not in_force:
            raise InputError(
                f"Ray {ray.__version__} was imported before the launch, and can no longer be kept "
                "off the network; launch before you import it, or call ray.init yourself"
            )
        # Without this file in its home, Ray asks cloud metadata addresses where it is running.
        (folder / "ray_bootstrap_config.yaml").write_text("{}")
        inherited = ONE_THREAD | {
            **guard.mark,
            "HOME": str(folder),
            "RAY_TMPDIR": str(folder),  # Ray opens its own folder to all, so ours encloses it
            "SPT_NOENV": "1",  # or Ray's process titles overwrite the mark
            "PYTHONUSERBASE": site.getuserbase(),
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        }
        try:
            with environment(inherited), without_needless_processes():
                connect("local", num_cpus=cpus, num_gpus=0, include_dashboard=False)
            yield
        finally:
            ray.shutdown()


def _make_folder() -> Path:
    for parent in (os.environ.get("RAY_TMPDIR", ""), tempfile.gettempdir(), "/tmp", "/var/tmp"):
        if _FIT_FOR_SOCKETS.fullmatch(parent):
            with suppress(OSError):
                return Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    raise InputError(
        f"Ray needs a writable temporary folder whose path has at most {_LONGEST_PARENT} plain "
        "characters; set RAY_TMPDIR to one"
    )
