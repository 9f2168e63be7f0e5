"""`rcpsp-dist summary`"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table
from rcpsp_dist.problem import InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from rcpsp_dist.results.load import Folders


class Show(StrEnum):
    """The values of `--show`."""

    statistics = "statistics"
    ranking = "ranking"
    pairs = "pairs"
    effort = "effort"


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
            help="Show only this statistic: gap_critical_path, hit_rate, or a metric. "
            "With --across, the default is the gap.",
        ),
    ] = None,
    show: Annotated[Show, typer.Option(help="Which table to print.")] = Show.statistics,
    measure: MeasureOption = None,
    margin: Annotated[
        float,
        typer.Option(
            metavar="POINTS",
            help="Call a difference too small to matter if it surely lies within so many points "
            "of gap.",
        ),
    ] = 0,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="SETTING",
            help="Give each row's difference from this one: a label, an algorithm, or words like "
            "p_mut=0.1.",
        ),
    ] = None,
    published: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Add other papers' results, from a CSV file."),
    ] = None,
    format: FormatOption = TableFormat.table,
    rename: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OLD=NEW",
            help="Show other words in the tables, like annealing=SA. It may be repeated.",
        ),
    ] = None,
) -> None:
    """Say which setting is better, and print statistics for each."""
    print_summary(
        folders,
        format,
        by=by,
        where=where or (),
        across=across,
        value=value,
        show=show,
        measure=measure,
        margin=margin,
        baseline=baseline,
        published=published,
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
    margin: float = 0,
    baseline: str | None = None,
    published: Path | None = None,
    rename: Sequence[str] = (),
) -> None:
    """Prints the summary of a folder, or of just the rows with `run_ids`."""
    from rcpsp_dist.analysis.ranking.contest import ranking_columns
    from rcpsp_dist.analysis.ranking.measures import check_measure
    from rcpsp_dist.analysis.ranking.result import ranking_of
    from rcpsp_dist.analysis.selection.conditions import conditions
    from rcpsp_dist.analysis.selection.runs import select
    from rcpsp_dist.analysis.summary.published import read_published
    from rcpsp_dist.analysis.summary.result import Summary, summary_columns
    from rcpsp_dist.analysis.text.names import Renaming

    check_measure(measure)
    is_plain = show == Show.statistics and not (by or across or measure or baseline or published)
    if format == TableFormat.longtable and is_plain:  # an appendix
        by, across, value = "instance_set,instance", "setting", value or "makespan"
    if (baseline or published) and show in (Show.ranking, Show.pairs):
        raise InputError(f"--baseline and --published add to the statistics, not to --show {show}")
    others = read_published(published) if published else None
    columns, across = summary_columns(by, across)
    if (across or value) and (measure or show != Show.statistics):
        raise InputError(
            "--across and --value go with neither --show nor --measure: they make a table of "
            "statistics, in which the value decides what is best"
        )
    if rename and format.is_data:
        raise InputError(f"--rename does not go with {format}, which keeps the stored names")
    renamed = Renaming(rename)
    if is_ranking := show in (Show.ranking, Show.pairs):
        columns = ["instance_set", *ranking_columns(by)]
    runs = select(folder, columns, run_ids, where=conditions(where))

    if is_ranking:
        ranking = ranking_of(runs, columns[1:], measure, margin=margin)
        table = ranking.pairs if show == Show.pairs else ranking.table
        blocks = [*ranking.conclusion.split("\n"), *ranking.blocks(show, rename=renamed)]
        notes = [*runs.notes, *ranking.notes]
    else:
        found = Summary(runs, columns, across, value, measure, margin, renamed, baseline, others)
        table = found.table
        blocks = [] if format.is_data else found.blocks(effort=show == Show.effort)
        notes = table.attrs["notes"] if format.is_data else found.notes
    blocks = [block if isinstance(block, str) else renamed.table(block) for block in blocks]
    print_table(table, format, blocks, [*notes, *renamed.notes("table")])
    if is_ranking and format.is_data:
        print(ranking.conclusion, file=sys.stderr)
