"""Leaves no process and no temporary folder behind, however their owner ends.

An owner that is killed cannot clean up. So a guard, which is this file run as a script, waits in a
process of its own until the owner lets go of it or dies. It imports only the standard library.
"""

import atexit
import errno
import functools
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

MARK = "RCPSP_DIST_GUARD"

_lifelines: set[socket.socket] = set()


class NoRoomError(OSError):
    """The temporary folder is full. That is the machine's fault, so it stops the launch."""


class Guard:
    """When it is closed, or this process ends, it kills what it watches and removes `folder`.

    It watches every process that has `mark` in its environment, which takes Linux's /proc. Windows
    has no guard process, so there only closing removes the folder.
    """

    def __init__(self, folder: Path | None = None) -> None:
        name = f"{MARK}_{os.urandom(8).hex()}"
        self.mark = {name: "1"}
        self.folder = folder
        self._owner = os.getpid()
        self._lifeline: socket.socket | None = None
        if hasattr(os, "fork"):
            self._lifeline, theirs = socket.socketpair()
            self._lifeline.settimeout(None)
            _lifelines.add(self._lifeline)
            with theirs:
                theirs.settimeout(None)
                subprocess.run(
                    [sys.executable, "-I", "-S", __file__, name, str(self._owner), folder or ""],
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    cwd="/",
                    env=unmarked_environment(),
                    start_new_session=True,  # out of reach of a signal to our process group
                )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def watch_group(self, leader: int) -> None:
        """Adds a process group, on any Unix. Close the guard before you wait for its leader."""
        self._tell(f"group {leader}")

    def watch_descendants(self) -> None:
        """Adds all that this process starts from now on, even if it detaches itself."""
        os.environ.update(self.mark)
        # /proc shows a fork with the variables that we started with, so a descriptor marks it.
        held, other = os.pipe()
        os.close(other)
        self._tell(f"descriptor {held} pipe:[{os.fstat(held).st_ino}]")

    def close(self) -> None:
        """Returns when all is cleaned up."""
        if os.getpid() != self._owner:
            return
        if self._lifeline:
            _lifelines.discard(self._lifeline)
            with suppress(OSError), self._lifeline:
                self._lifeline.shutdown(socket.SHUT_WR)
                self._lifeline.recv(1)
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _tell(self, line: str) -> None:
        if self._lifeline:
            with suppress(OSError):
                self._lifeline.sendall(f"{line}\n".encode())


def unmarked_environment() -> dict[str, str]:
    """Our variables, for a process that has cleaning up to do and that no guard may kill."""
    return {name: value for name, value in os.environ.items() if not name.startswith(MARK)}


@functools.cache
def scratch_folder() -> Path:
    """A temporary folder that goes when this process does."""
    with needing_room():
        folder = Path(tempfile.mkdtemp(prefix="rcpsp-dist-own-")).absolute()
    atexit.register(Guard(folder).close)
    return folder


@contextmanager
def needing_room() -> Iterator[None]:
    """For a block that writes to the temporary folder. Raises `NoRoomError` if that is full."""
    try:
        parent = tempfile.gettempdir()
    except FileNotFoundError:  # Python could write to none of its candidates
        raise _no_room(os.environ.get("TMPDIR", "/tmp"), "is full or read-only") from None
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise _no_room(parent, f"is full ({error.strerror})") from None


def _no_room(folder: str, fault: str) -> NoRoomError:
    return NoRoomError(
        f"the temporary folder {folder} on {socket.gethostname()} {fault}; "
        "make room there, or set TMPDIR to another folder"
    )


def _let_go_in_fork() -> None:
    """A fork that held a lifeline would hide its owner's death from the guard."""
    while _lifelines:
        _lifelines.pop().close()


def _guard(name: str, owner: str, folder: str) -> None:
    orders: list[list[str]] = []
    with suppress(OSError):
        for line in sys.stdin:  # ends when the owner lets go, or is gone
            orders.append(line.split())
    for kind, *details in orders:
        if kind == "group":
            with suppress(OSError):
                os.killpg(int(details[0]), signal.SIGKILL)
    descriptors = [details for kind, *details in orders if kind == "descriptor"]
    # Again and again, because a dying process may just have started another.
    while _kill_marked(f"{name}=1".encode(), descriptors, owner):
        time.sleep(0.02)
    if folder:
        shutil.rmtree(folder, ignore_errors=True)


def _kill_marked(mark: bytes, descriptors: list[list[str]], owner: str) -> bool:
    found = False
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if process.name != owner and (
                mark in (process / "environ").read_bytes().split(b"\0")
                or any((process / "fd" / n).readlink().name == link for n, link in descriptors)
            ):
                os.kill(int(process.name), signal.SIGKILL)
                found = True
    return found


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler sends it to all of a job
    # Ray kills the children of a worker that ends, so an orphan does the work.
    if not os.fork():
        _guard(*sys.argv[1:])
    os._exit(0)
elif hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_fork)
