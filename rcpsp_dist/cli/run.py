"""`rcpsp-dist run`"""

from __future__ import annotations

import io
import logging
import signal
import sys
from contextlib import AbstractContextManager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table
from rcpsp_dist.problem import InputError

if TYPE_CHECKING:
    from rcpsp_dist.experiment.model import Experiment
    from rcpsp_dist.results.status import Status
    from rcpsp_dist.sweep.plan import Plan

logger = logging.getLogger(__name__)

FAILED, BAD_INPUT, OUT_OF_TIME, FOLDER_BUSY, INTERRUPTED, TERMINATED = 1, 2, 3, 4, 130, 143
_EXIT_STATUS = {
    "done": 0,
    "failed": FAILED,
    "max_time": OUT_OF_TIME,
    "interrupted": INTERRUPTED,
    "terminated": TERMINATED,
}


def run(
    config: Annotated[Path, typer.Argument(help="The experiment, a YAML file.")],
    out: Annotated[
        str | None,
        typer.Option(
            metavar="DIR", help="The results folder: outputs/NAME if not given. {date} is today."
        ),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a value of the config: stop.schedules=1000, algorithms.0.p_mut=0.2.",
        ),
    ] = None,
    address: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Join this Ray cluster. RAY_ADDRESS does the same."),
    ] = None,
    cpus: Annotated[
        int | None, typer.Option(metavar="N", help="Use N cores, not all that there are.")
    ] = None,
    max_time: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Stop after this long, such as 6h or 1h30m."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would run, and write nothing.")
    ] = False,
    in_process: Annotated[
        bool, typer.Option("--in-process", help="Run without Ray, for a debugger or a profiler.")
    ] = False,
    format: FormatOption = TableFormat.table,
) -> None:
    """Run what is missing from an experiment, then print its summary.

    Exit status: 0 done; 1 runs failed, or the launch could not go on; 2 bad input; 3 stopped by
    --max-time with work left; 4 another launch holds the folder; 130 and 143 after SIGINT and
    SIGTERM.
    """
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))
    from rcpsp_dist.cli.progress import on_terminal, progress_display, stamp_log_lines
    from rcpsp_dist.experiment.config import read_experiment
    from rcpsp_dist.results.atomic import WriteError
    from rcpsp_dist.results.lock import FolderBusyError
    from rcpsp_dist.sweep.launch import launch
    from rcpsp_dist.sweep.options import launch_options, output_folder
    from rcpsp_dist.sweep.stopping import ClusterError

    if not on_terminal():
        stamp_log_lines()
    try:
        options = launch_options(address, cpus, max_time, in_process)
        experiment = read_experiment(config, overrides or ())
        path = output_folder(out, experiment.name)
        if dry_run:
            _print_plan(experiment, path, format)
            return
        with _chatter_diverted(in_process), progress_display() as watch:
            plan, status = launch(experiment, path, options, watch)
    except InputError as error:
        raise _refusal(error, BAD_INPUT) from None
    except FolderBusyError as error:
        raise _refusal(error, FOLDER_BUSY) from None
    except (WriteError, ClusterError) as error:
        advice = "What was stored is intact, and the same command goes on from there"
        raise _refusal(f"{error}. {advice}", FAILED) from None
    exit_status = _EXIT_STATUS[status.outcome]
    if status.done and exit_status not in (INTERRUPTED, TERMINATED):
        _print_results(plan, status, format)
    raise typer.Exit(exit_status)


def _chatter_diverted(in_process: bool) -> AbstractContextManager[object]:
    """Standard output is for the summary. Ray would print pages there for each dead worker."""
    return redirect_stdout(sys.stderr if in_process else _Discarded())


class _Discarded(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)


def _refusal(reason: object, exit_status: int) -> typer.Exit:
    logger.error("error: %s", reason)
    return typer.Exit(exit_status)


def _print_plan(experiment: Experiment, path: Path, format: TableFormat) -> None:
    import pandas as pd

    from rcpsp_dist.results.folder import ResultsFolder
    from rcpsp_dist.sweep.plan import Plan, State

    plan = Plan(experiment, ResultsFolder(path))
    stored = plan.by_setting(State.STORED)
    to_do = plan.by_setting(State.NEW) + plan.by_setting(State.FAILED_BEFORE)
    labels = [setting.label for setting in experiment.settings]
    table = {"setting": labels, "planned": stored + to_do, "done": stored, "left": to_do}
    print_table(pd.DataFrame(table), format, notes=[plan.describe()])


def _print_results(plan: Plan, status: Status, format: TableFormat) -> None:
    from rcpsp_dist.cli.summary import print_summary

    print_summary(status.folder, format, run_ids=plan.run_ids() if plan.unplanned else None)
    parquet = str(status.folder / "runs")
    logger.info("The rows are Parquet. Load them with pandas.read_parquet(%r)", parquet)
