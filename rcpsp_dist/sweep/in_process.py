"""Executes runs in the launch's own process, with the limits that it can enforce on itself."""

import bdb
import logging
import signal
import sys
import threading
import time
from contextlib import suppress

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.compiling import watching_compiler
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.sweep.runner import Runner, activity_of, algorithms_of
from rcpsp_dist.sweep.stopping import Stopped, Stopper
from rcpsp_dist.sweep.work import Attempt, Report, Work, deliver, timeout_error

logger = logging.getLogger(__name__)

_AGAIN_SECONDS = 0.2  # in case the algorithm catches everything


class InProcess:
    """The `Executor` of `--in-process`."""

    def __init__(self, stopper: Stopper) -> None:
        self.used = {"nodes": 1, "cpus": 1}
        self._stopper = stopper
        self._warning: str | None = None
        self._algorithms: list[Algorithm] = []

    @property
    def activity(self) -> str:
        return activity_of(self._algorithms)

    def execute(self, work: Work, launch_id: str, report: Report) -> None:
        self._algorithms = algorithms_of(work.experiment)
        runner = Runner(work.experiment, launch_id)
        if not self._warning:
            self._warning = _unenforced(work.experiment)
            if self._warning:
                logger.warning("%s", self._warning)
        with suppress(Stopped):
            for run in work.runs():
                with self._stopper.interruptible():
                    attempt = _attempt_in_time(runner, run, work.experiment.timeout)
                deliver([attempt], report)


class _TimedOut(BaseException):
    """An algorithm's `except Exception` does not catch it."""


def _unenforced(experiment: Experiment) -> str | None:
    """A warning about the limits that will not hold."""
    gaps = ["`memory`"] if experiment.memory else []
    if experiment.timeout:
        gaps.append("`timeout` while a run is in native code" if _has_alarm() else "`timeout`")
    return f"--in-process cannot enforce {', or '.join(gaps)}" if gaps else None


def _attempt_in_time(runner: Runner, run: int, timeout: float | None) -> Attempt:
    """`runner.attempt`, which an alarm ends at the timeout. Under a debugger it does not."""
    if not timeout or not _has_alarm():
        return runner.attempt(run)
    try:
        runner.prepare(run)
    except Exception:
        return runner.attempt(run)  # which fails likewise, and reports it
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
        return attempt._replace(row=None, error=timeout_error(timeout))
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
