"""Fetches PSPLIB's sets. A file gets its name only once it is whole and has been checked."""

import logging
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.error import HTTPError, URLError

from rcpsp_dist.formats.best_known.table import Table, Wanted
from rcpsp_dist.formats.collections.gather import collect
from rcpsp_dist.formats.collections.sets import PSPLIB_URL, PsplibSet
from rcpsp_dist.formats.errors import naming
from rcpsp_dist.formats.limits import MAX_FILE_BYTES, mebibytes
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable
from rcpsp_dist.version import __version__

logger = logging.getLogger(__name__)

Progress = Callable[[str, int, int | None], None]  # the file's name, bytes so far, and in all
Check = Callable[[PsplibSet, Path], None]

_WORTH_RETRYING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class DownloadError(Exception):
    """The server did not give what was asked for."""


@dataclass(frozen=True)
class Downloader:
    """`timeout` is the longest silence, and `pause` the wait before a retry, which doubles."""

    folder: Path
    base_url: str = PSPLIB_URL
    timeout: float = 30
    attempts: int = 3
    pause: float = 1
    progress: Progress = lambda name, done, total: None

    def fetch(self, wanted: PsplibSet, force: bool = False) -> Iterator[tuple[Path, bool]]:
        """Gives the archive, then the table, each with whether it had to be fetched."""
        query = f"set={wanted.name}&mode=sm"
        files: list[tuple[str, str, Check]] = [
            (".sm.zip", f"download_dataset.php?{query}&format=zip", _check_archive),
            (
                f"{wanted.table}.sm",
                f"download_solution.php?{query}&type={wanted.table}",
                _check_table,
            ),
        ]
        for ending, address, check in files:
            path = self.folder / f"{wanted.name}{ending}"
            needed = force or not _is_sound(wanted, path, check)
            if needed:
                self._fetch_file(f"{self.base_url.rstrip('/')}/{address}", path, wanted, check)
            yield path, needed

    def _fetch_file(self, url: str, path: Path, wanted: PsplibSet, check: Check) -> None:
        with self._staging(path) as staged:
            for attempt in range(1, self.attempts + 1):
                try:
                    content = self._get(url, path.name)
                    break
                except (OSError, HTTPException) as error:
                    if attempt == self.attempts or _is_final(error):
                        raise DownloadError(f"{url}: {_cause(error)}") from None
                    logger.warning("%s: %s; trying again", path.name, _cause(error))
                    time.sleep(self.pause * 2 ** (attempt - 1))
            if content.lstrip()[:1] == b"<":
                raise DownloadError(f"{url}: the server sent a web page, not {path.name}")
            staged.write_bytes(content)
            try:
                check(wanted, staged)
            except InputError as error:
                cause = " ".join(str(error).splitlines()[:2]).replace(str(staged), path.name)
                raise DownloadError(f"{url}: what came is not {path.name}: {cause}") from None

    @contextmanager
    def _staging(self, path: Path) -> Iterator[Path]:
        with naming(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(dir=self.folder, prefix=".download-") as scratch:
                staged = Path(scratch, path.name)
                yield staged
                staged.replace(path)

    def _get(self, url: str, name: str) -> bytes:
        request = urllib.request.Request(url, headers={"User-Agent": f"rcpsp-dist/{__version__}"})
        with urllib.request.urlopen(request, timeout=self.timeout) as response:
            total, content = response.length, bytearray()
            while chunk := response.read1(2**16):
                content += chunk
                self.progress(name, len(content), total)
                if len(content) > MAX_FILE_BYTES:
                    raise DownloadError(f"{url}: it is over {mebibytes(MAX_FILE_BYTES)}")
        if total is not None and len(content) < total:
            raise ConnectionError(f"the transfer broke off after {len(content)} of {total} bytes")
        return bytes(content)


def _is_final(error: Exception) -> bool:
    return isinstance(error, HTTPError) and error.code < 500 and error.code not in _WORTH_RETRYING


def _cause(error: Exception) -> str:
    plain = isinstance(error, URLError) and not isinstance(error, HTTPError)
    return printable(str(getattr(error, "reason", error) if plain else error))


def _is_sound(wanted: PsplibSet, path: Path, check: Check) -> bool:
    if not path.exists():
        return False
    try:
        check(wanted, path)
    except InputError:
        logger.warning("%s is damaged or incomplete, so it is fetched again", path)
        return False
    return True


def _check_archive(wanted: PsplibSet, path: Path) -> None:
    jobs = {found.instance.name.lower(): found.instance.jobs for found in collect(path)}
    _check_complete(wanted, lambda name: jobs.get(name) == wanted.jobs + 2)


def _check_table(wanted: PsplibSet, path: Path) -> None:
    names = wanted.instance_names
    rows = Table(path).match([Wanted(name, wanted.name) for name in names]).rows
    listed = {name for name, row in zip(names, rows, strict=True) if row}
    _check_complete(wanted, listed.__contains__)


def _check_complete(wanted: PsplibSet, has: Callable[[str], bool]) -> None:
    names = wanted.instance_names
    if missing := [name for name in names if not has(name)]:
        raise InputError(f"it lacks {len(missing)} of {len(names)} instances, such as {missing[0]}")
