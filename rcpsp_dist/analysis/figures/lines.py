"""Drawing a table as lines, which several kinds of plot do."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from rcpsp_dist.analysis.figures.labels import em
from rcpsp_dist.analysis.figures.layout import Heights
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.text.wording import compact

Y_AXIS_EMS = 5.5  # the width that a y axis takes, with its numbers and its label
_MARKERS_IN_ALL = 40


def line_heights(width: float) -> Heights:
    return Heights(10 * em(), np.clip(0.62 * width, 16 * em(), 26 * em()))


def draw_lines(ax: Axes, table: pd.DataFrame, looks: Looks, curves: bool = False) -> None:
    """A line for each column. `curves` have too many points for each to get a marker."""
    for number, (line, look) in enumerate(looks.items()):
        if line not in table or not len(points := np.flatnonzero(table[line].notna())):
            continue
        style = look.line()
        if curves:
            # Staggered, so that curves that coincide still show whose they are.
            step = max(1, len(points) // int(np.clip(_MARKERS_IN_ALL / len(looks), 3, 5)))
            style["markevery"] = list(points[::-1][number * 3 % step :: step])
        if len(points) == 1:
            style["marker"] = look.marker or "."
        ax.plot(table.index, table[line].to_numpy(), **style)


def log_x(ax: Axes) -> None:
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(
        LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5), numticks=15)
    )
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: compact(value)))
    ax.xaxis.set_minor_locator(NullLocator())


def from_zero(ax: Axes) -> None:
    """Takes 0 into the y axis, so that a small difference looks small."""
    ax.update_datalim([(0, 0)], updatex=False)
    ax.autoscale_view(scalex=False)
