"""A process that clears up after a local Ray, however its driver ends.

After `kill -9`, Ray's agents would live on for a minute and its folder for ever.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

MARK = "RCPSP_DIST_RAY_FOLDER"


@contextmanager
def cleared_afterwards(folder: Path) -> Iterator[None]:
    """Ends the processes that have this private folder in the variable `MARK`, and removes it."""
    command = [sys.executable, "-I", "-S", __file__, str(folder)]
    # A session of its own keeps it clear of a signal to our process group.
    cleaner = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
    )
    try:
        yield
    finally:
        cleaner.communicate(b"\n")


def _clear(folder: str) -> None:
    mark = os.fsencode(f"{MARK}={folder}")
    # Again and again, because a dying process may just have started another.
    while _kill_marked(mark):
        time.sleep(0.05)
    shutil.rmtree(folder, ignore_errors=True)


def _kill_marked(mark: bytes) -> bool:
    """Only Linux has /proc. Elsewhere Ray brings a process of its own for this."""
    found = False
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if mark in (process / "environ").read_bytes().split(b"\0"):
                os.kill(int(process.name), signal.SIGKILL)
                found = True
    return found


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a scheduler sends it to all of a job
    sys.stdin.readline()  # returns when the driver says so, or is gone
    _clear(sys.argv[1])
