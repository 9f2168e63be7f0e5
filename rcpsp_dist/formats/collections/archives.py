"""The files inside a zip, tar or compressed file, read without unpacking to disk."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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
from rcpsp_dist.formats.text import ZIP_MARKS, office_kind

Member = tuple[str, Callable[[], bytes]]  # its path inside, and how to read it

OF_ONE_FILE = {".gz", ".bz2", ".xz"}
SUFFIXES = {".zip", ".tgz", ".tar", *OF_ONE_FILE}
_COMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_MOST_LAYERS = 2  # a web server may compress a .tgz again
# zipfile raises RuntimeError for a password or an unknown compression, and tarfile KeyError for
# a link that leads nowhere.
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, KeyError, OSError, RuntimeError, ValueError),
)


def is_archive(path: Path) -> bool:
    """By content alone, since browsers unzip a file and keep its name. A workbook is none."""
    if not path.is_file():  # looking into a pipe would use it up
        return False
    with path.open("rb", buffering=0) as file:
        start = _start(file)
    if not start.startswith(ZIP_MARKS):
        # A zip file that unpacks itself begins with a program.
        is_zip = path.suffix.lower() == ".zip" and zipfile.is_zipfile(path)
        return is_zip or start.startswith(tuple(_COMPRESSORS)) or _is_tar(start)
    with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
        return office_kind(archive.namelist(), start) is None
    return True


def archive_above(path: Path) -> Path | None:
    """The archive that a path leads into, if any."""
    return next((up for up in path.parents if up.is_file() and is_archive(up)), None)


def members(path: Path) -> Iterator[Member]:
    """The files in stored order. Each can be read until the next is asked for."""
    with _reporting_damage(), ExitStack() as opened:
        stream = file = opened.enter_context(path.open("rb"))
        for _ in range(_MOST_LAYERS):
            start = _start(stream)
            for mark in filter(start.startswith, _COMPRESSORS):
                stream = opened.enter_context(_COMPRESSORS[mark](stream, "rb"))
                _read_to_the_end(stream)
        start = _start(stream)
        if start.startswith(ZIP_MARKS) or (stream is file and not _is_tar(start)):
            yield from _zip_members(stream)
        elif _is_tar(start) or path.stem.lower().endswith(".tar"):
            yield from _tar_members(stream)
        else:
            yield path.stem, partial(stream.read, MAX_FILE_BYTES + 1)


def _start(stream: IO[bytes]) -> bytes:
    start = stream.read(tarfile.BLOCKSIZE)
    stream.seek(0)
    return start


def _is_tar(start: bytes) -> bool:
    if start[257:262] == b"ustar" and b"\0" in start:
        return True
    with suppress(tarfile.TarError):  # the oldest kind has only its checksum to show
        return b"\0" in start and bool(tarfile.TarInfo.frombuf(start, "utf-8", "replace"))
    return False


def _read_to_the_end(stream: IO[bytes]) -> None:
    """tarfile stops short of the checksum, and takes a cut-off archive for a shorter one."""
    size = 0
    while chunk := stream.read(2**20):
        size += len(chunk)
        _check_size(size)
    stream.seek(0)


def _zip_members(stream: IO[bytes]) -> Iterator[Member]:
    with zipfile.ZipFile(stream) as archive:
        files = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
        _check_size(sum(entry.file_size for entry in files), len(files))
        for entry in files:
            opener = partial(archive.open, entry)
            yield entry.filename.replace("\\", "/"), partial(_read, opener, entry.file_size)


def _tar_members(stream: IO[bytes]) -> Iterator[Member]:
    with tarfile.open(fileobj=stream, mode="r:") as archive:
        for count, entry in enumerate(archive, 1):
            _check_size(entry.offset_data + entry.size, count)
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
