"""Fetches PSPLIB and MMLIB. A file gets its name only once it is whole and has been checked."""

import io
import logging
import time
import urllib.request
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from urllib.error import HTTPError, URLError

from rcpsp_dist.formats.best_known.table import BestKnownTable, Wanted
from rcpsp_dist.formats.collections import archives
from rcpsp_dist.formats.collections.gather import collect
from rcpsp_dist.formats.collections.names import is_hidden
from rcpsp_dist.formats.collections.sets import MMLIB_URL, PSPLIB_URL, MmlibSet, PsplibSet
from rcpsp_dist.formats.errors import naming
from rcpsp_dist.formats.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, mebibytes
from rcpsp_dist.problem import InputError, Instance, MultiModeInstance
from rcpsp_dist.problem.text import printable
from rcpsp_dist.version import __version__

logger = logging.getLogger(__name__)

Progress = Callable[[str, int, int | None], None]  # the file's name, bytes so far, and in all
Check = Callable[[Path], None]  # raises `InputError` unless the file is sound

_MMLIB_FILE = "MMLIB_v2_1.zip"
_WORTH_RETRYING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class DownloadError(Exception):
    """The server did not give what was asked for."""


@dataclass(frozen=True)
class Downloader:
    """Fetches sets into `folder`, from their publishers, or all from the mirror at `base_url`.

    `timeout` is the longest silence, and `pause` the wait before a retry, which doubles.
    """

    folder: Path
    base_url: str | None = None
    timeout: float = 30
    attempts: int = 3
    pause: float = 1
    progress: Progress = lambda name, done, total: None
    _fetched: dict[str, bytes] = field(default_factory=dict)  # MMLIB's one file has three sets

    def fetch(
        self, wanted: PsplibSet | MmlibSet, force: bool = False
    ) -> Iterator[tuple[Path, bool]]:
        """Gives the archive, then any table, each with whether it had to be fetched."""
        for name, url, check in self._files(wanted):
            path = self.folder / name
            needed = force or not _is_sound(path, check)
            if needed:
                with self._staging(path) as staged:
                    try:
                        self._store(wanted, url, staged)
                        check(staged)
                    except InputError as error:
                        cause = " ".join(str(error).splitlines()[:2]).replace(str(staged), name)
                        raise DownloadError(f"{url}: what came is not {name}: {cause}") from None
            yield path, needed

    def _files(self, wanted: PsplibSet | MmlibSet) -> list[tuple[str, str, Check]]:
        check_archive = partial(_check_archive, wanted)
        if isinstance(wanted, MmlibSet):
            base = (self.base_url or MMLIB_URL).rstrip("/")
            return [(f"{wanted.name}.zip", f"{base}/{_MMLIB_FILE}", check_archive)]
        base = (self.base_url or PSPLIB_URL).rstrip("/")
        query = f"set={wanted.prefix}&mode={wanted.mode}"
        return [
            (
                f"{wanted.prefix}.{wanted.mode}.zip",
                f"{base}/download_dataset.php?{query}&format=zip",
                check_archive,
            ),
            (
                f"{wanted.prefix}{wanted.table}.{wanted.mode}",
                f"{base}/download_solution.php?{query}&type={wanted.table}",
                partial(_check_table, wanted),
            ),
        ]

    def _store(self, wanted: PsplibSet | MmlibSet, url: str, path: Path) -> None:
        if isinstance(wanted, PsplibSet):
            path.write_bytes(self._get(url, path.name, MAX_FILE_BYTES))
            return
        if url not in self._fetched:
            self._fetched[url] = self._get(url, _MMLIB_FILE, MAX_UNPACKED_BYTES)
        path.write_bytes(self._fetched[url])
        path.write_bytes(_repacked(wanted, path))

    def _get(self, url: str, name: str, limit: int) -> bytes:
        for attempt in range(1, self.attempts + 1):
            try:
                content = self._get_once(url, name, limit)
                break
            except (OSError, HTTPException) as error:
                if attempt == self.attempts or _is_final(error):
                    raise DownloadError(f"{url}: {_cause(error)}") from None
                logger.warning("%s: %s; trying again", name, _cause(error))
                time.sleep(self.pause * 2 ** (attempt - 1))
        if content.lstrip()[:1] == b"<":
            raise DownloadError(f"{url}: the server sent a web page, not {name}")
        return content

    @contextmanager
    def _staging(self, path: Path) -> Iterator[Path]:
        with naming(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(dir=self.folder, prefix=".download-") as scratch:
                staged = Path(scratch, path.name)
                yield staged
                staged.replace(path)

    def _get_once(self, url: str, name: str, limit: int) -> bytes:
        request = urllib.request.Request(url, headers={"User-Agent": f"rcpsp-dist/{__version__}"})
        with urllib.request.urlopen(request, timeout=self.timeout) as response:
            total, content = response.length, bytearray()
            while chunk := response.read1(2**16):
                content += chunk
                self.progress(name, len(content), total)
                if len(content) > limit:
                    raise DownloadError(f"{url}: it is over {mebibytes(limit)}")
        if total is not None and len(content) < total:
            raise ConnectionError(f"the transfer broke off after {len(content)} of {total} bytes")
        return bytes(content)


def _is_final(error: Exception) -> bool:
    return isinstance(error, HTTPError) and error.code < 500 and error.code not in _WORTH_RETRYING


def _cause(error: Exception) -> str:
    plain = isinstance(error, URLError) and not isinstance(error, HTTPError)
    return printable(str(getattr(error, "reason", error) if plain else error))


def _is_sound(path: Path, check: Check) -> bool:
    if not path.exists():
        return False
    try:
        check(path)
    except InputError:
        logger.warning("%s is damaged or incomplete, so it is fetched again", path)
        return False
    return True


def _repacked(wanted: MmlibSet, library: Path) -> bytes:
    """A zip file of one set, whose files may lie in the library or in archives inside it."""
    files = {f"{name}.mm".lower() for name in wanted.instance_names}
    content, inner = io.BytesIO(), library.with_name("inner")
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as packed:

        def take(member: str, read: Callable[[], bytes]) -> None:
            if (file := PurePosixPath(member).name).lower() in files:
                files.remove(file.lower())
                packed.writestr(file, read())

        for member, read in archives.members(library):
            path = PurePosixPath(member)
            if path.suffix.lower() not in archives.SUFFIXES or any(map(is_hidden, path.parts)):
                take(member, read)
            elif len(packed_set := read()) <= MAX_FILE_BYTES:  # a larger one is cut off, and no set
                inner.write_bytes(packed_set)
                for inner_member in archives.members(inner):
                    take(*inner_member)
    return content.getvalue()


def _check_archive(wanted: PsplibSet | MmlibSet, path: Path) -> None:
    instances = [found.instance for found in collect(path)]
    _check_names(wanted, {each.name.lower() for each in instances if each.kind == _kind(wanted)})


def _check_table(wanted: PsplibSet, path: Path) -> None:
    looked_up = [Wanted(name, wanted.name, kind=_kind(wanted)) for name in wanted.instance_names]
    rows = BestKnownTable(path).match(looked_up).rows
    _check_names(wanted, {each.name for each, row in zip(looked_up, rows, strict=True) if row})


def _kind(wanted: PsplibSet | MmlibSet) -> str:
    is_single_mode = isinstance(wanted, PsplibSet) and wanted.mode == "sm"
    return Instance.kind if is_single_mode else MultiModeInstance.kind


def _check_names(wanted: PsplibSet | MmlibSet, present: set[str]) -> None:
    """PSPLIB's multi-mode sets leave out infeasible instances, so half of their names will do."""
    expected = wanted.instance_names
    missing = [name for name in expected if name.lower() not in present]
    has_gaps = isinstance(wanted, PsplibSet) and wanted.mode == "mm"
    if len(missing) > (len(expected) // 2 if has_gaps else 0):
        cause = f"it lacks {len(missing)} of {len(expected)} instances, such as {missing[0]}"
        raise InputError(cause)
