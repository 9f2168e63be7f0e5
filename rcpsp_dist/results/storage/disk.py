"""A folder of the file system, local or shared."""

import errno
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rcpsp_dist.results import schema
from rcpsp_dist.results.storage.store import Kind, Pace, Store

try:
    import fcntl
except ImportError:  # Windows, where the lease alone keeps a second launch out
    fcntl = None  # type: ignore[assignment]

_LOCK_FILE = ".lock"
_DRAFT = ".draft"
_ABANDONED_SECONDS = 3600
_PATIENCE_SECONDS = 1.0


class Disk(Store):
    """Its root is fixed when it is made, since a user's algorithm may change directory."""

    pace = Pace(part_bytes=24 * 2**20, longest_pause=2.0, renewal=2.0)

    def __init__(self, path: Path) -> None:
        self._given = path
        self._root = path.absolute()

    @property
    def identity(self) -> str:
        return os.path.realpath(self._root)

    def locate(self, name: str = "") -> Path:
        with suppress(FileNotFoundError):  # the working directory has been deleted
            if self._given.absolute() == self._root:
                return self._given / name
        return self._root / name

    def kind(self, name: str = "") -> Kind | None:
        path = self._root / name
        return "folder" if path.is_dir() else "file" if path.exists() else None

    def names(self, folder: str, kind: Kind = "file") -> list[str]:
        with suppress(FileNotFoundError, NotADirectoryError), os.scandir(self._root / folder) as it:
            return sorted(entry.name for entry in it if entry.is_dir() == (kind == "folder"))
        return []

    def written_at(self, name: str) -> float:
        # NFS asks the server when a file is opened, but answers a bare `stat` from its cache.
        return self.read_with(name, lambda stream: os.fstat(stream.fileno()).st_mtime)

    def open(self, name: str) -> BinaryIO:
        return (self._root / name).open("rb")

    def write(self, name: str, content: bytes) -> None:
        path = self._root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        # Beside runs/, whose readers trip on a draft, and on its disk if it is a link.
        home = path.parent.resolve().parent if "/" in name else self._root
        draft = home / f"{_DRAFT}-{secrets.token_hex(8)}"
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                # Without it, a power cut can leave the new name on an empty file.
                os.fsync(stream.fileno())
            _replace(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink()

    def append_lines(self, name: str, lines: bytes) -> None:
        path = self._root / name
        _drop_half_line(path)
        try:
            with path.open("ab") as stream:
                stream.write(lines)
        except OSError:
            _drop_half_line(path)
            raise

    def move(self, name: str, new_name: str) -> None:
        target = self._root / new_name
        target.parent.mkdir(exist_ok=True)
        try:
            (self._root / name).replace(target)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            super().move(name, new_name)  # runs/ is a link to another disk

    def remove(self, name: str) -> None:
        (self._root / name).unlink()

    def make_folder(self, name: str) -> None:
        (self._root / name).mkdir(parents=True, exist_ok=True)

    @contextmanager
    def locked(self) -> Iterator[bool]:
        self.make_folder("")
        with (self._root / _LOCK_FILE).open("ab") as file:
            # `is_locked` takes the lock for an instant, which must not turn a launch away.
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not (taken := _flock(file, "LOCK_EX")) and time.monotonic() < deadline:
                time.sleep(0.05)
            if taken:
                self._remove_abandoned_drafts()
            yield taken

    def is_locked(self) -> bool:
        with suppress(FileNotFoundError, PermissionError), self.open(_LOCK_FILE) as file:
            return not _flock(file, "LOCK_SH")
        return False

    def break_lock(self) -> None:
        (self._root / _LOCK_FILE).unlink(missing_ok=True)

    def _remove_abandoned_drafts(self) -> None:
        # Release 0.1.0 wrote its draft in runs/.
        (self._root / schema.RUNS_FOLDER / _DRAFT).unlink(missing_ok=True)
        for draft in self._root.glob(f"{_DRAFT}-*"):
            with suppress(OSError):
                if draft.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    draft.unlink()


def _flock(file: BinaryIO, mode: str) -> bool:
    """False only if another process has the lock. Disks without locks refuse in many ways."""
    try:
        if fcntl is not None:
            fcntl.flock(file, getattr(fcntl, mode) | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def _replace(draft: Path, path: Path) -> None:
    # Windows refuses for as long as a reader has the file open.
    for _ in range(100 if os.name == "nt" else 0):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.1)
    draft.replace(path)


def _drop_half_line(path: Path) -> None:
    """Removes what a failed write or a killed launch left, which would spoil the next line."""
    with suppress(FileNotFoundError), path.open("r+b") as stream:
        stream.seek(max(stream.seek(0, os.SEEK_END) - 1, 0))
        if stream.read(1) not in (b"", b"\n"):
            stream.seek(0)
            stream.truncate(sum(len(line) for line in stream if line.endswith(b"\n")))
