"""Joins a user's Ray cluster, and ships this package to it."""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.on_ray.local_ray import PROMPT, ray_settings
from rcpsp_dist.sweep.on_ray.software import PACKAGE

CONNECT_SECONDS = 20

# Under `uv run`, Ray would upload the whole current folder, results and all.
_SETTINGS = PROMPT | {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_TRIAL = """
import os, socket, sys
address = sys.argv[1]
host, _, port = address.removeprefix("ray://").rpartition(":")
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
    # Under `ray job submit`, the trial must not pass for the job.
    environment = _SETTINGS | dict(os.environ)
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
    with ray_settings(_SETTINGS):
        import ray

        try:
            ray.init(
                address,
                runtime_env={"py_modules": [str(PACKAGE)], "excludes": ["__pycache__"]},
                log_to_driver=False,
                logging_level=logging.ERROR,
            )
            yield
        finally:
            ray.shutdown()


def caller_is_connected() -> bool:
    """Whether the program that called us has opened a Ray connection of its own."""
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()
