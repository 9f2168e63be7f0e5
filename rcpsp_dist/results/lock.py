"""One writer a folder. The lock is the operating system's, so it ends with its process."""

import errno
import fcntl
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from rcpsp_dist.results.atomic import writing

logger = logging.getLogger(__name__)

_LOCK_FILE = ".lock"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_PATIENCE_SECONDS = 1.0


class FolderBusyError(RuntimeError):
    """Another launch holds the results folder."""


@contextmanager
def hold(folder: Path) -> Iterator[None]:
    """Raises `FolderBusyError` if another process holds the folder."""
    with writing(folder):
        file = (folder / _LOCK_FILE).open("ab")
    with file:
        # `is_held` takes the lock for an instant, which must not turn a launch away.
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not _take(file, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                raise FolderBusyError(
                    f"another launch is writing to {folder}; `rcpsp-dist status` shows it"
                )
            time.sleep(0.05)
        yield


def is_held(folder: Path) -> bool:
    """Needs only the right to read."""
    try:
        with (folder / _LOCK_FILE).open("rb") as file:
            return not _take(file, fcntl.LOCK_SH)
    except (FileNotFoundError, PermissionError):
        return False


def _take(file: BinaryIO, mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        logger.warning(
            "the disk of %s has no locks, so a second launch there would go unnoticed",
            Path(file.name).parent,
        )
    return True
