"""`rcpsp-dist plot`"""

from typing import Annotated

import typer

from rcpsp_dist.cli.summary import WhereOption


def plot(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND",
            help="convergence, time-to-target, heat-map, ranks, scatter, classes, box, profile, "
            "gantt or trend.",
        ),
    ],
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Results folders.")],
    out: Annotated[str, typer.Option(metavar="FILE", help="A .pdf, .svg or .png file.")],
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN,...",
            help="Compare these columns or parameters, in place of setting. "
            "For a heat map, its two axes.",
        ),
    ] = None,
    where: WhereOption = None,
    measure: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="schedules, iterations or seconds: the x axis of the curves, or the effort to the "
            "target in a heat map, ranks or profile. Those also take makespan.",
        ),
    ] = None,
    value: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="gap_best_known or gap_critical_path. By default the gap that the summary shows. "
            "For a heat map, any column of the summary. For convergence, also a recorded metric.",
        ),
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="What a trend is measured against: the first folder."),
    ] = None,
    published: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="A CSV of other papers' results, to mark in convergence."
        ),
    ] = None,
    size: Annotated[
        str,
        typer.Option(
            metavar="WxH",
            help="column (3.5 inches wide), page (7), a width like 85mm, or 3.5x2.5 in inches.",
        ),
    ] = "column",
    rename: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OLD=NEW",
            help="Show other words in the legend and titles, like annealing=SA. May be repeated.",
        ),
    ] = None,
    title: Annotated[bool, typer.Option(help="Whether panels get a title.")] = True,
    legend: Annotated[bool, typer.Option(help="Whether to draw a legend.")] = True,
) -> None:
    """Draw a figure for a paper, and print its path."""
    from rcpsp_dist.analysis.figures.plot import plot as draw

    draw(
        folders,
        kind,
        by=by,
        where=where or (),
        measure=measure,
        value=value,
        baseline=baseline,
        published=published,
        size=size,
        rename=rename or (),
        title=title,
        legend=legend,
        out=out,
    )
    print(out)
