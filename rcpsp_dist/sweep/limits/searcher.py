"""The process in which a supervisor has its runs executed, so that it can be killed at any time.

It gets an `Assignment` and then runs, and answers each run with `Event`s.
"""

import fcntl
import os
import resource
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Literal

import psutil

from rcpsp_dist.algorithms.own.compiling import watching_compiler
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.experiment.run_ids import locate
from rcpsp_dist.sweep.limits.messages import Assignment, Event
from rcpsp_dist.sweep.runner import Runner


def serve(orders: int, lifeline: int) -> None:
    """The arguments are file descriptors: of a socket, and of a pipe that stays empty."""
    for descriptor in (orders, lifeline):
        os.set_inheritable(descriptor, False)
    _die_with_supervisor(lifeline)
    connection = Connection(orders)
    with suppress(EOFError):
        while True:
            order = connection.recv()
            if isinstance(order, Assignment):
                experiment = order.load_experiment()
                runner = Runner(experiment, order.launch_id)
            else:
                connection.send(_execute(runner, experiment, order, connection))


def _execute(runner: Runner, experiment: Experiment, run: int, connection: Connection) -> Event:
    def tell(kind: Literal["searching", "compiling"]) -> None:
        connection.send(Event(kind, time.monotonic(), in_python))

    try:
        runner.prepare(run)
    except BaseException:
        return Event("ended", time.monotonic(), attempt=runner.attempt(run))  # it words the error
    in_python = not experiment.settings[locate(experiment, run)[1]].algorithm.is_program
    if in_python and experiment.memory and psutil.Process().memory_info().rss > experiment.memory:
        return Event("full", time.monotonic())
    earlier_peak = _peak()
    tell("searching")
    with watching_compiler(lambda: tell("compiling"), lambda: tell("searching")):
        attempt = runner.attempt(run)
    peak = _peak() if in_python else 0
    return Event("ended", time.monotonic(), in_python, attempt, peak if peak > earlier_peak else 0)


def _peak() -> int:
    """In bytes. It shows a spike that came and went between two looks of the supervisor."""
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _die_with_supervisor(lifeline: int) -> None:
    """The pipe closes however the supervisor ends, and that kills this whole process group."""
    if sys.platform == "linux":
        # The kernel does it, even while native code holds Python's lock.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)

    def wait() -> None:
        os.read(lifeline, 1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=wait, daemon=True).start()
