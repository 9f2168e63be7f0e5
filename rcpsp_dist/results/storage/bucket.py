"""A prefix in an object store, through `pyarrow.fs`."""

import errno
import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from functools import partial
from typing import Any, BinaryIO, TypeVar

from rcpsp_dist.problem import InputError
from rcpsp_dist.results.schema import RUNS_FOLDER
from rcpsp_dist.results.storage import background
from rcpsp_dist.results.storage.providers import DENIED, file_system
from rcpsp_dist.results.storage.retrying import FAILURES, Retrying
from rcpsp_dist.results.storage.store import Kind, Pace, Store

T = TypeVar("T")

_LONGEST_LOG = 2**19
_PARTS_AT_ONCE = 8
_MOST_KEPT_BYTES = 128 * 2**20
_PARQUET_END = b"PAR1"
_KINDS: dict[str, Kind] = {"File": "file", "Directory": "folder"}


class Bucket(Store):
    """An object appears whole or not at all, so no draft is needed.

    The parts in `runs/` are downloaded several at a time, and kept. An analysis goes through them
    more than once, and a request takes far longer than its bytes.
    """

    pace = Pace(part_bytes=4 * 2**20, longest_pause=30.0, renewal=10.0)

    def __init__(self, url: str, retrying: Retrying | None = None, once: bool = False) -> None:
        self._url = url
        self._scheme, _, self._root = url.partition("://")
        self._bucket = self._root.partition("/")[0]
        self._retrying = retrying or Retrying(url)
        self._once = once
        self._parts: list[str] = []
        self._kept: dict[str, bytes] = {}
        self._coming: dict[str, Future[bytes]] = {}

    @property
    def identity(self) -> str:
        return self._url

    def locate(self, name: str = "") -> str:
        return _joined(self._url, name)

    def kind(self, name: str = "") -> Kind | None:
        return _KINDS.get(self._ask(partial(self._info, name)).type.name)

    def names(self, folder: str, kind: Kind = "file") -> list[str]:
        if kind == "folder" and self._scheme == "gs":
            # There Arrow lists only the folders that have a marker object, which ours lack.
            found = self._ask(partial(self._list, folder, recursive=True))
            paths = (info.path.removeprefix(f"{self._key(folder)}/") for info in found)
            return sorted({path.partition("/")[0] for path in paths if "/" in path})
        found = self._ask(partial(self._list, folder))
        return sorted(info.base_name for info in found if _KINDS.get(info.type.name) == kind)

    def files(self, folder: str, suffix: str = "") -> list[str]:
        names = super().files(folder, suffix)
        if folder == RUNS_FOLDER:
            self._parts = names
        return names

    def glob(self, patterns: Sequence[str], folder: str = "") -> set[str]:
        """The folders whose names match, part for part. `**` is any number of parts."""
        if not patterns:
            return {folder}
        pattern, *rest = patterns
        if not set(pattern) & set("*?["):
            return self.glob(rest, _joined(folder, pattern))
        found = self.glob(rest, folder) if pattern == "**" else set()
        for name in self.names(folder, "folder"):
            if fnmatchcase(name, pattern) and not name.startswith("."):
                found |= self.glob(patterns if pattern == "**" else rest, _joined(folder, name))
        return found

    def written_at(self, name: str) -> float:
        if (nanoseconds := self._ask(partial(self._info, name)).mtime_ns) is None:
            raise _not_found()
        return nanoseconds / 1e9

    def open(self, name: str) -> BinaryIO:
        if name not in self._parts:
            return io.BytesIO(self._ask(partial(self._download, name)))
        return io.BytesIO(self._kept.get(name) or self._fetch_part(name))

    def write(self, name: str, content: bytes) -> None:
        def upload(files: Any) -> None:
            with files.open_output_stream(self._key(name), compression=None) as stream:
                stream.write(content)

        self._forget(name)
        self._ask(upload)

    def append_lines(self, name: str, lines: bytes) -> None:
        earlier = b""
        with suppress(FileNotFoundError):
            earlier = self.read(name)
        # An object can only be uploaded whole, so a long one makes way for a new one.
        if len(earlier) > _LONGEST_LOG:
            stem, _, suffix = name.rpartition(".")
            self.write(f"{stem}-{datetime.now(UTC):%Y%m%dT%H%M%S%f}.{suffix}", earlier)
            earlier = b""
        self.write(name, earlier + lines)

    def remove(self, name: str) -> None:
        def delete(files: Any) -> None:
            with self._seeing_through_denial(name, files):
                files.delete_file(self._key(name))

        self._forget(name)
        self._ask(delete)

    @contextmanager
    def locked(self) -> Iterator[bool]:
        # Keys that are limited to a prefix may not ask about the bucket itself.
        with suppress(OSError):
            if Bucket(f"{self._scheme}://{self._bucket}", once=True).kind() is None:
                raise InputError(f"cannot use {self._url} for results: there is no such bucket")
        yield True

    def patiently(
        self, is_stopping: Callable[[], bool] = lambda: False
    ) -> AbstractContextManager[None]:
        return self._retrying.patiently(is_stopping)

    def impatient(self) -> "Bucket":
        return Bucket(self._url, self._retrying, once=True)

    def _fetch_part(self, name: str) -> bytes:
        if sum(map(len, list(self._kept.values()))) > _MOST_KEPT_BYTES:
            self._kept = {}
        for other in self._parts[self._parts.index(name) + 1 :][: _PARTS_AT_ONCE - 1]:
            if other not in self._kept and other not in self._coming:
                download = partial(self._download, other)
                self._coming[other] = background.start(self._connected(download))

        def take(files: Any) -> bytes:
            coming = self._coming.pop(name, None)
            return coming.result() if coming else self._download(name, files)

        content = self._kept[name] = self._ask(take)
        return content

    def _forget(self, name: str) -> None:
        self._kept.pop(name, None)
        self._coming.pop(name, None)

    def _download(self, name: str, files: Any) -> bytes:
        """Arrow asks for the size and then for the bytes. A launch may replace the object between.

        S3 then gives the start of the new version, and Google an error.
        """
        while True:
            try:
                with (
                    self._seeing_through_denial(name, files),
                    files.open_input_file(self._key(name)) as file,
                ):
                    size, content = file.size(), file.read()
            except FileNotFoundError:
                if self._scheme == "gs" and self._info(name, files).is_file:
                    raise OSError("it was replaced during the download") from None
                raise
            if content.endswith(_PARQUET_END) or self._info(name, files).size == size:
                return content

    def _info(self, name: str, files: Any) -> Any:
        from pyarrow.fs import FileInfo, FileType

        with suppress(FileNotFoundError), self._seeing_through_denial(name, files):
            return files.get_file_info(self._key(name))
        is_folder = bool(self._list(name, files))
        return FileInfo(self._key(name), FileType.Directory if is_folder else FileType.NotFound)

    def _list(self, folder: str, files: Any, recursive: bool = False) -> list[Any]:
        from pyarrow.fs import FileSelector

        selector = FileSelector(self._key(folder), allow_not_found=True, recursive=recursive)
        return files.get_file_info(selector)

    @contextmanager
    def _seeing_through_denial(self, name: str, files: Any) -> Iterator[None]:
        """Ceph denies a missing object to keys that may list only a prefix. A listing tells."""
        try:
            yield
        except FAILURES as error:
            if not re.search(DENIED, str(error)) or self._root == self._bucket:
                raise
            listed = self._list(name.rpartition("/")[0], files)
            if any(info.is_file and info.path == self._key(name) for info in listed):
                raise
            raise _not_found() from None

    def _key(self, name: str) -> str:
        return _joined(self._root, name)

    def _connected(self, request: Callable[[Any], T]) -> Callable[[], T]:
        return lambda: request(file_system(self._scheme, self._bucket))

    def _ask(self, request: Callable[[Any], T]) -> T:
        ask = self._retrying.once if self._once else self._retrying.until_answered
        return ask(self._connected(request))


def _joined(folder: str, name: str) -> str:
    return f"{folder}/{name}".strip("/")


def _not_found() -> FileNotFoundError:
    return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
