"""The files inside a zip, tar or compressed file, read without unpacking to disk."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from rcpsp_dist.formats.errors import FormatError
from rcpsp_dist.formats.limits import (
    MAX_ARCHIVE_FILES,
    MAX_FILE_BYTES,
    MAX_UNPACKED_BYTES,
    mebibytes,
)

Member = tuple[str, Callable[[], bytes]]  # its path inside, and how to read it

SUFFIXES = {".zip", ".tgz", ".tar", ".gz", ".bz2", ".xz"}
_COMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
# zipfile raises RuntimeError for a password or an unknown compression, and tarfile KeyError for
# a link that leads nowhere.
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, KeyError, OSError, RuntimeError, ValueError),
)


def is_archive(path: Path) -> bool:
    if path.suffix.lower() in SUFFIXES:
        return True
    if not path.is_file():  # looking into a pipe would use it up
        return False
    return _start(path).startswith((*_ZIP_MARKS, *_COMPRESSORS))


def members(path: Path) -> Iterator[Member]:
    """The files in stored order. Each can be read until the next is asked for."""
    start = _start(path)
    opener = next((run for mark, run in _COMPRESSORS.items() if start.startswith(mark)), None)
    with _reporting_damage():
        if opener is None and path.suffix.lower() != ".tar":
            yield from _zip_members(path)
        else:
            with (opener or open)(path, "rb") as stream:
                yield from _stream_members(stream, path.stem)


def _start(path: Path) -> bytes:
    with path.open("rb", buffering=0) as file:
        return file.read(8)


def _zip_members(path: Path) -> Iterator[Member]:
    with zipfile.ZipFile(path) as archive:
        files = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
        _check_size(sum(entry.file_size for entry in files), len(files))
        for entry in files:
            opener = partial(archive.open, entry)
            yield entry.filename.replace("\\", "/"), partial(_read, opener, entry.file_size)


def _stream_members(stream: IO[bytes], name: str) -> Iterator[Member]:
    # tarfile stops short of the checksum, and takes a cut-off archive for a shorter one.
    size = 0
    while chunk := stream.read(2**20):
        size += len(chunk)
        _check_size(size)
    stream.seek(0)
    is_tar = stream.read(512)[257:262] == b"ustar" or name.lower().endswith(".tar")
    stream.seek(0)
    if not is_tar:
        yield name, partial(stream.read, MAX_FILE_BYTES + 1)
        return
    with tarfile.open(fileobj=stream, mode="r:") as archive:
        for count, entry in enumerate(archive, 1):
            _check_size(files=count)
            if not entry.isdir():
                opener = partial(_open_tar_member, archive, entry)
                yield entry.name, partial(_read, opener, entry.size or MAX_FILE_BYTES)
        stream.seek(archive.offset)
        if stream.read(512) != bytes(512):
            raise tarfile.ReadError("it has no end mark")


def _open_tar_member(archive: tarfile.TarFile, entry: tarfile.TarInfo) -> IO[bytes]:
    # tar stores a second name of the same file as a hard link.
    if (entry.isfile() or entry.islnk()) and (file := archive.extractfile(entry)):
        return file
    raise FormatError("this is a link or a device, not a file")


def _read(opener: Callable[[], IO[bytes]], size: int) -> bytes:
    with _reporting_damage(), opener() as file:
        return file.read(min(size, MAX_FILE_BYTES) + 1)


def _check_size(size: int = 0, files: int = 0) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise FormatError(f"it unpacks to over the limit of {mebibytes(MAX_UNPACKED_BYTES)}")
    if files > MAX_ARCHIVE_FILES:
        raise FormatError(f"it holds over the limit of {MAX_ARCHIVE_FILES:,} files")


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except FormatError:
        raise
    except _DAMAGE as error:
        cause = "it needs a password" if "encrypted" in str(error) else ascii(str(error))[1:-1]
        raise FormatError(f"the archive is damaged or cannot be read ({cause[:100]})") from None
