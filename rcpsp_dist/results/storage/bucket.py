"""A prefix in an object store, through `pyarrow.fs`."""

import errno
import io
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from typing import Any, BinaryIO, TypeVar

from rcpsp_dist.problem import InputError
from rcpsp_dist.results.schema import RUNS_FOLDER
from rcpsp_dist.results.storage.downloads import Downloads
from rcpsp_dist.results.storage.providers import file_system
from rcpsp_dist.results.storage.retrying import Retrying
from rcpsp_dist.results.storage.store import Kind, Pace, Store

T = TypeVar("T")

_LONGEST_LOG = 2**19
_KINDS: dict[str, Kind] = {"File": "file", "Directory": "folder"}


class Bucket(Store):
    """An object appears whole or not at all, so no draft is needed."""

    pace = Pace(part_bytes=4 * 2**20, longest_pause=30.0, renewal=10.0)

    def __init__(self, url: str, retrying: Retrying | None = None) -> None:
        self._url = url
        self._scheme, _, self._root = url.partition("://")
        self._bucket = self._root.partition("/")[0]
        self._retrying = retrying or Retrying(url)
        self._downloads = Downloads(self._download)

    @property
    def identity(self) -> str:
        return self._url

    def locate(self, name: str = "") -> str:
        return _joined(self._url, name)

    def kind(self, name: str = "") -> Kind | None:
        return _KINDS.get(self._info(name).type.name)

    def names(self, folder: str, kind: Kind = "file") -> list[str]:
        from pyarrow.fs import FileSelector

        selector = FileSelector(self._key(folder), allow_not_found=True)
        found = self._ask(lambda files: files.get_file_info(selector))
        return sorted(info.base_name for info in found if _KINDS.get(info.type.name) == kind)

    def files(self, folder: str, suffix: str = "") -> list[str]:
        names = super().files(folder, suffix)
        if folder == RUNS_FOLDER:
            self._downloads.lasting = names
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
        if (nanoseconds := self._info(name).mtime_ns) is None:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))
        return nanoseconds / 1e9

    def open(self, name: str) -> BinaryIO:
        return io.BytesIO(self._downloads.get(name))

    def write(self, name: str, content: bytes) -> None:
        def upload(files: Any) -> None:
            with files.open_output_stream(self._key(name), compression=None) as stream:
                stream.write(content)

        self._downloads.forget(name)
        # Closing stores whatever has been written, so no signal's exception may come in between.
        with ThreadPoolExecutor(1) as thread:
            self._ask(lambda files: thread.submit(upload, files).result())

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
        self._downloads.forget(name)
        self._ask(lambda files: files.delete_file(self._key(name)))

    @contextmanager
    def locked(self) -> Iterator[bool]:
        # Keys that are limited to a prefix may not ask about the bucket itself.
        with suppress(OSError):
            if Bucket(f"{self._scheme}://{self._bucket}").impatient().kind() is None:
                raise InputError(f"cannot use {self._url} for results: there is no such bucket")
        yield True

    @contextmanager
    def patiently(self, hurried: Callable[[], bool] = lambda: False) -> Iterator[None]:
        with self._retrying.patiently(hurried):
            yield

    def impatient(self) -> "Bucket":
        return Bucket(self._url, Retrying(self._url, seconds=0))

    def _download(self, name: str) -> bytes:
        def download(files: Any) -> bytes:
            # Arrow asks for the size and then for that many bytes, which is the start of another
            # version if a launch has replaced the object in between.
            while True:
                with files.open_input_file(self._key(name)) as file:
                    size, content = file.size(), file.read()
                is_lasting = name in self._downloads.lasting
                if is_lasting or files.get_file_info(self._key(name)).size == size:
                    return content

        return self._ask(download)

    def _key(self, name: str) -> str:
        return _joined(self._root, name)

    def _info(self, name: str) -> Any:
        return self._ask(lambda files: files.get_file_info(self._key(name)))

    def _ask(self, request: Callable[[Any], T]) -> T:
        return self._retrying(lambda: request(file_system(self._scheme, self._bucket)))


def _joined(folder: str, name: str) -> str:
    return f"{folder}/{name}".strip("/")
