"""Fetches the parts of a bucket several at a time, and each once.

An analysis goes through the parts more than once, and a request takes far longer than its bytes.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

_AT_ONCE = 8
_MOST_BYTES = 128 * 2**20


class Downloads:
    """Only the names in `lasting`, whose files never change, are fetched ahead and kept."""

    def __init__(self, download: Callable[[str], bytes]) -> None:
        self.lasting: list[str] = []
        self._download = download
        self._kept: dict[str, bytes] = {}

    def get(self, name: str) -> bytes:
        """Raises what the download raises."""
        if (content := self._kept.get(name)) is not None:
            return content
        if name not in self.lasting:
            return self._download(name)
        if sum(map(len, list(self._kept.values()))) > _MOST_BYTES:
            self._kept = {}
        following = self.lasting[self.lasting.index(name) + 1 :][: _AT_ONCE - 1]
        with ThreadPoolExecutor(_AT_ONCE) as threads:
            threads.map(self._fetch_ahead, set(following) - set(self._kept))
            content = self._kept[name] = self._download(name)
        return content

    def forget(self, name: str) -> None:
        """For a file that we change after all."""
        self._kept.pop(name, None)

    def _fetch_ahead(self, name: str) -> None:
        with suppress(OSError):  # it shows when that file's turn comes
            self._kept[name] = self._download(name)
