"""Executes runs in a child process, and kills it when one passes its `timeout` or `memory`.

Only a watcher outside can do that while native code holds Python's lock. The Ray worker lives on,
with the finished runs of its batch, and starts another child for the rest.
"""

import math
import os
import signal
import subprocess
import sys
import time
from multiprocessing import Pipe

from rcpsp_dist.sweep.attempt import Attempt
from rcpsp_dist.sweep.limits import reasons
from rcpsp_dist.sweep.limits.messages import Assignment, Event
from rcpsp_dist.sweep.limits.process_tree import ProcessTree

_LOOK_SECONDS = 0.02  # at the memory
_IDLE_SECONDS = 1.0


class Supervisor:
    """Stands in for a `Runner`. Its child stays from plan to plan, with what it has compiled."""

    def __init__(self) -> None:
        self._child: _Child | None = None
        self._renewed_in_vain = False

    def assign(self, assignment: Assignment) -> None:
        """Before the first run of each plan."""
        self._assignment = assignment

    def attempt(self, run: int) -> Attempt:
        """A run that passes a limit, or keeps killing its process, fails alone."""
        started = time.monotonic()
        for _ in range(reasons.MAX_CRASHES):
            try:
                outcome = self._try(run)
                break
            except (EOFError, ConnectionError):
                outcome = reasons.kept_dying(self.close())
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
            self._renewed_in_vain = False
            if isinstance(outcome, str):
                self.close()
            return outcome
        if self._renewed_in_vain:
            return reasons.no_room(self._assignment.memory or 0)
        # Compiling leaves much behind, which a process that loads from the cache does without.
        self._renewed_in_vain = True
        self.close()
        return self._try(run)

    def _watch(self, child: "_Child") -> Attempt | str | None:
        """None if the child was too full to begin."""
        timeout = self._assignment.timeout or math.inf
        memory = self._assignment.memory
        left, deadline = timeout, math.inf
        begun: Event | None = None
        while True:
            pause = _LOOK_SECONDS if memory and begun else _IDLE_SECONDS
            now = time.monotonic()
            event = child.next_event(max(min(pause, deadline - now), 0))
            if (event.at if event else now) > deadline:
                return reasons.out_of_time(timeout)
            if event is None:
                if memory and begun and child.tree.memory(begun.in_python) > memory:
                    return reasons.out_of_memory(memory)
            elif event.kind == "searching":
                deadline, begun = event.at + left, event
            elif event.kind == "compiling":
                left, deadline = deadline - event.at, math.inf
            elif memory and event.peak > memory:
                return reasons.out_of_memory(memory)
            else:
                return event.attempt


class _Child:
    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        lifeline, self._lifeline = os.pipe()
        descriptors = (theirs.fileno(), lifeline)
        program = (
            f"import sys; sys.path[:] = {list(map(str, sys.path))!a}; "
            f"from {__package__}.searcher import serve; serve{descriptors}"
        )
        self._process = subprocess.Popen(
            [sys.executable, "-c", program],
            stdin=subprocess.DEVNULL,
            pass_fds=descriptors,
            start_new_session=True,
        )
        theirs.close()
        os.close(lifeline)
        self.tree = ProcessTree(self._process.pid)
        self._assignment: Assignment | None = None

    def order(self, assignment: Assignment, run: int) -> None:
        if assignment is not self._assignment:
            self._assignment = assignment
            self._connection.send(assignment)
        self._connection.send(run)

    def next_event(self, seconds: float) -> Event | None:
        """Raises `EOFError` if the child has died."""
        if self._connection.poll(seconds):
            return self._connection.recv()
        if self.tree.has_ended():  # a fork of it may keep the socket open
            raise EOFError
        return None

    def end(self) -> str:
        self.tree.kill()
        status = self._process.wait()
        self._connection.close()
        os.close(self._lifeline)
        return f"exit status {status}" if status >= 0 else str(signal.strsignal(-status))
