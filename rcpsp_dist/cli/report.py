"""`rcpsp-dist report`"""

from typing import Annotated

import typer

from rcpsp_dist.cli.summary import MeasureOption, WhereOption


def report(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="In place of DIR/report.html.")
    ] = None,
    axes: Annotated[
        str | None,
        typer.Option(metavar="DOWN,ACROSS", help="The heat map's two columns or parameters."),
    ] = None,
    where: WhereOption = None,
    measure: MeasureOption = None,
) -> None:
    """Write one self-contained HTML page, and print its path."""
    from rcpsp_dist.analysis.report.page import write_report

    print(write_report(folder, out, axes=axes, where=where or (), measure=measure))
