"""`rcpsp-dist status`"""

from __future__ import annotations

from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table

if TYPE_CHECKING:
    from rcpsp_dist.results.status import Status

_REASONS_SHOWN = 5


def status(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder.")],
    format: FormatOption = TableFormat.table,
) -> None:
    """Show the runs planned, done, failed and left, and whether a launch is live."""
    import pandas as pd

    from rcpsp_dist.analysis.text.markup import Table
    from rcpsp_dist.problem.text import printable
    from rcpsp_dist.results.folder import open_folder
    from rcpsp_dist.results.status import failure_reasons, read_status

    opened = open_folder(folder)
    found = read_status(opened)
    columns = ["planned", "done", "failed", "left"]
    counts = Table(columns, [[f"{getattr(found, column):,}" for column in columns]], labels=0)
    blocks: list[Table | str] = [printable(_story(found)), counts]
    if reasons := failure_reasons(opened, found.launch_id).most_common(_REASONS_SHOWN):
        rows = [[printable(reason), f"{count:,}"] for reason, count in reasons]
        blocks.append(Table(["reason (more in errors.jsonl)", "runs"], rows, labels=1))
    if found.unplanned:
        blocks.append(f"Other rows kept, which this config does not ask for: {found.unplanned:,}.")
    print_table(pd.DataFrame([asdict(found) | {"folder": str(found.folder)}]), format, blocks)


def _story(status: Status) -> str:
    start = f"started {_local_time(status.started_at)} on {status.host}"
    if status.ended_at is None:
        if status.live:
            return f"{status.name}: a launch is live. It {start}."
        ending = "left no record of its end: it was killed, or lost access to the folder"
        return f"{status.name}: the last launch {start}, and {ending}."
    ending = status.message or ("some runs failed" if status.failed else "all runs are done")
    story = f"the last launch {start}, and ended {_local_time(status.ended_at)}: {ending}."
    return f"{status.name}: {story}{' A launch is live.' if status.live else ''}"


def _local_time(timestamp: str) -> str:
    return f"{datetime.fromisoformat(timestamp).astimezone():%Y-%m-%d %H:%M:%S}"
