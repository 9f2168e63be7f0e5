"""What `run` and `tune` share: their flags, their terminal and their exit statuses."""

from __future__ import annotations

import io
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.problem import InputError

if TYPE_CHECKING:
    from rcpsp_dist.sweep.progress import Watcher

logger = logging.getLogger(__name__)

FAILED, BAD_INPUT, OUT_OF_TIME, FOLDER_BUSY, INTERRUPTED, TERMINATED = 1, 2, 3, 4, 130, 143
EXIT_STATUS = {
    "done": 0,
    "failed": FAILED,
    "max_time": OUT_OF_TIME,
    "interrupted": INTERRUPTED,
    "terminated": TERMINATED,
}

OutOption = Annotated[
    str | None,
    typer.Option(
        metavar="DIR", help="The results folder: outputs/NAME if not given. {date} is today."
    ),
]
OverridesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a value of the config: stop.schedules=1000, algorithms.0.p_mut=0.2.",
    ),
]
AddressOption = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Join this Ray cluster. RAY_ADDRESS does the same."),
]
CpusOption = Annotated[
    int | None, typer.Option(metavar="N", help="Use N cores, not all that there are.")
]
MaxTimeOption = Annotated[
    str | None, typer.Option(metavar="TIME", help="Stop after this long, such as 6h or 1h30m.")
]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Show what would run, and write nothing.")
]
InProcessOption = Annotated[
    bool, typer.Option("--in-process", help="Run without Ray, for a debugger or a profiler.")
]


@contextmanager
def launch_errors() -> Iterator[None]:
    """Ends the command with one message and its exit status, if the launch cannot go on."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))
    from rcpsp_dist.cli.progress import on_terminal, stamp_log_lines
    from rcpsp_dist.results.errors import FolderBusyError, WriteError
    from rcpsp_dist.sweep.stopping import ClusterError

    if not on_terminal():
        stamp_log_lines()
    try:
        yield
    except InputError as error:
        raise refusal(error, BAD_INPUT) from None
    except FolderBusyError as error:
        raise refusal(error, FOLDER_BUSY) from None
    except (WriteError, ClusterError) as error:
        advice = "What was stored is intact, and the same command goes on from there"
        raise refusal(f"{error}. {advice}", FAILED) from None


def refusal(reason: object, exit_status: int) -> typer.Exit:
    """Logs the reason, and gives what to raise."""
    logger.error("error: %s", reason)
    return typer.Exit(exit_status)


@contextmanager
def watched(in_process: bool) -> Iterator[Watcher]:
    """Standard output is for the result. Ray would print pages there for each dead worker."""
    from rcpsp_dist.cli.progress import progress_display

    with redirect_stdout(sys.stderr if in_process else _Discarded()), progress_display() as watch:
        yield watch


class _Discarded(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)
