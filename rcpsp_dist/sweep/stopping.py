"""Ends a launch before its work is done: on a signal, at its time limit, or on a fault."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Any, Self

_NUDGE_SECONDS = 0.2


class Cause(Enum):
    SIGINT = auto()
    SIGTERM = auto()
    MAX_TIME = auto()
    ALL_FAILING = auto()
    ERROR = auto()


class Stopped(BaseException):
    """Leaves a `Stopper.interruptible` block. `except Exception` does not catch it."""


class ClusterError(RuntimeError):
    """Ray, or a machine that executes runs, cannot go on with the launch."""


class Stopper:
    """While it is entered, SIGINT and SIGTERM only set `cause`, so they cut no write short.

    `deadline` is a time of `time.monotonic`. Outside the main thread there are no signals, and
    the launch stops when it next looks at `cause`.
    """

    def __init__(self, deadline: float | None = None) -> None:
        self.cause: Cause | None = None
        self.asked_twice = False  # so the user will not wait for the last reports
        self._deadline = deadline
        self._interruptible = self._once = False
        self._over = threading.Event()
        self._watch = threading.Thread(target=self._keep_watch, daemon=True)
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)}
        self.claim_signals()
        self._watch.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._watch.join()
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def claim_signals(self) -> None:
        """Needed again after Ray has started, which takes SIGTERM for itself."""
        for number in self._previous:
            signal.signal(number, self._handle)

    def stop(self, cause: Cause) -> None:
        """From any thread. The first cause stands."""
        self.cause = self.cause or cause

    @contextmanager
    def interruptible(self, once: bool = False) -> Iterator[None]:
        """A stop raises `Stopped` inside this block, even in the middle of a search or a wait.

        It does so until the block ends, or just `once`, which lets the block clean up.
        """
        try:
            self._interruptible, self._once = True, once
            if self.cause:
                raise Stopped
            yield
        finally:
            self._interruptible = False

    def _handle(self, number: int, _: object) -> None:
        self.asked_twice = self.cause is Cause.SIGINT
        self.stop(Cause[signal.Signals(number).name])
        if self._interruptible:
            self._interruptible = not self._once
            raise Stopped

    def _keep_watch(self) -> None:
        while not self._over.wait(_NUDGE_SECONDS):
            if self._deadline is not None and time.monotonic() >= self._deadline:
                self.stop(Cause.MAX_TIME)
            if self.cause and self._interruptible and self._previous:
                _interrupt_main_thread()


def _interrupt_main_thread() -> None:
    if hasattr(signal, "pthread_kill"):
        # Only a signal to that very thread wakes it from a blocking call.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)
