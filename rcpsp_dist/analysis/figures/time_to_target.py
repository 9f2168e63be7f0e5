"""The runs that have reached their goal, against the effort."""

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures.lines import draw_lines, line_heights, log_x
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.figures.panels import Heights
from rcpsp_dist.analysis.statistics.measures import Reference

_GOALS = {Reference.BEST_KNOWN: "best known", Reference.BEST_FOUND: "best found"}


class TimeToTarget(NamedTuple):
    """`curves` come from `curves.time_to_target`."""

    curves: pd.DataFrame
    looks: Looks
    unit: str
    goal: Reference

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        draw_lines(ax, self.curves, self.looks, curves=True)
        ax.set(xlabel=self.unit, ylabel=f"% of runs at {_GOALS.get(self.goal, 'target')}")
        log_x(ax)
        top = self.curves.max(axis=None)
        top = top * 1.1 if 0 < top <= 50 else 100
        ax.set_ylim(-0.03 * top, 1.03 * top)
