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
    from rcpsp_dist.analysis.best import best_of, records_of
    from rcpsp_dist.analysis.text.best import best_conclusion, best_tables

    table = best_of(folders)
    shown, conclusion = records_of(table) if improved else table, best_conclusion(table)
    print_table(shown, format, [*best_tables(shown), conclusion], table.attrs["notes"])
    if format.is_data:
        print(conclusion, file=sys.stderr)
