"""How far a launch has come, and plain log lines that say so."""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

logger = logging.getLogger(__name__)

_FIRST_LINE_SECONDS = 10.0
_LONGEST_SILENCE_SECONDS = 900.0


class Progress(NamedTuple):
    """Of this launch's own work. `rate` is in runs a second, and 0 until some have ended."""

    ended: int
    failed: int
    total: int
    seconds: float
    rate: float

    def __str__(self) -> str:
        parts = [f"{self.ended:,} of {self.total:,} runs ({self.ended * 100 // self.total} %)"]
        if self.failed:
            parts.append(f"{self.failed:,} failed")
        if self.rate:
            speed = f"{self.rate:,.0f}" if self.rate >= 10 else f"{self.rate:.2g}"
            parts += [f"{speed} runs/s", f"{clock((self.total - self.ended) / self.rate)} left"]
        return ", ".join(parts)


Watcher = Callable[[Progress], None]


class ProgressLines:
    """A `Watcher` that logs ever more rarely, so that a night's log fits on a screen or two."""

    def __init__(self) -> None:
        self._due = _FIRST_LINE_SECONDS

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._due:
            self._due = progress.seconds + min(progress.seconds, _LONGEST_SILENCE_SECONDS)
            logger.info("%s", progress)


def clock(seconds: float) -> str:
    """`0:01:05`."""
    return str(timedelta(seconds=round(seconds)))
