"""One HTML page about a series of nights: their trend, and a link to the report of each."""

import os
from os import PathLike
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pandas as pd

from rcpsp_dist.analysis.figures.files import format_of, write_file
from rcpsp_dist.analysis.report.charts import trend_chart
from rcpsp_dist.analysis.report.page import REPORT_FILE
from rcpsp_dist.analysis.report.rendering import render
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.text import trend_tables
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.storage.addresses import address, split


class _Night(NamedTuple):
    name: str
    link: str | None
    conclusion: str


def write_nights(trend: pd.DataFrame, out: str | PathLike[str]) -> Path | str:
    """Writes the page for a table of `trend`, the newest night first. Raises `InputError`."""
    format_of(out, [".html"])
    nights = [
        _Night(plain(name), _link(ResultsFolder(folder), out), trend.attrs["conclusions"][folder])
        for folder, name in trend[["folder", "night"]].drop_duplicates().itertuples(index=False)
    ]
    tables = trend_tables.trend_tables(trend)
    for table in tables:
        table.rows.reverse()
    page = render(
        "nights.html",
        title="Trend",
        baseline=plain(trend.attrs["baseline"]),
        latest=trend_tables.latest(trend),
        chart=trend_chart(trend),
        nights=nights[::-1],
        tables=tables,
        key=trend_tables.KEY,
        notes=trend.attrs["notes"],
    )
    return write_file(out, page.encode())


def _link(folder: ResultsFolder, page: str | PathLike[str]) -> str | None:
    """To its report, or else to itself. It is relative, so that the nights can be moved."""
    target = folder.locate(REPORT_FILE) if REPORT_FILE in folder.files() else folder.path
    start = split(address(page))[0]
    if _site(target) != _site(start):
        return None
    return "./" + quote(os.fsencode(Path(os.path.relpath(target, start)).as_posix()))


def _site(place: Path | str) -> list[str] | str:
    """A relative link cannot leave its drive or its bucket."""
    return place.absolute().drive if isinstance(place, Path) else place.split("/")[:3]
