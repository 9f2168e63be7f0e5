"""A schedule's chart as a picture, or as a page of its own."""

from os import PathLike

from numpy.typing import ArrayLike

from rcpsp_dist.analysis.figures.gantt import Gantt
from rcpsp_dist.analysis.figures.layout import SCREEN_FONT
from rcpsp_dist.analysis.figures.output import PICTURES, SCREEN_DPI, encode, format_of, write_output
from rcpsp_dist.analysis.report.rendering import PAGE, render, svg
from rcpsp_dist.problem import Problem
from rcpsp_dist.problem.text import printable


def check_chart_path(path: str | PathLike[str]) -> str:
    """The format that the suffix names. Raises if there is none, or the file cannot be written."""
    return format_of(path, (*PICTURES, ".html"))


def write_gantt(
    instance: Problem, starts: ArrayLike, path: str | PathLike[str], modes: ArrayLike | None = None
) -> None:
    """Draws a schedule to a file, in the format that its suffix names."""
    format, chart = check_chart_path(path), Gantt(instance, starts, modes).chart()
    if format == "html":
        title = printable(instance.name)
        content = render("gantt.html", title=title, chart=svg(chart, title, PAGE)).encode()
    else:
        content = encode(chart.figure(PAGE, SCREEN_FONT), format, SCREEN_DPI)
    write_output(path, content)
