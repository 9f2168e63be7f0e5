"""Line charts with one line a setting. Their legend is the page's, where it can wrap."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.text.wording import compact

Colours = Mapping[int, str]  # of the lines to draw, the last on top

_INCHES = (4.9, 3.2)


def line_chart(
    curves: pd.DataFrame, colours: Colours, across: str, up: str, marker: str = ""
) -> tuple[Figure, Axes]:
    figure = Figure(figsize=_INCHES, layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": across, "ylabel": up})
    for line, colour in colours.items():
        points = curves[line].dropna()
        muted = colour == drawing.MUTED
        axes.plot(
            points.index,
            points.to_numpy(),
            color=colour,
            linewidth=0.8 if muted else 1.7,
            marker="o" if len(points) == 1 else "" if muted else marker,
            markersize=4,
        )
    return figure, axes


def log_x(axes: Axes) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: compact(value)))
    axes.xaxis.set_minor_formatter(NullFormatter())
