"""`rcpsp-dist tune`"""

from __future__ import annotations

import json
import logging
import shlex
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli import launching
from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table

if TYPE_CHECKING:
    from rcpsp_dist.experiment.tuning_model import TuningTask
    from rcpsp_dist.results.folder import ResultsFolder
    from rcpsp_dist.results.tuning import TuningRecord
    from rcpsp_dist.tuning.api import Tuning

logger = logging.getLogger(__name__)


def tune(
    config: Annotated[Path, typer.Argument(help="A config with ranges and a budget, in YAML.")],
    out: launching.OutOption = None,
    overrides: launching.OverridesOption = None,
    address: launching.AddressOption = None,
    cpus: launching.CpusOption = None,
    max_time: launching.MaxTimeOption = None,
    dry_run: launching.DryRunOption = False,
    in_process: launching.InProcessOption = False,
    format: FormatOption = TableFormat.table,
) -> None:
    """Find an algorithm's best parameters, and test them against its defaults.

    The exit statuses are those of `run`, but a setting that fails merely loses: 1 means that all
    did, or that the winner failed its test.
    """
    with launching.launch_errors():
        from rcpsp_dist.analysis.text.tuning import how_to_rerun
        from rcpsp_dist.experiment.config.tuning import read_tuning
        from rcpsp_dist.results.folder import ResultsFolder
        from rcpsp_dist.sweep.options import launch_options, output_folder
        from rcpsp_dist.tuning.api import tuning_of
        from rcpsp_dist.tuning.launch import launch

        options = launch_options(address, cpus, max_time, in_process)
        task = read_tuning(config, overrides or ())
        folder = ResultsFolder(output_folder(out, task.experiment.name))
        if dry_run:
            _print_plan(task, folder, format)
            return
        with launching.watched(in_process) as watch:
            record, status = launch(task, folder, options, watch)
    exit_status = launching.EXIT_STATUS[status.outcome]
    if exit_status not in (launching.INTERRUPTED, launching.TERMINATED):
        if record.decided and not record.leader:
            message = ". ".join([str(status.message), *how_to_rerun(record, folder)])
            raise launching.refusal(message, exit_status)
        _print_result(tuning_of(task, record, status), record, folder, format)
    raise typer.Exit(exit_status)


def _print_plan(task: TuningTask, folder: ResultsFolder, format: TableFormat) -> None:
    import pandas as pd

    from rcpsp_dist.results.launches import read_launches
    from rcpsp_dist.sweep.launcher import stored_settings
    from rcpsp_dist.tuning.plan import describe, record_for

    task = task.resuming(lambda: stored_settings(folder))
    rows: list[tuple[str, ...]] = []
    for entry in task.entries:
        tuned = [(entry.name, key, str(domain)) for key, domain in entry.domains.items()]
        rows += tuned or [(entry.name, "", "as given")]
    note = describe(task, record_for(task, read_launches(folder)), folder)
    print_table(
        pd.DataFrame(rows, columns=["algorithm", "parameter", "values"]), format, notes=[note]
    )


def _print_result(
    tuning: Tuning, record: TuningRecord, folder: ResultsFolder, format: TableFormat
) -> None:
    import pandas as pd

    from rcpsp_dist.analysis.text import tuning as wording

    if format == TableFormat.json:
        print(json.dumps(asdict(tuning), indent=2, default=str))
    else:
        row = {"algorithm": tuning.algorithm, **(tuning.parameters or {})}
        note = " ".join([*wording.notes(record), *wording.how_to_rerun(record, folder)])
        print_table(
            pd.DataFrame([row]),
            format,
            wording.result_blocks(record),
            [note] * bool(note),
        )
    if format.is_data:
        print(tuning.conclusion, file=sys.stderr)
    if tuning.best_config:
        logger.info("To run the winner: rcpsp-dist run %s", shlex.quote(str(tuning.best_config)))
