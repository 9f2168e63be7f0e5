"""What can be wrong with a results folder."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rcpsp_dist.problem import InputError


class WriteError(OSError):
    """The results folder cannot be written to. What it held before is intact."""


class FolderBusyError(RuntimeError):
    """Another launch holds the results folder."""


class DamagedFileError(InputError):
    """A table of a results folder cannot be read. Our own writes never leave one so.

    `name` is the file's, within the folder.
    """

    def __init__(self, folder: Path | str, name: str, cause: str) -> None:
        self.name = name
        self.path = folder / name if isinstance(folder, Path) else f"{folder}/{name}"
        super().__init__(
            f"{self.path} is damaged: {cause}. "
            f"`rcpsp-dist verify {shlex.quote(str(folder))} --set-aside` moves it out of the way, "
            "and the next launch then makes again what it held"
        )


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """Turns a failure to write `path` into a `WriteError` that names it."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    """Turns a failure to read `path` into an `InputError` that names it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
