"""How long to wait for an object store that fails, or does not answer."""

import errno
import logging
import math
import os
import re
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from typing import TypeVar

import pyarrow as pa

from rcpsp_dist.problem import InputError
from rcpsp_dist.results.storage import background
from rcpsp_dist.results.storage.providers import DENIED, reason

logger = logging.getLogger(__name__)

T = TypeVar("T")

BRIEF_SECONDS = 15.0
PATIENT_SECONDS = 30 * 60.0
STOPPING_SECONDS = 11.0  # leaves time to rescue the rows and exit within 15 s
SILENT_SECONDS = 10.0  # a request that takes longer gets a warning
ONE_TRY_SECONDS = 5.0

_LAST_TRY_SECONDS = 2.0  # for a request that begins late in a stop
_LONGEST_PAUSE = 10.0
_TICK_SECONDS = 0.1
_WORTH_A_LINE = 8 * _TICK_SECONDS  # the pause after the fourth failure; a hiccup goes unmentioned
# Arrow raises all of these for a request to Google Cloud Storage that fails.
FAILURES = (OSError, ValueError, pa.ArrowException)
# Waiting mends none of these, unless they come in the middle of a launch.
_REFUSALS = {
    "NO_SUCH_BUCKET|NoSuchBucket": "there is no such bucket",
    f"{DENIED}|INVALID_ACCESS_KEY|SIGNATURE_DOES|status 40[01]|PERMISSION_DENIED|UNAUTHENTICATED"
    "|credentials file": "the store refuses; check the keys and their rights",
    "status 301": "the bucket is in another region",
}


class _FailedTryError(Exception):
    """Its text is safe to show and to store."""


class Retrying:
    """Makes requests, and repeats those that fail for up to `BRIEF_SECONDS`.

    Both ways to ask raise `OSError`, with a message that is safe to show and to store.
    """

    def __init__(self, url: str) -> None:
        self._url = url
        self._is_patient = False
        self._stopped_at = math.inf
        self._has_warned = False
        self._hangs = False  # a stop has given up on a request, so that no other need wait
        # Kept between requests, so that those after one that gave up do not wait all over again.
        self._failing_since: float | None = None

    @contextmanager
    def patiently(self, is_stopping: Callable[[], bool]) -> Iterator[None]:
        """Meanwhile the limit is `PATIENT_SECONDS`, or `STOPPING_SECONDS` from a stop."""
        over = threading.Event()

        def watch_for_the_stop() -> None:
            while not over.wait(_TICK_SECONDS):
                if is_stopping():
                    self._is_patient, self._stopped_at = False, time.monotonic()
                    return

        self._is_patient, self._hangs = True, False
        watcher = threading.Thread(target=watch_for_the_stop, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            over.set()
            watcher.join()
            self._is_patient, self._stopped_at = False, math.inf

    def until_answered(self, request: Callable[[], T]) -> T:
        """The answer to a request, which is repeated while it fails."""
        pause = _TICK_SECONDS
        while True:
            started = time.monotonic()
            try:
                answer = self._try(request, self._still_waits)
            except FileNotFoundError:
                self._recover()
                raise
            except _FailedTryError as failure:
                # A launch may have been suspended during the try, which is not the store's fault.
                first = time.monotonic() if self._is_patient else started
                self._failing_since = self._failing_since or first
                self._pause(pause, str(failure), self._failing_since)
                pause = min(2 * pause, _LONGEST_PAUSE)
            else:
                self._recover()
                return answer

    def once(self, request: Callable[[], T]) -> T:
        """The answer to a single, short try."""
        try:
            return self._try(request, lambda waited: waited < ONE_TRY_SECONDS and not self._hangs)
        except _FailedTryError as failure:
            raise OSError(str(failure)) from None

    def _try(self, request: Callable[[], T], waits: Callable[[float], bool]) -> T:
        if not waits(0.0):
            raise _FailedTryError("it does not answer")
        started, answer = time.monotonic(), background.start(request)
        while not wait([answer], _TICK_SECONDS).done:
            if not waits(time.monotonic() - started):
                raise _FailedTryError("it does not answer")
        try:
            return answer.result()
        except FileNotFoundError:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT)) from None
        except InputError:
            raise
        except FAILURES as error:
            raise _FailedTryError(reason(error)) from None

    def _still_waits(self, waited: float) -> bool:
        """A large file may be slow, so only a stop cuts a request short before Arrow does."""
        if waited >= SILENT_SECONDS:
            self._warn(f"has not answered a request for {SILENT_SECONDS:.0f} s; still waiting")
        if self._is_past_the_stop():
            self._hangs = self._hangs or waited >= _LAST_TRY_SECONDS
            return not self._hangs
        return True

    def _pause(self, seconds: float, cause: str, since: float) -> None:
        """Waits for the next try, or raises `OSError` if there is to be none."""
        now = time.monotonic()
        refusal = next((text for sign, text in _REFUSALS.items() if re.search(sign, cause)), None)
        if refusal and not self._is_patient:
            self._failing_since = None
            raise OSError(f"{refusal} ({cause})")
        if self._is_over(since):
            raise OSError(f"the store has failed for {now - since:.0f} s ({cause})")
        if seconds >= _WORTH_A_LINE:
            self._warn(f"fails, and is tried again: {cause}")
        while time.monotonic() < now + seconds and not self._is_over(since):
            time.sleep(_TICK_SECONDS)

    def _is_over(self, since: float) -> bool:
        limit = PATIENT_SECONDS if self._is_patient else BRIEF_SECONDS
        return time.monotonic() - since >= limit or self._is_past_the_stop()

    def _is_past_the_stop(self) -> bool:
        return time.monotonic() >= self._stopped_at + STOPPING_SECONDS

    def _warn(self, trouble: str) -> None:
        if not self._has_warned:
            logger.warning("%s %s", self._url, trouble)
        self._has_warned = True

    def _recover(self) -> None:
        if self._has_warned:
            logger.warning("%s works again", self._url)
        self._has_warned, self._failing_since = False, None
