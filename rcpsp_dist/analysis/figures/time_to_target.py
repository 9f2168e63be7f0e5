"""The runs that have reached their goal, against the effort."""

import pandas as pd
from matplotlib.figure import Figure

from rcpsp_dist.analysis.figures.lines import Colours, line_chart, log_x


def time_to_target_chart(curves: pd.DataFrame, colours: Colours, unit: str) -> Figure:
    """The share of runs that have reached their goal."""
    figure, axes = line_chart(curves, colours, unit, "% of runs that have reached it")
    log_x(axes)
    top = curves.max(axis=None)
    top = 100 if top > 50 else top * 1.1
    axes.set_ylim(-0.02 * top, 1.02 * top)
    return figure
