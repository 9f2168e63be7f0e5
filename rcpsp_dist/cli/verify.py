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
    from rcpsp_dist.results.folder import open_folder
    from rcpsp_dist.results.verification import verify_folder

    opened = open_folder(folder)
    findings = verify_folder(opened)
    for damage in findings.damaged:
        if set_aside:
            target = opened.set_aside(damage.name)
            print(printable(f"{damage.path} is damaged, and was moved to {target}"))
        else:
            print(printable(str(damage)))
    for fault in findings.faults[:_FAULTS_SHOWN]:
        print(printable(fault))
    if findings.repeated:
        remedy = f"rcpsp-dist merge {shlex.quote(str(opened))} --out NEW_DIR"
        count = counted(findings.repeated, "run")
        print(printable(f"Stored more than once: {count}. `{remedy}` keeps the newest of each."))
    if findings.without_schedule:
        print(f"Runs that found no schedule: {findings.without_schedule:,}.")
    if findings.without_instance:
        runs = counted(findings.without_instance, "run")
        print(f"{runs} cannot be checked, since the folder was packed without its instances.")
    remaining = len(findings.faults) + (0 if set_aside else len(findings.damaged))
    if remaining:
        print(f"Schedules checked: {findings.checked:,}. Faults: {remaining:,}.")
        raise typer.Exit(FAILED)
    print(f"Schedules checked: {findings.checked:,}. All are feasible, with the makespan stored.")
