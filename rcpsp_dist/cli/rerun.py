"""`rcpsp-dist rerun`"""

import faulthandler
import logging
import shlex
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from rcpsp_dist.cli.launching import FAILED

logger = logging.getLogger(__name__)


def rerun(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder.")],
    run_id: Annotated[str, typer.Argument(metavar="RUN_ID", help="A unique prefix will do.")],
    pdb: Annotated[bool, typer.Option("--pdb", help="Open Python's debugger at an error.")] = False,
    keep: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Run a program there, and keep its command line."),
    ] = None,
) -> None:
    """Run one stored or failed run again, from the folder's own copy of the code.

    It stores nothing. Exit status 1 if the run fails, or gives another result than the stored one.
    """
    from rcpsp_dist.algorithms.own.programs.program import ProgramError
    from rcpsp_dist.problem.text import printable
    from rcpsp_dist.results.failures import PROGRAM_FAILED
    from rcpsp_dist.results.folder import open_folder
    from rcpsp_dist.sweep.rerun import Rerun, find_run
    from rcpsp_dist.sweep.work import CRASHED

    opened = open_folder(folder)
    run = find_run(opened, run_id)
    again = Rerun(opened, run, keep)
    arguments = shlex.join(["rerun", folder, run_id])
    logger.info("%s", printable(f"Repeating {run}."))
    if run.error and not run.error.startswith(PROGRAM_FAILED):  # a program's is told below
        logger.info("%s", printable(f"It had failed: {run.error}"))
    if run.error and run.error.startswith(CRASHED) and not again.is_program:
        # If it takes its process down again, nothing can be said afterwards.
        python = shlex.quote(sys.executable)
        logger.info("For a crash in native code: gdb --args %s -m rcpsp_dist %s", python, arguments)
    with suppress(OSError, ValueError):  # standard error may be no file
        faulthandler.enable(2)
    try:
        found = again.execute()
    except (Exception, SystemExit) as error:
        if isinstance(error, ProgramError):
            if error.__cause__:  # the user's parser raised it
                traceback.print_exception(error.__cause__)
            for line in error.in_full.splitlines():
                print(printable(line), file=sys.stderr)
        else:
            traceback.print_exception(error)
        if keep:
            _say_how_to_debug(keep)
        elif again.is_program:
            logger.info("To keep its folder for a debugger: rcpsp-dist %s --keep FOLDER", arguments)
        if pdb:
            from pdb import post_mortem

            post_mortem(error.__traceback__)
        elif not again.is_program:
            logger.info("To open the debugger at this error: rcpsp-dist %s --pdb", arguments)
        raise typer.Exit(FAILED) from None
    if keep:
        _say_how_to_debug(keep)
    if run.error and run.error.startswith(PROGRAM_FAILED):
        logger.info("%s", printable(f"It had failed: {run.error}"))
    if difference := found.difference(run.found):
        why = " It has a time limit, so that is to be expected." if run.has_time_limit else ""
        print(f"Another result: {difference}.{why}")
        raise typer.Exit(FAILED)
    if run.found:
        print(f"The same result as stored: {found}.")
    else:
        print(f"It did not fail this time: {found}. No `timeout` or `memory` applies here.")


def _say_how_to_debug(folder: Path) -> None:
    script = folder.absolute() / "command.sh"
    while (later := script.with_name(f"_{script.name}")).exists():  # the program had that name
        script = later
    logger.info("Its folder is kept. To debug it: %s gdb --args", shlex.quote(str(script)))
