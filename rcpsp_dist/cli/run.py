"""`rcpsp-dist run`"""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli import launching
from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table

if TYPE_CHECKING:
    from rcpsp_dist.experiment.model import Experiment
    from rcpsp_dist.results.folder import ResultsFolder
    from rcpsp_dist.sweep.plan import Plan

logger = logging.getLogger(__name__)


def run(
    config: Annotated[Path, typer.Argument(help="The experiment, a YAML file.")],
    out: launching.OutOption = None,
    overrides: launching.OverridesOption = None,
    address: launching.AddressOption = None,
    cpus: launching.CpusOption = None,
    max_time: launching.MaxTimeOption = None,
    dry_run: launching.DryRunOption = False,
    in_process: launching.InProcessOption = False,
    format: FormatOption = TableFormat.table,
) -> None:
    """Run what is missing from an experiment, then print its summary.

    Exit status: 0 done; 1 runs failed, or the launch could not go on; 2 bad input; 3 stopped by
    --max-time with work left; 4 another launch holds the folder; 130 and 143 after SIGINT and
    SIGTERM.
    """
    with launching.launch_errors():
        from rcpsp_dist.experiment.config import read_experiment
        from rcpsp_dist.results.folder import ResultsFolder
        from rcpsp_dist.sweep.launch import launch
        from rcpsp_dist.sweep.options import launch_options, output_folder

        options = launch_options(address, cpus, max_time, in_process)
        experiment = read_experiment(config, overrides or ())
        folder = ResultsFolder(output_folder(out, experiment.name))
        if dry_run:
            _print_plan(experiment, folder, format)
            return
        with launching.watched(in_process) as watch:
            plan, status = launch(experiment, folder, options, watch)
    exit_status = launching.EXIT_STATUS[status.outcome]
    if status.done and exit_status not in (launching.INTERRUPTED, launching.TERMINATED):
        _print_results(plan, folder, format)
    raise typer.Exit(exit_status)


def _print_plan(experiment: Experiment, folder: ResultsFolder, format: TableFormat) -> None:
    import pandas as pd

    from rcpsp_dist.sweep.launcher import stored_settings
    from rcpsp_dist.sweep.plan import Plan, State

    experiment = experiment.resuming(lambda: stored_settings(folder))
    plan = Plan(experiment, folder)
    stored = plan.by_setting(State.STORED)
    to_do = plan.by_setting(State.NEW) + plan.by_setting(State.FAILED_BEFORE)
    labels = [setting.label for setting in experiment.settings]
    table = {"setting": labels, "planned": stored + to_do, "done": stored, "left": to_do}
    print_table(pd.DataFrame(table), format, notes=[plan.describe()])


def _print_results(plan: Plan, folder: ResultsFolder, format: TableFormat) -> None:
    from rcpsp_dist.cli.summary import print_summary

    print_summary(folder.path, format, run_ids=plan.run_ids() if plan.unplanned else None)
    parquet = folder.for_pandas("runs")
    logger.info("The rows are Parquet. Load them with pandas.read_parquet(%r)", parquet)
