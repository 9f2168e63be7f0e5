"""Connects to Ray: starts a private one on this machine, or joins a user's cluster.

Ray reads its settings from the environment when it is imported, so the imports here are late.
"""

import importlib.util
import logging
import os
import re
import secrets
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rcpsp_dist.algorithms.guard import Guard
from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.on_ray import internals
from rcpsp_dist.sweep.on_ray.software import ONE_THREAD, PACKAGE

logger = logging.getLogger(__name__)

CONNECT_SECONDS = 20

_FOR_ANY_RAY = {
    # Under `uv run`, Ray would upload the current folder, and rebuild each worker's environment.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # Without it, leaving Ray takes 10 s when the signal that stops us has also ended its head.
    "RAY_task_events_shutdown_flush_timeout_ms": "200",
    # Ray 2.52 would warn, and hide the GPUs from a user's algorithm. Later ones do neither.
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}

OFF_THE_NETWORK = {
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

_NO_CLIENT = (
    "a ray:// connection cannot carry a sweep; send it to the cluster's dashboard with "
    "`scripts/submit http://HEAD:8265 CONFIG OUT`, or run it on a node with --address HEAD:6379"
)
_TRIAL = """
import os, socket, sys
address = sys.argv[1]
host, _, port = address.rpartition(":")
try:
    if port.isdecimal():
        socket.create_connection((host.strip("[]"), int(port)), 10).close()
    import ray
    ray.init(address, log_to_driver=False)
except Exception as error:
    print(error, flush=True)
    os._exit(1)
"""


@contextmanager
def local_ray(cpus: int) -> Iterator[None]:
    """Connects to a Ray of our own, which listens on loopback only and is closed to other users.

    It leaves no process, file or setting behind, even after `kill -9`.

    Ray gives up if its agents take 15 s to start, as they may from a network disk. By the next try
    their files are cached.
    """
    _require_ray()
    with ExitStack() as running:
        for start in range(1, _STARTS + 1):
            try:
                running.enter_context(_start_local_ray(cpus))
                break
            except Exception as error:  # Ray has no class for this one
                if start == _STARTS or "timed out" not in str(error).lower():
                    raise
                logger.warning("Ray took too long to start; trying again")
        yield


@contextmanager
def _start_local_ray(cpus: int) -> Iterator[None]:
    defaults = OFF_THE_NETWORK | _NO_DASHBOARD
    if "RAY_AUTH_TOKEN_PATH" not in os.environ:
        defaults["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
    folder = _make_folder()
    with Guard(folder) as guard, _ray_settings(defaults) as in_force:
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
            with _environment(inherited), internals.without_needless_processes():
                internals.connect("local", num_cpus=cpus, num_gpus=0, include_dashboard=False)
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


def check_address(address: str) -> None:
    """Raises `InputError` unless this machine can join a cluster there.

    Another process tries it, because Ray waits for minutes on some wrong addresses, and on others
    ends the process that asked.
    """
    if address.startswith(("http://", "https://")):
        raise InputError(
            f"{address} is the address of a dashboard, which takes `ray job submit`; "
            "give the head node's HOST:PORT (port 6379 by default)"
        )
    if address.lower().startswith("ray://"):
        raise InputError(f"cannot use {address}: {_NO_CLIENT}")
    _require_ray()
    # Under `ray job submit`, Ray must not take the trial for the job itself.
    environment = _FOR_ANY_RAY | dict(os.environ)
    environment.pop("RAY_JOB_CONFIG_JSON_ENV_VAR", None)
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL, address],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=CONNECT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        cause = f"no Ray head answered within {CONNECT_SECONDS} s"
    else:
        if not trial.returncode:
            return
        cause = " ".join(trial.stdout.split()) or "this machine must be one of its nodes"
    raise InputError(f"cannot join a Ray cluster at {address}: {cause}")


@contextmanager
def joined_cluster(address: str) -> Iterator[None]:
    """Connects, and ships this package. Leaving ends our tasks, and nothing else on the cluster."""
    with _ray_settings({}):
        import ray

        try:
            internals.connect(
                address, runtime_env={"py_modules": [str(PACKAGE)], "excludes": ["__pycache__"]}
            )
            yield
        finally:
            ray.shutdown()


def caller_is_connected() -> bool:
    """Whether the program that called us has opened a Ray connection of its own.

    Raises `InputError` if that is of no use to a launch.
    """
    if internals.is_client_connection():
        raise InputError(f"this program is connected through Ray Client, but {_NO_CLIENT}")
    ray = sys.modules.get("ray")
    return bool(ray and ray.is_initialized())


def _require_ray() -> None:
    """Raises `InputError` where a launch cannot use Ray."""
    advice = "--in-process (in_process=True) runs on one core without it"
    if sys.platform == "win32":
        raise InputError(f"on Windows, a sweep on Ray needs WSL; {advice}")
    if not importlib.util.find_spec("ray"):
        raise InputError(
            f"Ray is not installed; {advice}. `pip install ray` works only where Ray has a wheel, "
            "which it lacks for an Intel Mac and at times for the newest Python"
        )


@contextmanager
def _ray_settings(variables: Mapping[str, str]) -> Iterator[bool]:
    """Sets those that the user has not. Yields False if Ray is imported and will ignore them."""
    # Ray redirects `breakpoint()` for good.
    wanted = {**_FOR_ANY_RAY, **variables, "PYTHONBREAKPOINT": ""}
    try:
        with _environment({name: os.environ.get(name, value) for name, value in wanted.items()}):
            yield internals.reread_settings()
    finally:
        internals.reread_settings()  # the caller may use Ray after us


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Sets variables, and then puts back what was there."""
    previous = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(previous)
