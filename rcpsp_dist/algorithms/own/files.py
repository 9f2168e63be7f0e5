"""The files of a user's algorithm, held in memory so that they travel with it."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from rcpsp_dist.problem import InputError

MAX_BYTES = 500 * 2**20


class File(NamedTuple):
    """`path` is its place in a copy of the algorithm's folder, and `origin` where it was read."""

    path: str
    origin: str
    content: bytes
    executable: bool = False


def files_at(place: Path, base: Path) -> list[File]:
    """A file, or those in a folder and below it, with paths that start from `base`."""
    try:
        paths = list(_walk(place))
        if sum(path.stat().st_size for path in paths) > MAX_BYTES:
            raise InputError(
                f"{place} is over the limit of {MAX_BYTES >> 20} MB for what is sent to the "
                "workers; put it on a disk that they share, and name it by its full path"
            )
        return [
            File(p.relative_to(base).as_posix(), str(p), p.read_bytes(), os.access(p, os.X_OK))
            for p in paths
        ]
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None


def is_wanted(path: Path) -> bool:
    """What Python, editors and version control leave behind must change no run id."""
    return not (path.name.startswith(".") or path.name.endswith("~") or path.name == "__pycache__")


def normal(path: Path) -> Path:
    """Absolute and without `..`. A link keeps its own name, by which the algorithm knows it."""
    return Path(os.path.normpath(path.absolute()))


def distinct(files: Iterable[File]) -> tuple[File, ...]:
    """Each file once, in the order of their paths."""
    by_path: dict[str, File] = {}
    for file in files:
        if (first := by_path.setdefault(file.path, file)).origin != file.origin:
            raise InputError(f"{first.origin} and {file.origin} would both arrive as {file.path}")
    return tuple(sorted(by_path.values()))


def revision(text: str, files: Iterable[File]) -> int:
    """Identifies an algorithm by its text and its files, wherever they lie."""
    digest = hashlib.sha256(text.encode())
    for file in files:
        digest.update(b"\0%b\0%b" % (os.fsencode(file.path), hashlib.sha256(file.content).digest()))
    return int(digest.hexdigest()[:13], 16)  # exact as a float, too


def write_files(files: Iterable[File], folder: Path) -> None:
    """Makes a copy of the algorithm's folder."""
    for file in files:
        path = folder / file.path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(file.content)
        if file.executable:
            path.chmod(0o700)


def _walk(place: Path) -> Iterator[Path]:
    if place.is_file():
        yield place
    elif place.is_dir():
        for entry in sorted(filter(is_wanted, place.iterdir())):
            # A link to a folder above it would have no end.
            if not (entry.is_symlink() and place.resolve().is_relative_to(entry.resolve())):
                yield from _walk(entry)
