"""`rcpsp-dist verify`"""

import shlex
from typing import Annotated

import typer

from rcpsp_dist.cli.launching import FAILED

_FAULTS_SHOWN = 20


def verify(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder.")],
    set_aside: Annotated[
        bool,
        typer.Option(
            "--set-aside",
            help="Move damaged files to DIR/damaged, so that the next launch repeats their runs.",
        ),
    ] = False,
) -> None:
    """Check every stored schedule against its instance. Exits 1 if a fault remains."""
    from rcpsp_dist.problem.text import counted, printable
    from rcpsp_dist.results import verification
    from rcpsp_dist.results.folder import open_folder

    opened = open_folder(folder)
    verdict = verification.verify_folder(opened)
    for damage in verdict.damaged:
        if set_aside:
            target = opened.set_aside(damage.name)
            print(printable(f"{damage.path} is damaged, and was moved to {target}"))
        else:
            print(printable(str(damage)))
    for fault in verdict.faults[:_FAULTS_SHOWN]:
        print(printable(fault))
    if verdict.repeated:
        remedy = f"rcpsp-dist merge {shlex.quote(str(opened))} --out NEW_DIR"
        count = counted(verdict.repeated, "run")
        print(printable(f"Stored more than once: {count}. `{remedy}` keeps the newest of each."))
    remaining = len(verdict.faults) + (0 if set_aside else len(verdict.damaged))
    if remaining:
        print(f"Schedules checked: {verdict.checked:,}. Faults: {remaining:,}.")
        raise typer.Exit(FAILED)
    print(f"Schedules checked: {verdict.checked:,}. All are feasible, with the makespan stored.")
