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
    from rcpsp_dist.analysis.selection.conditions import conditions
    from rcpsp_dist.analysis.statistics.comparison import Criteria
    from rcpsp_dist.analysis.text.trend_tables import KEY, latest, trend_tables
    from rcpsp_dist.analysis.trend import trend_of

    criteria = Criteria(level, tolerance, time_tolerance)
    table = trend_of(folders, baseline, conditions(where or ()), criteria)
    print_table(table, format, [*trend_tables(table), KEY, latest(table)], table.attrs["notes"])
    if format.is_data:
        print(latest(table), file=sys.stderr)
    if page is not None:
        from rcpsp_dist.analysis.report.nights import write_nights

        print(f"Wrote {write_nights(table, page)}", file=sys.stderr)
