"""What a results folder needs of a disk or a bucket."""

import errno
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO, ClassVar, Literal, NamedTuple, TypeVar

Kind = Literal["file", "folder"]
T = TypeVar("T")

_STALE_RETRIES = 10


class Pace(NamedTuple):
    """How much a launch writes, and how often. A bucket bills each request."""

    part_bytes: int  # in memory; the file is several times smaller
    longest_pause: float  # seconds between two writes of rows
    renewal: float  # seconds between two writes of the lease


class Store(ABC):
    """The files under one root. A name is relative to it, with `/` between its parts.

    Every method may raise `OSError`, and raises `FileNotFoundError` for a file that is not there.
    """

    pace: ClassVar[Pace]

    @property
    @abstractmethod
    def identity(self) -> str:
        """The same for two spellings of one root."""

    @abstractmethod
    def locate(self, name: str = "") -> Path | str:
        """The path or URL to show to a user."""

    @abstractmethod
    def kind(self, name: str = "") -> Kind | None:
        """What is there, if anything."""

    @abstractmethod
    def names(self, folder: str, kind: Kind = "file") -> list[str]:
        """The last parts of the names directly in a folder, sorted. It need not exist."""

    @abstractmethod
    def written_at(self, name: str) -> float:
        """Seconds since 1970, by the store's own clock."""

    @abstractmethod
    def open(self, name: str) -> BinaryIO:
        """One version of a file, even if it is replaced meanwhile."""

    @abstractmethod
    def write(self, name: str, content: bytes) -> None:
        """Creates or replaces a file. A reader finds the old content or the new, whole."""

    @abstractmethod
    def append_lines(self, name: str, lines: bytes) -> None:
        """Adds to a file, which need not exist, and leaves no half line in it."""

    @abstractmethod
    def remove(self, name: str) -> None:
        """Deletes a file."""

    def files(self, folder: str, suffix: str = "") -> list[str]:
        """The names of the files directly in a folder. Like pandas, it passes over . and _"""
        found = (file for file in self.names(folder) if file.endswith(suffix))
        return [f"{folder}/{file}".lstrip("/") for file in found if file[0] not in "._"]

    def read(self, name: str) -> bytes:
        """The content of a file."""
        return self.read_with(name, lambda stream: stream.read())

    def read_with(self, name: str, read: Callable[[BinaryIO], T]) -> T:
        """What `read` makes of the open file.

        NFS ends a read with ESTALE when another host replaces the file. Then it starts again.
        """
        for _ in range(_STALE_RETRIES):
            try:
                with self.open(name) as stream:
                    return read(stream)
            except OSError as error:
                if error.errno != errno.ESTALE:
                    raise
        with self.open(name) as stream:
            return read(stream)

    def move(self, name: str, new_name: str) -> None:
        """Renames a file, over any that has the new name."""
        self.write(new_name, self.read(name))
        self.remove(name)

    def make_folder(self, name: str) -> None:  # noqa: B027
        """Makes an empty folder, where there is such a thing."""

    @contextmanager
    def locked(self) -> Iterator[bool]:
        """Readies the root for a launch. Yields false if a lock of the store's own is taken."""
        yield True

    def is_locked(self) -> bool:
        """Whether that lock is taken."""
        return False

    def break_lock(self) -> None:  # noqa: B027
        """Makes that lock free, whoever has it."""

    def patiently(
        self, is_stopping: Callable[[], bool] = lambda: False
    ) -> AbstractContextManager[None]:
        """Meanwhile, a store that fails is given long to recover, until the launch is stopping."""
        return nullcontext()

    def impatient(self) -> "Store":
        """The same files, with one short try for each request."""
        return self
