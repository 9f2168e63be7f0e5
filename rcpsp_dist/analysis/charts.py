"""Line charts with one line a setting. Their legend is the page's, where it can wrap."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from rcpsp_dist.analysis import drawing
from rcpsp_dist.analysis.wording import compact

Colours = Mapping[int, str]  # of the lines to draw, the last on top

_INCHES = (4.9, 3.2)


def convergence_chart(curves: pd.DataFrame, colours: Colours, unit: str, reference: str) -> Figure:
    """A gap that falls by a large factor gets an axis that opens up its small values."""
    figure, axes = _lines(curves, colours, unit, f"mean % over {reference}")
    _log_x(axes)
    top, bottom = curves.max(axis=None), curves.min(axis=None)
    if top > 0 and 0 <= bottom < top / 8:
        linear = 10.0 ** np.floor(np.log10(max(bottom, top / 100)))
        axes.set_yscale("symlog", linthresh=linear, linscale=0.3)
        ticks = np.outer(linear * 10.0 ** np.arange(4), [1, 2, 5]).ravel()
        axes.set_yticks([0, *ticks], ["0", *map(compact, ticks)])
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(-linear / 8 if bottom < linear else bottom * 0.8, top * 1.2)
    return figure


def time_to_target_chart(curves: pd.DataFrame, colours: Colours, unit: str) -> Figure:
    """The share of runs that have reached their goal."""
    figure, axes = _lines(curves, colours, unit, "% of runs that have reached it")
    _log_x(axes)
    top = curves.max(axis=None)
    top = 100 if top > 50 else top * 1.1
    axes.set_ylim(-0.02 * top, 1.02 * top)
    return figure


def hardness_chart(bands: pd.DataFrame, colours: Colours, label: str) -> Figure:
    """One point for each band of `curves.by_hardness`."""
    across = "best makespan, % over critical path (instances)"
    figure, axes = _lines(bands.reset_index(drop=True), colours, across, label, marker="o")
    ranges = (
        (dict.fromkeys([f"{low:.0f}", f"{high:.0f}"]), size) for low, high, size in bands.index
    )
    axes.set_xticks(
        range(len(bands)), [f"{' to '.join(ends)}\n({size:,})" for ends, size in ranges]
    )
    axes.set_xlim(-0.35, len(bands) - 0.65)
    axes.update_datalim([(0, 0)])
    axes.autoscale_view(scalex=False)
    return figure


def _lines(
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


def _log_x(axes: Axes) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: compact(value)))
    axes.xaxis.set_minor_formatter(NullFormatter())
