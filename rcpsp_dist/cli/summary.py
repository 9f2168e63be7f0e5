"""`rcpsp-dist summary`"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from enum import StrEnum
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table

if TYPE_CHECKING:
    import pyarrow as pa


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
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Results folders.")],
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN,...",
            help="Group by these columns or parameters, in place of instance_set,setting.",
        ),
    ] = None,
    where: WhereOption = None,
    show: Annotated[Show, typer.Option(help="Which table to print.")] = Show.statistics,
    measure: MeasureOption = None,
    format: FormatOption = TableFormat.table,
) -> None:
    """Print statistics for each setting, and say which is better."""
    print_summary(folders, format, by=by, where=where or (), show=show, measure=measure)


def print_summary(
    folder: str | PathLike[str] | list[Path],
    format: TableFormat,
    run_ids: pa.Array | None = None,
    *,
    by: str | None = None,
    where: Sequence[str] = (),
    show: Show = Show.statistics,
    measure: str | None = None,
) -> None:
    """Prints the summary of a folder, or of just the rows with `run_ids`."""
    from rcpsp_dist.analysis.selection.conditions import conditions
    from rcpsp_dist.analysis.selection.runs import columns_of, select
    from rcpsp_dist.analysis.statistics.measures import check_measure
    from rcpsp_dist.analysis.statistics.ranking import ranking_columns
    from rcpsp_dist.analysis.statistics.summary import DEFAULT_BY, OF_INSTANCES
    from rcpsp_dist.analysis.text import ranking_tables
    from rcpsp_dist.analysis.text.ranking import ranking_of
    from rcpsp_dist.analysis.text.setting_names import with_defaults_named
    from rcpsp_dist.analysis.text.summary import summary_of
    from rcpsp_dist.analysis.text.summary_tables import summary_blocks

    check_measure(measure)
    ranked_by = [] if show == Show.statistics else ranking_columns(by)
    columns = ["instance_set", *ranked_by] if ranked_by else columns_of(by, DEFAULT_BY)
    runs = select(folder, columns, run_ids, extra=["params"], where=conditions(where))
    if not format.is_data:  # data keeps the stored labels, so that it joins with the rows
        runs = with_defaults_named(runs)

    if ranked_by:
        ranking = ranking_of(runs, ranked_by, measure)
        table = ranking.table if show == Show.ranking else ranking.pairs
        layout = (
            ranking_tables.standings_blocks if show == Show.ranking else ranking_tables.pairs_blocks
        )
        notes = [*runs.notes, *ranking.notes]
        print_table(table, format, [*layout(ranking), ranking.conclusion], notes)
        if format.is_data:
            print(ranking.conclusion, file=sys.stderr)
        return

    table = summary_of(runs, columns)
    blocks, notes = summary_blocks(table), table.attrs["notes"]
    rivals = [column for column in columns if column not in OF_INSTANCES]
    if not format.is_data and rivals and len(table[rivals].drop_duplicates()) > 1:
        ranking = ranking_of(runs, rivals, measure)
        blocks.append(ranking.conclusion)
        notes += ranking.notes
    print_table(table, format, blocks, notes)
