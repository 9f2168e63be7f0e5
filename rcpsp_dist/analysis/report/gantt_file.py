"""A schedule's chart as a picture, or as a page of its own."""

from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.gantt import gantt_figure
from rcpsp_dist.analysis.report.rendering import check_writable, render, write_file
from rcpsp_dist.problem import InputError, Instance
from rcpsp_dist.problem.text import printable

SUFFIXES = (".svg", ".png", ".pdf", ".html")


def check_chart_path(path: Path) -> None:
    """Raises `InputError` on another suffix than `SUFFIXES`, or if the file cannot be written."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a chart's name must end in one of {', '.join(SUFFIXES)}")
    check_writable(path)


def write_gantt(instance: Instance, starts: ArrayLike, path: str | PathLike[str]) -> None:
    """Draws a schedule to a file, in the format that its suffix names. See `check_chart_path`."""
    path, suffix = Path(path), Path(path).suffix.lower()
    check_chart_path(path)
    with drawing.style():
        figure = gantt_figure(instance, starts)
        if suffix == ".html":
            title = printable(instance.name)
            content = render("gantt.html", title=title, chart=drawing.inline(figure, title))
            write_file(path, content.encode())
        else:
            write_file(path, drawing.encode(figure, suffix[1:]))
