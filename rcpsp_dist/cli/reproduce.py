"""`rcpsp-dist reproduce`"""

from __future__ import annotations

import logging
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli import launching
from rcpsp_dist.cli.tables import TableFormat, print_table
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted, printable

if TYPE_CHECKING:
    from rcpsp_dist.results.folder import ResultsFolder
    from rcpsp_dist.sweep.reproduce import Reproduction

logger = logging.getLogger(__name__)

_DIFFERENCES_SHOWN = 20


def reproduce(
    package: Annotated[
        Path, typer.Argument(metavar="FILE.zip", help="A package from `pack`, zipped or not.")
    ],
    sample: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Run N of its runs, not all.")
    ] = None,
    cpus: launching.CpusOption = None,
    in_process: launching.InProcessOption = False,
) -> None:
    """Run a package's runs again. This runs the code in the package, with no prompt.

    Exit status 1 if a run fails, or if one with no time limit gives another schedule.
    """
    with launching.launch_errors():
        from rcpsp_dist.algorithms.guard import scratch_folder
        from rcpsp_dist.results.failures import rerun_command
        from rcpsp_dist.results.folder import ResultsFolder
        from rcpsp_dist.sweep.options import launch_options
        from rcpsp_dist.sweep.package import RESULTS, code_of, unpack
        from rcpsp_dist.sweep.reproduce import reproduce
        from rcpsp_dist.sweep.stopping import Cause

        # Never RAY_ADDRESS: a stranger's code should not reach a shared cluster by accident.
        options = launch_options(None if in_process else "local", cpus, None, in_process)
        scratch = Path(tempfile.mkdtemp(dir=scratch_folder()))
        stored, timed = unpack(package, scratch), ResultsFolder(scratch / "again")
        if code := code_of(stored):
            logger.warning("This runs the package's own code, with your rights:")
            for line in code:
                logger.warning("  %s", line)
        with launching.watched(in_process) as watch:
            found = reproduce(stored, sample, timed, options, watch)
        _print_findings(found)
        if found.stopped_by:
            logger.warning("stopped by %s before all runs had ended", found.stopped_by.name)
            is_sigint = found.stopped_by is Cause.SIGINT
            raise typer.Exit(launching.INTERRUPTED if is_sigint else launching.TERMINATED)
        if found.timed:
            _print_comparison(stored, timed, found.timed)
        if not (found.same or found.different or found.timed):
            raise InputError(f"no run of {package} can be run again here")
    if found.different:
        first = found.different[0][0].run_id
        if package.is_dir():
            print(printable(f"To run the first alone: {rerun_command(stored, first)}"))
        else:
            command = rerun_command(ResultsFolder(RESULTS), first)
            print(f"To run the first alone, unzip the package, then: {command}")
        raise typer.Exit(launching.FAILED)


def _print_findings(found: Reproduction) -> None:
    if found.different:
        print(f"Not reproduced: {counted(len(found.different), 'run')}.")
    for run, difference in found.different[:_DIFFERENCES_SHOWN]:
        print(printable(f"  {run}: {difference}"))
    if found.same:
        print(f"Reproduced exactly: {counted(found.same, 'run')} with no time limit.")
    for reason, count in found.skipped.most_common():
        print(printable(f"Passed over {counted(count, 'run')}: {reason}."))


def _print_comparison(stored: ResultsFolder, again: ResultsFolder, run_ids: list[str]) -> None:
    from rcpsp_dist.analysis.comparison.compare import compare
    from rcpsp_dist.results.load import load

    # A frame's `folder` would bring in the package's failed runs, which were not repeated.
    old = load(stored.path).assign(folder=str(again))
    found = compare(old[old["run_id"].isin(run_ids)], load(again.path))
    print(
        f"Run with a time limit: {counted(len(run_ids), 'run')}. These depend on the machine, so "
        "they are\ncompared statistically: the package's are old, and this machine's are new.\n"
    )
    print_table(found.table, TableFormat.table, found.blocks, found.notes)
