"""`rcpsp-dist best`"""

import sys
from typing import Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table


def best(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Results folders.")],
    improved: Annotated[
        bool, typer.Option("--improved", help="Only those that beat a best known makespan.")
    ] = False,
    format: FormatOption = TableFormat.table,
) -> None:
    """List each instance's best schedule, checked again. As CSV it is a best_known table."""
    from rcpsp_dist.analysis.best import best_schedules

    found = best_schedules(folders, improved)
    print_table(found.table, format, found.blocks, found.notes)
    if format.is_data:
        print(found.conclusion, file=sys.stderr)
