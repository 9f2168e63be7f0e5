"""`rcpsp-dist compare`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table

REGRESSION = 1


def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier results folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later results folder.")],
    level: Annotated[
        float, typer.Option(metavar="P", help="The chance of any false claim.")
    ] = 0.05,
    tolerance: Annotated[
        float, typer.Option(metavar="POINTS", help="A change in the % gap that does not count.")
    ] = 0.0,
    format: FormatOption = TableFormat.table,
) -> None:
    """Compare two results folders. Exit 1 if makespans got worse."""
    from rcpsp_dist.analysis import api
    from rcpsp_dist.analysis.text.comparison_tables import comparison_blocks

    found = api.compare(old, new, level=level, tolerance=tolerance)
    print_table(found.table, format, comparison_blocks(found), found.notes)
    if format.is_data:
        print(found.conclusion, file=sys.stderr)
    if found.regressed:
        raise typer.Exit(REGRESSION)
