"""`rcpsp-dist trend`"""

import sys
from typing import Annotated

import typer

from rcpsp_dist.cli.compare import LevelOption, TimeToleranceOption, ToleranceOption
from rcpsp_dist.cli.summary import WhereOption
from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table


def trend(
    folders: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="Results folders, the oldest first.")
    ],
    baseline: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="The folder to compare with. By default the first."),
    ] = None,
    where: WhereOption = None,
    page: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Also write an HTML page that links to each folder."),
    ] = None,
    level: LevelOption = 0.05,
    tolerance: ToleranceOption = 0.0,
    time_tolerance: TimeToleranceOption = 50.0,
    format: FormatOption = TableFormat.table,
) -> None:
    """Follow a series of results folders against a baseline."""
    from rcpsp_dist.analysis.comparison.changes import Criteria
    from rcpsp_dist.analysis.comparison.trend import KEY, trend_of
    from rcpsp_dist.analysis.selection.conditions import conditions

    criteria = Criteria(level, tolerance, time_tolerance)
    found = trend_of(folders, baseline, conditions(where or ()), criteria)
    print_table(found.table, format, [found.conclusion, *found.tables(), KEY], found.notes)
    if format.is_data:
        print(found.conclusion, file=sys.stderr)
    if page is not None:
        from rcpsp_dist.analysis.report.nights import write_nights

        print(f"Wrote {write_nights(found, page)}", file=sys.stderr)
