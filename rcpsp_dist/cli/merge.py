"""`rcpsp-dist merge`"""

from typing import Annotated

import typer


def merge(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Results folders.")],
    out: Annotated[str, typer.Option(metavar="DIR", help="The new results folder.")],
) -> None:
    """Join results folders into a new one that holds each run once. The inputs stay as they are."""
    from rcpsp_dist.problem.text import counted, printable
    from rcpsp_dist.results.merge import merge

    merged = merge(folders, out)
    text = f"{merged.folder} has {counted(merged.runs, 'run')}."
    if merged.repeated:
        text += f" Left out: {counted(merged.repeated, 'repeated row')}; the newest of each stays."
    print(printable(text))
