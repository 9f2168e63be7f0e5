"""`rcpsp-dist summary`"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table
from rcpsp_dist.problem import InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from rcpsp_dist.analysis.selection.runs import Runs
    from rcpsp_dist.results.load import Folders


class Show(StrEnum):
    """The values of `--show`."""

    statistics = "statistics"
    ranking = "ranking"
    pairs = "pairs"


MeasureOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Rank on makespan, or on the iterations, schedules or seconds to the target. "
        "By default the makespan decides, and then the effort.",
    ),
]

WhereOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE",
        help="Keep only these runs: schedules=5000, algorithm=ga. It may be repeated.",
    ),
]


def summary(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Results folders.")],
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN,...",
            help="Group by these columns or parameters, in place of instance_set,setting. "
            "schedules, iterations and seconds mean the limits.",
        ),
    ] = None,
    where: WhereOption = None,
    across: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="Give each value of this a column, with the best in bold: schedules, "
            "resource_strength.",
        ),
    ] = None,
    value: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="Show only this statistic: gap_critical_path, hit_rate. With --across, the "
            "default is the gap.",
        ),
    ] = None,
    show: Annotated[Show, typer.Option(help="Which table to print.")] = Show.statistics,
    measure: MeasureOption = None,
    format: FormatOption = TableFormat.table,
    rename: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OLD=NEW",
            help="Show other words in the tables, like annealing=SA. It may be repeated.",
        ),
    ] = None,
) -> None:
    """Print statistics for each setting, and say which is better."""
    print_summary(
        folders,
        format,
        by=by,
        where=where or (),
        across=across,
        value=value,
        show=show,
        measure=measure,
        rename=rename or (),
    )


def print_summary(
    folder: Folders,
    format: TableFormat,
    run_ids: pa.Array | None = None,
    *,
    by: str | None = None,
    where: Sequence[str] = (),
    across: str | None = None,
    value: str | None = None,
    show: Show = Show.statistics,
    measure: str | None = None,
    rename: Sequence[str] = (),
) -> None:
    """Prints the summary of a folder, or of just the rows with `run_ids`."""
    from rcpsp_dist.analysis.selection.conditions import conditions
    from rcpsp_dist.analysis.selection.runs import select
    from rcpsp_dist.analysis.statistics.measures import check_measure
    from rcpsp_dist.analysis.statistics.ranking import ranking_columns
    from rcpsp_dist.analysis.text.pivot import Pivot, pivot_columns
    from rcpsp_dist.analysis.text.setting_names import with_defaults_named

    check_measure(measure)
    columns, across = pivot_columns(by, across, value)
    if (across or value) and (measure or show != Show.statistics):
        raise InputError(
            "--across and --value go with neither --show nor --measure: they make a table of "
            "statistics, in which the value decides what is best"
        )
    if rename and format.is_data:
        raise InputError(f"--rename does not go with {format}, which keeps the stored names")
    if show != Show.statistics:
        columns = ["instance_set", *ranking_columns(by)]
    runs = select(folder, columns, run_ids, extra=["params"], where=conditions(where))
    if not format.is_data:  # data keeps the stored labels, so that it joins with the rows
        runs = with_defaults_named(runs)

    if across or value:
        pivot = Pivot(runs, columns, across, value)
        blocks = [] if format.is_data else pivot.blocks()
        print_table(pivot.table, format, blocks, pivot.notes, rename)
    elif show == Show.statistics:
        _print_statistics(runs, columns, measure, format, rename)
    else:
        _print_ranking(runs, columns[1:], measure, format, show, rename)


def _print_statistics(
    runs: Runs, by: list[str], measure: str | None, format: TableFormat, rename: Sequence[str]
) -> None:
    from rcpsp_dist.analysis.selection.axes import rival_columns
    from rcpsp_dist.analysis.selection.reading import LIMITS
    from rcpsp_dist.analysis.text.ranking import ranking_of
    from rcpsp_dist.analysis.text.summary import summary_of
    from rcpsp_dist.analysis.text.summary_tables import summary_blocks

    table = summary_of(runs, by)
    blocks, notes = summary_blocks(table), table.attrs["notes"]
    rivals = [] if format.is_data or table.empty else rival_columns(runs.with_late(), by)
    if rivals and len(table[rivals].drop_duplicates()) > 1:
        ranking = ranking_of(runs, [c for c in by if c in (*rivals, *LIMITS)], measure)
        blocks += ranking.conclusion.split("\n")
        notes += ranking.notes
    print_table(table, format, blocks, notes, rename)


def _print_ranking(
    runs: Runs,
    by: list[str],
    measure: str | None,
    format: TableFormat,
    show: Show,
    rename: Sequence[str],
) -> None:
    from rcpsp_dist.analysis.text.ranking import ranking_of
    from rcpsp_dist.analysis.text.ranking_tables import pairs_blocks, standings_blocks

    ranking = ranking_of(runs, by, measure)
    table, blocks = ranking.table, standings_blocks(ranking)
    if show == Show.pairs:
        table, blocks = ranking.pairs, pairs_blocks(ranking)
    blocks += ranking.conclusion.split("\n")
    print_table(table, format, blocks, [*runs.notes, *ranking.notes], rename)
    if format.is_data:
        print(ranking.conclusion, file=sys.stderr)
