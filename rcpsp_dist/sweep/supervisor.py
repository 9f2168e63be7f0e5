"""Holds each run on Ray to its `timeout` and `memory`, by executing it in a child process.

Only another process can end a run whose native code holds Python's lock. The supervisor kills the
child when a run passes a limit. The Ray worker lives on with the finished runs of its batch, and
starts another child for the rest. Only the child loads the experiment, and Numba with it.
"""

import math
import os
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import psutil

from rcpsp_dist.algorithms.guard import Guard
from rcpsp_dist.algorithms.own.programs import keeper
from rcpsp_dist.sweep.work import MAX_CRASHES, Attempt, crash_error, memory_error, timeout_error

if TYPE_CHECKING:
    from rcpsp_dist.experiment.model import Experiment
    from rcpsp_dist.sweep.runner import Runner

_MEMORY_POLL_SECONDS = 0.02
_IDLE_POLL_SECONDS = 1.0

_KERNEL_LISTS_CHILDREN = Path("/proc/thread-self/children").exists()
# Without that list, finding a process's children reads every process of the machine. So the next
# listing waits for this many times as long as the last one took.
_PAUSE_PER_LISTING = 50


class Assignment(NamedTuple):
    """The runs that follow are of this experiment."""

    timeout: float | None
    memory: int | None
    launch_id: str
    load_experiment: Callable[[], "Experiment"]


class _Event(NamedTuple):
    """A step of a run. The last is `ended`, with the attempt, or `full` if it could not begin.

    `at` is of `time.monotonic`, which processes share. `in_python` is false for a program, and
    `peak` is the most memory that the child has ever held, or 0 if that was before this run.
    """

    kind: Literal["full", "searching", "compiling", "ended"]
    at: float
    in_python: bool = True
    attempt: Attempt | None = None
    peak: int = 0


class Supervisor:
    """Stands in for a `Runner`. Its child stays from plan to plan, with what it has compiled."""

    def __init__(self) -> None:
        self._child: _Child | None = None
        self._restarted_for_room = False

    def assign(self, assignment: Assignment) -> None:
        """Before the first run of each plan."""
        self._assignment = assignment

    def attempt(self, run: int) -> Attempt:
        """A run that passes a limit, or keeps killing its process, fails alone."""
        started = time.monotonic()
        for _ in range(MAX_CRASHES):
            try:
                outcome = self._try(run)
                break
            except (EOFError, ConnectionError):
                outcome = crash_error(self.close())
        if isinstance(outcome, str):
            return Attempt(run, time.monotonic() - started, error=outcome)
        return outcome

    def close(self) -> str:
        """Ends the child, if there is one. Returns how it ended."""
        child, self._child = self._child, None
        return child.end() if child else ""

    def _try(self, run: int) -> Attempt | str:
        """The attempt, or else the reason for its failure."""
        child = self._child = self._child or _Child()
        child.order(self._assignment, run)
        outcome = self._watch(child)
        if outcome is not None:
            self._restarted_for_room = False
            if isinstance(outcome, str):
                self.close()
            return outcome
        if self._restarted_for_room:
            return (
                f"{memory_error(self._assignment.memory or 0)} before it began, "
                "in Python and its libraries; raise `memory`"
            )
        # Compiling takes much memory, which a new process saves by loading from the cache.
        self._restarted_for_room = True
        self.close()
        return self._try(run)

    def _watch(self, child: "_Child") -> Attempt | str | None:
        """As `_try`, or None if the child was over the memory limit before the run began."""
        timeout = self._assignment.timeout or math.inf
        memory = self._assignment.memory
        left, deadline = timeout, math.inf
        begun: _Event | None = None
        while True:
            pause = _MEMORY_POLL_SECONDS if memory and begun else _IDLE_POLL_SECONDS
            now = time.monotonic()
            event = child.next_event(max(min(pause, deadline - now), 0))
            if (event.at if event else now) > deadline:
                return timeout_error(timeout)
            if event is None:
                if memory and begun and child.tree.memory(begun.in_python) > memory:
                    return memory_error(memory)
            elif event.kind == "searching":
                deadline, begun = event.at + left, event
            elif event.kind == "compiling":
                left, deadline = deadline - event.at, math.inf
            elif memory and event.peak > memory:
                return memory_error(memory)
            else:
                return event.attempt


class _Child:
    """The process that executes the runs. It ends with ours, as does all that it has started."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        program = (
            f"import sys; sys.path[:] = {list(map(str, sys.path))!a}; "
            f"from {__name__} import serve; serve({theirs.fileno()})"
        )
        self._guard = Guard()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", program],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | self._guard.mark,
                start_new_session=True,
            )
        self._guard.watch_group(self._process.pid)
        self.tree = _ProcessTree(self._process.pid)
        self._assignment: Assignment | None = None

    def order(self, assignment: Assignment, run: int) -> None:
        if assignment is not self._assignment:
            self._assignment = assignment
            self._connection.send(assignment)
        self._connection.send(run)

    def next_event(self, seconds: float) -> _Event | None:
        """Raises `EOFError` if the child has died."""
        if self._connection.poll(seconds):
            return self._connection.recv()
        if self.tree.has_ended():  # a fork of it may keep the socket open
            raise EOFError
        return None

    def end(self) -> str:
        self.tree.kill()
        self._guard.close()
        status = self._process.wait()
        self._connection.close()
        return f"exit status {status}" if status >= 0 else str(signal.strsignal(-status))


class _ProcessTree:
    """A process and its descendants. It must lead its group, and not have been waited for."""

    def __init__(self, pid: int) -> None:
        self._root = psutil.Process(pid)
        self._descendants: list[psutil.Process] = []
        self._next_listing = 0.0

    def memory(self, with_root: bool) -> int:
        """The resident bytes. A program is not charged for the Python that started it."""
        if (started := time.monotonic()) >= self._next_listing:
            cpu = time.thread_time()
            self._descendants = list(self._list_descendants())
            self._next_listing = started + _PAUSE_PER_LISTING * (time.thread_time() - cpu)
        total = 0
        for process in [self._root] * with_root + self._descendants:
            with suppress(psutil.Error):
                if process is self._root or process.cmdline() != self._root.cmdline():
                    total += process.memory_info().rss
                elif with_root:  # a fork, which shares most of its pages
                    total += process.memory_full_info().uss
        return total

    def has_ended(self) -> bool:
        """Of the first process. It is not waited for, so its id cannot go to another."""
        return self._root.status() == psutil.STATUS_ZOMBIE

    def kill(self) -> None:
        """A program's keeper is spared: it clears up, and then ends by itself."""
        with suppress(psutil.Error):
            self._root.suspend()
        for process in self._list_descendants():
            with suppress(psutil.Error):
                process.kill()
        with suppress(OSError):
            os.killpg(self._root.pid, signal.SIGKILL)

    def _list_descendants(self) -> Iterator[psutil.Process]:
        for pid in _descendants(self._root.pid):
            with suppress(psutil.Error):
                if keeper.__file__ not in (process := psutil.Process(pid)).cmdline():
                    yield process


def _descendants(pid: int) -> list[int]:
    found = []
    with suppress(psutil.Error, OSError):
        if not _KERNEL_LISTS_CHILDREN:
            return [child.pid for child in psutil.Process(pid).children(recursive=True)]
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(OSError):
                for child in map(int, (thread / "children").read_text().split()):
                    found += [child, *_descendants(child)]
    return found


def serve(descriptor: int) -> None:
    """The child's side. It gets an `Assignment` and then runs, and answers each with events."""
    from rcpsp_dist.sweep.runner import Runner

    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    with suppress(EOFError):
        while True:
            order = connection.recv()
            if isinstance(order, Assignment):
                experiment = order.load_experiment()
                runner = Runner(experiment, order.launch_id)
            else:
                connection.send(_execute(runner, experiment, order, connection))


def _execute(
    runner: "Runner", experiment: "Experiment", run: int, connection: Connection
) -> _Event:
    from rcpsp_dist.algorithms.own.compiling import watching_compiler
    from rcpsp_dist.experiment.run_ids import locate

    def tell(kind: Literal["searching", "compiling"]) -> None:
        connection.send(_Event(kind, time.monotonic(), in_python))

    try:
        runner.prepare(run)
    except BaseException:  # the attempt fails likewise, and reports it
        return _Event("ended", time.monotonic(), attempt=runner.attempt(run))
    in_python = not experiment.settings[locate(experiment, run)[1]].algorithm.is_program
    if in_python and experiment.memory and psutil.Process().memory_info().rss > experiment.memory:
        return _Event("full", time.monotonic())
    earlier_peak = _peak_memory()
    tell("searching")
    with watching_compiler(lambda: tell("compiling"), lambda: tell("searching")):
        attempt = runner.attempt(run)
    peak = _peak_memory() if in_python else 0
    return _Event("ended", time.monotonic(), in_python, attempt, peak if peak > earlier_peak else 0)


def _peak_memory() -> int:
    """In bytes. It shows a spike that came and went between two looks of the supervisor."""
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
