"""As much of the limits as one process can enforce on itself."""

import bdb
import signal
import sys
import threading
import time

from rcpsp_dist.algorithms.own.compiling import watching_compiler
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.sweep.attempt import Attempt
from rcpsp_dist.sweep.limits import reasons
from rcpsp_dist.sweep.runner import Runner

_AGAIN_SECONDS = 0.2  # in case the algorithm catches everything


class _TimedOut(BaseException):
    """An algorithm's `except Exception` lets it by."""


def unenforced(experiment: Experiment) -> str | None:
    """A warning about the limits that will not hold."""
    gaps = ["`memory`"] if experiment.memory else []
    if experiment.timeout:
        gaps.append("`timeout` while a run is in native code" if _has_alarm() else "`timeout`")
    return f"--in-process cannot enforce {', or '.join(gaps)}" if gaps else None


def attempt_in_time(runner: Runner, run: int, timeout: float | None) -> Attempt:
    """`runner.attempt`, which an alarm ends at the timeout. Under a debugger it does not."""
    if not timeout or not _has_alarm():
        return runner.attempt(run)
    try:
        runner.prepare(run)
    except Exception:
        return runner.attempt(run)  # which words the error
    started, alarm = time.monotonic(), _Alarm(timeout)
    previous = signal.signal(signal.SIGALRM, alarm.ring)
    try:
        try:
            with watching_compiler(alarm.pause, alarm.resume):
                alarm.resume()
                attempt = runner.attempt(run)
        finally:
            alarm.pause()
    except _TimedOut:
        alarm.pause()
        attempt = Attempt(run, time.monotonic() - started)
    finally:
        signal.signal(signal.SIGALRM, signal.SIG_DFL if previous is None else previous)
    if alarm.has_rung:
        return attempt._replace(row=None, error=reasons.out_of_time(timeout))
    return attempt


class _Alarm:
    def __init__(self, seconds: float) -> None:
        self.has_rung = False
        self._left = seconds
        self._on = False

    def resume(self) -> None:
        self._on = True
        signal.setitimer(signal.ITIMER_REAL, self._left, _AGAIN_SECONDS)

    def pause(self) -> None:
        self._on = False
        self._left = signal.setitimer(signal.ITIMER_REAL, 0)[0] or self._left

    def ring(self, *_: object) -> None:
        if isinstance(getattr(sys.gettrace(), "__self__", None), bdb.Bdb):
            self.pause()
        elif self._on:
            self.has_rung = True
            raise _TimedOut


def _has_alarm() -> bool:
    return hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
