"""`rcpsp-dist summary`"""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table

if TYPE_CHECKING:
    import pyarrow as pa


def summary(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Results folders.")],
    by: Annotated[str | None, typer.Option(metavar="COLUMN,...")] = None,
    format: FormatOption = TableFormat.table,
) -> None:
    """Print statistics for each setting."""
    print_summary(folders, format, by=by)


def print_summary(
    folder: str | PathLike[str] | list[Path],
    format: TableFormat,
    run_ids: pa.Array | None = None,
    by: str | None = None,
) -> None:
    """Prints the summary of a folder, or of just the rows with `run_ids`."""
    from rcpsp_dist.analysis.runs import columns_of, select
    from rcpsp_dist.analysis.summary import DEFAULT_BY, summary_of
    from rcpsp_dist.analysis.summary_text import summary_blocks

    columns = columns_of(by, DEFAULT_BY)
    table = summary_of(select(folder, columns, run_ids), columns)
    print_table(table, format, summary_blocks(table), table.attrs["notes"])
