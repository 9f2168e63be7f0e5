"""A schedule's chart as a picture, or as a page of its own."""

from os import PathLike

from numpy.typing import ArrayLike

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.files import PICTURES, format_of, write_file
from rcpsp_dist.analysis.figures.gantt import gantt_figure
from rcpsp_dist.analysis.report.rendering import render
from rcpsp_dist.problem import Instance
from rcpsp_dist.problem.text import printable

_SUFFIXES = (*PICTURES, ".html")


def check_chart_path(path: str | PathLike[str]) -> None:
    """Raises `InputError` on a suffix that names no format, or if the file cannot be written."""
    format_of(path, _SUFFIXES)


def write_gantt(instance: Instance, starts: ArrayLike, path: str | PathLike[str]) -> None:
    """Draws a schedule to a file, in the format that its suffix names. See `check_chart_path`."""
    format = format_of(path, _SUFFIXES)
    figure = gantt_figure(instance, starts)
    if format == "html":
        title = printable(instance.name)
        content = render("gantt.html", title=title, chart=drawing.inline(figure, title)).encode()
    else:
        content = drawing.encode(figure, format, drawing.SCREEN_DPI)
    write_file(path, content)
