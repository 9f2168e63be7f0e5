"""Sets Ray's environment variables for as long as a launch needs them."""

import importlib.util
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.on_ray.internals import reread_settings

ALWAYS = {
    # Under `uv run`, Ray would upload the current folder, and rebuild each worker's environment.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # Without it, leaving Ray takes 10 s when the signal that stops us has also ended its head.
    "RAY_task_events_shutdown_flush_timeout_ms": "200",
    # Ray 2.52 would warn, and hide the GPUs from a user's algorithm. Later ones do neither.
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}


def require_ray() -> None:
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
def ray_settings(variables: Mapping[str, str]) -> Iterator[bool]:
    """The user's own values stand. Yields whether Ray heeds them, if it has been imported."""
    # Ray redirects `breakpoint()` for good.
    wanted = {**ALWAYS, **variables, "PYTHONBREAKPOINT": ""}
    try:
        with environment({name: os.environ.get(name, value) for name, value in wanted.items()}):
            yield reread_settings()
    finally:
        reread_settings()  # the caller may use Ray after us


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Sets variables, and then puts back what was there."""
    previous = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(previous)
