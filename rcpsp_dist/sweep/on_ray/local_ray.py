"""Starts a private Ray on this machine: on loopback, closed to other users, and silent."""

import logging
import os
import re
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.on_ray.cleanup import cleared_afterwards
from rcpsp_dist.sweep.on_ray.software import ONE_THREAD

QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds to loopback, on Linux too
    "RAY_AUTH_MODE": "token",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` rebuilds the environment for each worker
}
# Without it, leaving Ray takes 10 s when the signal that stops us has also ended its head.
PROMPT = {"RAY_task_events_shutdown_flush_timeout_ms": "200"}

_NO_DASHBOARD = {"RAY_enable_metrics_collection": "0", "RAY_task_events_report_interval_ms": "0"}
_PREFIX = "rcpsp-ray-"
# Ray adds up to 64 bytes for a socket, whose path may have 103, and it passes paths unquoted.
_FIT_FOR_SOCKETS = re.compile(r"[\w/.-]{1,20}", re.ASCII)


@contextmanager
def local_ray(cpus: int) -> Iterator[None]:
    """Leaves no process, file or setting behind."""
    defaults = QUIET | PROMPT | _NO_DASHBOARD
    if "RAY_AUTH_TOKEN_PATH" not in os.environ:
        defaults["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    folder = _make_folder()
    with cleared_afterwards(folder), ray_settings(defaults):
        import ray

        # Without this file in its home, Ray asks cloud metadata addresses where it is running.
        (folder / "ray_bootstrap_config.yaml").write_text("{}")
        inherited = ONE_THREAD | {
            "HOME": str(folder),
            "SPT_NOENV": "1",  # or Ray's process titles overwrite the HOME that marks them as ours
            "PYTHONUSERBASE": site.getuserbase(),
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        }
        try:
            with _environment(inherited):
                ray.init(
                    address="local",
                    num_cpus=cpus,
                    num_gpus=0,
                    include_dashboard=False,
                    log_to_driver=False,
                    logging_level=logging.ERROR,
                    _temp_dir=str(folder),
                )
            yield
        finally:
            ray.shutdown()


@contextmanager
def ray_settings(variables: Mapping[str, str]) -> Iterator[None]:
    """Sets environment variables of Ray's for a while, unless the user has."""
    # Ray redirects `breakpoint()` for good.
    wanted = {**variables, "PYTHONBREAKPOINT": ""}
    try:
        with _environment({name: os.environ.get(name, value) for name, value in wanted.items()}):
            _reread_settings()
            yield
    finally:
        _reread_settings()


def _reread_settings() -> None:
    """Ray reads its variables at import, and the caller may use it before or after us."""
    if "ray" not in sys.modules:
        return
    constants: Any = sys.modules["ray._private.ray_constants"]
    core = sys.modules["ray._raylet"]
    constants.ENABLE_RAY_CLUSTER = constants.env_bool(
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", sys.platform == "linux"
    )
    constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = constants.env_bool(
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV", True
    )
    core.Config.initialize("")
    core.AuthenticationTokenLoader.instance().reset_cache()


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    previous = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(previous)


def _make_folder() -> Path:
    for parent in (os.environ.get("RAY_TMPDIR", ""), tempfile.gettempdir(), "/tmp", "/var/tmp"):
        if parent.startswith("/") and _FIT_FOR_SOCKETS.fullmatch(parent):
            with suppress(OSError):
                return Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    raise InputError(
        "Ray needs a writable temporary folder whose path has at most 20 plain characters; "
        "set RAY_TMPDIR to one"
    )
