"""One HTML page about a series of nights: their trend, and a link to the report of each."""

import os
from os import PathLike
from pathlib import Path
from urllib.parse import quote

from rcpsp_dist.analysis.comparison.trend import KEY, Trend
from rcpsp_dist.analysis.figures.output import format_of, write_output
from rcpsp_dist.analysis.figures.trend import trend_chart
from rcpsp_dist.analysis.report.page import REPORT_FILE
from rcpsp_dist.analysis.report.rendering import PAGE, render, svg
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.storage.addresses import address, split


def write_nights(trend: Trend, out: str | PathLike[str]) -> Path | str:
    """Writes the page, with the newest night first, and returns its path."""
    format_of(out, [".html"])
    page = render(
        "nights.html",
        title="Trend",
        trend=trend,
        baseline=plain(trend.baseline),
        chart=svg(trend_chart(trend), "The change by night", PAGE),
        nights=[
            (plain(night.name), _link(night.folder, out), night.conclusion)
            for night in reversed(trend.nights)
        ],
        key=KEY,
    )
    return write_output(out, page.encode())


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
