"""A running program, from our side: what it prints, and how it ends."""

import os
import selectors
import signal
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from rcpsp_dist.algorithms.guard import unmarked_environment

_KEEPER = Path(__file__).with_name("keeper.py")
_PLAIN_OUTPUT = {"TERM": "dumb", "NO_COLOR": "1"}
_KEPT_BYTES = 4000
_CHUNK = 2**16


class Process:
    """Starts a program in a folder, which goes when it does unless we `keep` it.

    `env` adds to our own variables. `began` is a time of `perf_counter_ns`. `printed` and `errors`
    are the ends of its standard output and standard error. When `resources` closes, the program
    and all that it started have ended. Raises `OSError` if it cannot start.
    """

    def __init__(
        self,
        words: Sequence[str],
        folder: Path,
        resources: ExitStack,
        env: Mapping[str, str] | None = None,
        keep: bool = False,
    ) -> None:
        import tty  # here, since Windows lacks it and runs all else

        self.printed = self.errors = b""
        self._group: int | None = None
        self._status: int | None = None
        self._selector = resources.enter_context(selectors.DefaultSelector())
        with ExitStack() as theirs:
            # On a terminal, C's printf writes each line at once. On a pipe it holds 4 kB back.
            self._output, terminal = self._stream(os.openpty(), resources, theirs)
            self._error_output, errors = self._stream(os.pipe(), resources, theirs)
            tty.setraw(terminal)
            self._socket, keepers_end = socket.socketpair()
            resources.enter_context(self._socket).settimeout(None)
            self._reports = resources.enter_context(self._socket.makefile("r"))
            variables = unmarked_environment() | _PLAIN_OUTPUT | {"PWD": str(folder), **(env or {})}
            self._keeper = subprocess.Popen(
                [sys.executable, "-I", "-S", _KEEPER, "" if keep else folder, *words],
                stdin=theirs.enter_context(keepers_end).fileno(),
                stdout=terminal,
                stderr=errors,
                cwd=folder,
                env=variables,
                start_new_session=True,
            )
            resources.callback(self.end)
        match self._reports.readline().split():
            case ["began", began, group]:
                self.began, self._group = int(began), int(group)
            case ["failed", number]:
                raise OSError(int(number), os.strerror(int(number)))
            case _:
                raise OSError(0, "the process that was to start it has died")

    def read(self, seconds: float) -> bytes | None:
        """What it prints next, or nothing if that takes too long. None once it has ended."""
        printed = b""
        for key, _ in self._selector.select(seconds):
            if key.fd == self._error_output:
                self._read_errors()
            elif not (printed := self._read(self._output)):
                return None
        self.printed = (self.printed + printed)[-_KEPT_BYTES:]
        return printed

    def terminate(self) -> None:
        """Sends SIGTERM to all its processes. `read` gives None once the last of them has ended."""
        with suppress(OSError):
            self._socket.sendall(b"T")

    def end(self) -> int | None:
        """Kills what is left of it. Returns its exit status, or the negative of its signal."""
        if self._keeper.returncode is None:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_WR)
            if (report := self._last_report())[:1] == ["ended"]:
                self._status = int(report[-1])
            elif self._group:  # the keeper was killed
                with suppress(OSError):
                    os.killpg(self._group, signal.SIGKILL)
            self._keeper.wait()
            self._read_errors()
        return self._status

    def _last_report(self) -> list[str]:
        """Returns once the keeper has removed the folder."""
        report = []
        with suppress(ConnectionError):  # it ended with our order to terminate unread
            report = self._reports.readline().split()
            self._reports.read()
        return report

    def _stream(self, ends: tuple[int, int], ours: ExitStack, theirs: ExitStack) -> tuple[int, int]:
        ours.callback(os.close, ends[0])
        theirs.callback(os.close, ends[1])
        os.set_blocking(ends[0], False)
        self._selector.register(ends[0], selectors.EVENT_READ)
        return ends

    def _read_errors(self) -> None:
        self.errors = (self.errors + self._read(self._error_output))[-_KEPT_BYTES:]

    @staticmethod
    def _read(stream: int) -> bytes:
        try:
            return os.read(stream, _CHUNK)
        except OSError:  # how a terminal says that its other end is closed
            return b""
