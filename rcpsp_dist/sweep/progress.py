"""How far a launch has come, and the log lines or notebook bar that say so."""

import importlib
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, NamedTuple

logger = logging.getLogger(__name__)

_FIRST_LINE_SECONDS = 10.0
_LONGEST_SILENCE_SECONDS = 900.0
_REDRAW_SECONDS = 0.5


class Progress(NamedTuple):
    """Of this launch's own work. `rate` is in runs a second, and 0 until some have ended.

    `activity` is what the launch is doing, which is shown until then.
    """

    ended: int
    failed: int
    total: int
    seconds: float
    rate: float
    activity: str = ""

    def __str__(self) -> str:
        parts = [f"{self.ended:,} of {self.total:,} runs ({self.ended * 100 // self.total} %)"]
        if self.activity and not self.ended:
            parts.append(self.activity)
        if self.failed:
            parts.append(f"{self.failed:,} failed")
        if self.rate:
            speed = f"{self.rate:,.0f}" if self.rate >= 10 else f"{self.rate:.2g}"
            parts.append(f"{speed} runs/s")
        if self.rate and self.ended < self.total:
            parts.append(f"{clock((self.total - self.ended) / self.rate)} left")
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


@contextmanager
def progress_in_python() -> Iterator[Watcher]:
    """For a caller in Python: a bar in a notebook, and log lines elsewhere."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):  # a terminal's IPython has none
        yield ProgressLines()
        return
    bar = _NotebookBar()
    try:
        yield bar
    finally:
        bar.finish()


class _NotebookBar:
    """One output that is replaced in place. Plain HTML needs no widgets, and survives saving."""

    def __init__(self) -> None:
        self._output: Any = None
        self._latest: Progress | None = None
        self._due = 0.0

    def __call__(self, progress: Progress) -> None:
        self._latest = progress
        if progress.seconds >= self._due:
            self._due = progress.seconds + _REDRAW_SECONDS
            self._draw(progress, str(progress))

    def finish(self) -> None:
        if latest := self._latest:
            self._draw(latest, f"{latest._replace(rate=0.0)}, in {clock(latest.seconds)}")

    def _draw(self, progress: Progress, text: str) -> None:
        bar = f'<progress value="{progress.ended}" max="{progress.total}"></progress>'
        forms = {"text/plain": text, "text/html": f"{bar} {text}"}
        if self._output:
            self._output.update(forms, raw=True)
        else:
            display = importlib.import_module("IPython.display").display
            self._output = display(forms, raw=True, display_id=True)


def clock(seconds: float) -> str:
    """`0:01:05`."""
    return str(timedelta(seconds=round(seconds)))
