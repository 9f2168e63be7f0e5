"""What `run` shows on standard error: a bar on a terminal, and timestamped lines in a log."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from rcpsp_dist.sweep.progress import Progress, ProgressLines, Watcher


def on_terminal() -> bool:
    """Whether standard error can show a bar."""
    return sys.stderr.isatty() and not Console(stderr=True).is_dumb_terminal


def stamp_log_lines() -> None:
    """Puts the local time before each of our messages."""
    for handler in logging.getLogger("rcpsp_dist").handlers:
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))


@contextmanager
def progress_display() -> Iterator[Watcher]:
    """Our messages appear above the bar."""
    if not on_terminal():
        yield ProgressLines()
        return
    console = Console(stderr=True)
    logger = logging.getLogger("rcpsp_dist")
    handlers, logger.handlers = logger.handlers, [_AboveTheBar(console)]
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
    shown: int | str | None = None

    def watch(progress: Progress) -> None:
        nonlocal shown
        # Only a change is drawn, so the bar stays off a debugger's prompt.
        if (state := progress.ended or progress.activity) != shown:
            shown = state
            live.update(_bar(progress), refresh=True)

    try:
        with live:
            yield watch
    finally:
        logger.handlers = handlers


def _bar(progress: Progress) -> Table:
    line = Table.grid(padding=(0, 1))
    line.add_row(ProgressBar(progress.total, progress.ended, width=20), Text(str(progress)))
    return line


class _AboveTheBar(logging.Handler):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console

    def emit(self, record: logging.LogRecord) -> None:
        self._console.print(Text(self.format(record)), soft_wrap=True)
