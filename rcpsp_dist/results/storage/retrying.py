"""Repeats the requests to an object store that fails for a while."""

import errno
import logging
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import pyarrow as pa

from rcpsp_dist.results.storage.providers import reason

logger = logging.getLogger(__name__)

T = TypeVar("T")

BRIEF_SECONDS = 15.0
PATIENT_SECONDS = 30 * 60.0

_LONGEST_PAUSE = 10.0
_TICK_SECONDS = 0.1
_WORTH_A_LINE = 8 * _TICK_SECONDS  # the pause after the fourth failure; a hiccup goes unmentioned
# Waiting mends none of these, unless they come in the middle of a launch.
_REFUSALS = {
    "NO_SUCH_BUCKET|NoSuchBucket": "there is no such bucket",
    "ACCESS_DENIED|INVALID_ACCESS_KEY|SIGNATURE_DOES|status 40[013]|PERMISSION_DENIED"
    "|UNAUTHENTICATED": "the store refuses; check the keys and their rights",
    "status 301": "the bucket is in another region",
}


class Retrying:
    """Calls a request until it succeeds, or the store has failed for `seconds` on end."""

    def __init__(self, url: str, seconds: float | None = None) -> None:
        self._url = url
        self._seconds = BRIEF_SECONDS if seconds is None else seconds
        self._hurried: Callable[[], bool] = lambda: True
        # Kept between requests, so that those after one that gave up do not wait all over again.
        self._failing_since: float | None = None

    @contextmanager
    def patiently(self, hurried: Callable[[], bool]) -> Iterator[None]:
        """Meanwhile the limit is `PATIENT_SECONDS`, for as long as we are not `hurried`."""
        before, self._hurried = self._hurried, hurried
        try:
            yield
        finally:
            self._hurried = before

    def __call__(self, request: Callable[[], T]) -> T:
        """Raises `OSError`, with a message that is safe to show and to store."""
        pause = _TICK_SECONDS
        while True:
            try:
                answer = request()
            except FileNotFoundError:
                self._failing_since = None
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT)) from None
            except (OSError, pa.ArrowInvalid) as error:
                cause = reason(error)
            else:
                if pause > _WORTH_A_LINE:
                    logger.warning("%s works again", self._url)
                self._failing_since = None
                return answer
            self._wait(pause, cause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _wait(self, pause: float, cause: str) -> None:
        now = time.monotonic()
        since = self._failing_since = self._failing_since or now
        refusal = next((text for sign, text in _REFUSALS.items() if re.search(sign, cause)), None)
        if refusal and self._hurried():
            self._failing_since = None
            raise OSError(f"{refusal} ({cause})")
        if self._is_over(since):
            raise OSError(f"the store has failed for {now - since:.0f} s ({cause})")
        if pause == _WORTH_A_LINE:
            logger.warning("%s fails, and is tried again: %s", self._url, cause)
        while time.monotonic() < now + pause and not self._is_over(since):
            time.sleep(_TICK_SECONDS)

    def _is_over(self, since: float) -> bool:
        return time.monotonic() - since >= (self._seconds if self._hurried() else PATIENT_SECONDS)
