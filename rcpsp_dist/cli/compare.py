"""`rcpsp-dist compare`"""

import sys
from typing import Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table

REGRESSION = 1

LevelOption = Annotated[float, typer.Option(metavar="P", help="The chance of any false claim.")]
ToleranceOption = Annotated[
    float, typer.Option(metavar="POINTS", help="A change in the % gap that does not count.")
]
TimeToleranceOption = Annotated[
    float, typer.Option(metavar="PERCENT", help="So much more time does not count as slower.")
]


def compare(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The earlier results folder.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The later results folder.")],
    fail_on: Annotated[
        list[str] | None,
        typer.Option(
            metavar="worse,missing,slower",
            help="What makes it exit 1: worse makespans (the default), runs that only OLD has, "
            "or slower runs.",
        ),
    ] = None,
    level: LevelOption = 0.05,
    tolerance: ToleranceOption = 0.0,
    time_tolerance: TimeToleranceOption = 50.0,
    format: FormatOption = TableFormat.table,
) -> None:
    """Compare two results folders. Exit 1 if makespans got worse."""
    from rcpsp_dist.analysis.comparison.compare import compare

    found = compare(
        old,
        new,
        level=level,
        tolerance=tolerance,
        time_tolerance=time_tolerance,
        fail_on=fail_on or "worse",
    )
    print_table(found.table, format, found.blocks, found.notes)
    if format.is_data:
        print(found.conclusion, file=sys.stderr)
    if found.regressed:
        raise typer.Exit(REGRESSION)
