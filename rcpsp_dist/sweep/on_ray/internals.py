"""Every use of Ray's private names. A newer Ray may drop any, so each has a fallback."""

import importlib
import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

# Each starts an interpreter that imports Ray: to serve a dashboard, to autoscale, to forward logs.
_NEEDLESS = ("start_api_server", "start_monitor", "start_log_monitor")


def reread_settings() -> bool:
    """Ray reads its variables at import. Returns whether it now has those of this moment."""
    if not sys.modules.get("ray"):
        return True
    try:
        constants: Any = sys.modules["ray._private.ray_constants"]
        core = sys.modules["ray._raylet"]
        for name, variable, default in (
            ("ENABLE_RAY_CLUSTER", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", sys.platform == "linux"),
            ("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "RAY_ENABLE_UV_RUN_RUNTIME_ENV", True),
        ):
            getattr(constants, name)  # setting a name that has gone would raise nothing
            setattr(constants, name, constants.env_bool(variable, default))
        core.Config.initialize("")
        core.AuthenticationTokenLoader.instance().reset_cache()
    except Exception:
        return False
    return True


@contextmanager
def without_needless_processes() -> Iterator[None]:
    """For `ray.init`, which has no options for this. At worst, it starts them and is slower."""
    with ExitStack() as stack:
        for method in _NEEDLESS:
            with suppress(ImportError, AttributeError):
                node = importlib.import_module("ray._private.node").Node
                stack.enter_context(_replaced(node, method, lambda *_, **__: None))
        yield


def connect(address: str, **options: Any) -> None:
    """A quiet `ray.init`. It delays signals while it connects, or Ray would crash at exit."""
    import ray

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            with suppress(KeyError, AttributeError):
                worker = sys.modules["ray._private.worker"]
                held = _signals_held()(worker.connect)
                stack.enter_context(_replaced(worker, "connect", held))
        ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR, **options)


@contextmanager
def _signals_held() -> Iterator[None]:
    arrived: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: arrived.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if arrived:
            signal.raise_signal(arrived[0])


def is_client_connection() -> bool:
    """Whether this process has connected to a `ray://` address."""
    try:
        return bool(sys.modules["ray.util.client"].ray.is_connected())
    except (KeyError, AttributeError):
        return False


@contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    """Raises `AttributeError` if there is no such name."""
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)
