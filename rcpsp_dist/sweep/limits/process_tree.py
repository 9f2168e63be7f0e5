"""A process and all that it has started: how much memory they hold, and ending them."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from rcpsp_dist.algorithms.own.programs import keeper

_KERNEL_LISTS_CHILDREN = Path("/proc/thread-self/children").exists()
_PAUSE_PER_SEARCH = 50  # without that list, a search reads every process of the machine


class ProcessTree:
    """`pid` must lead its process group, and not have been waited for."""

    def __init__(self, pid: int) -> None:
        self._root = psutil.Process(pid)
        self._descendants: list[psutil.Process] = []
        self._next_search = 0.0

    def memory(self, with_root: bool) -> int:
        """The resident bytes. A program is not charged for the Python that started it."""
        if (started := time.monotonic()) >= self._next_search:
            cpu = time.thread_time()
            self._descendants = list(self._search())
            self._next_search = started + _PAUSE_PER_SEARCH * (time.thread_time() - cpu)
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
        for process in self._search():
            with suppress(psutil.Error):
                process.kill()
        with suppress(OSError):
            os.killpg(self._root.pid, signal.SIGKILL)

    def _search(self) -> Iterator[psutil.Process]:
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
