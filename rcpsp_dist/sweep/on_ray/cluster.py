"""Joins a user's Ray cluster, and ships this package to it."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.on_ray.internals import connect, is_client_connection
from rcpsp_dist.sweep.on_ray.settings import ALWAYS, ray_settings, require_ray
from rcpsp_dist.sweep.on_ray.software import PACKAGE

CONNECT_SECONDS = 20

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
    require_ray()
    # Under `ray job submit`, the trial must not pass for the job.
    environment = ALWAYS | dict(os.environ)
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
    """Leaving ends our tasks, and nothing else of the cluster."""
    with ray_settings({}):
        import ray

        try:
            connect(
                address, runtime_env={"py_modules": [str(PACKAGE)], "excludes": ["__pycache__"]}
            )
            yield
        finally:
            ray.shutdown()


def caller_is_connected() -> bool:
    """Whether the program that called us has opened a Ray connection of its own.

    Raises `InputError` if that is of no use to a launch.
    """
    if is_client_connection():
        raise InputError(f"this program is connected through Ray Client, but {_NO_CLIENT}")
    ray = sys.modules.get("ray")
    return bool(ray and ray.is_initialized())
