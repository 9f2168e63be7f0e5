"""The share of runs that have reached their goal, against the effort."""

import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures.curves import StepSums, curves_chart, requested_unit, weights
from rcpsp_dist.analysis.figures.layout import Chart, Heights
from rcpsp_dist.analysis.figures.lines import draw_lines, line_heights, log_x
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.figures.request import LINE, Part, Request
from rcpsp_dist.analysis.selection.columns import HIT, spent
from rcpsp_dist.analysis.selection.gaps import goal_of
from rcpsp_dist.problem import InputError


def chart(request: Request) -> Chart:
    by = request.by or ["setting"]
    lines = request.lines(request.select(by), by)
    unit, looks = requested_unit(request, lines), lines.captioned(lines.parts, of_gaps=False)
    panels = []
    for part in lines.parts:
        if (part.runs[spent(unit)].isna() & part.runs[unit].notna()).any():
            raise InputError("for this plot, runs with no target need their trace columns")
        if not part.runs[HIT].any():
            request.notes.append(f"{part.title}: no run reached {goal_of(part.runs)}.")
        plot = TimeToTarget(part, looks, unit)
        panels.append((plot, plot.curves, part))
    return curves_chart(panels, looks)


class TimeToTarget:
    """A run that missed, failed or found no schedule stays in the count."""

    def __init__(self, part: Part, looks: Looks, unit: str) -> None:
        runs, self._looks, self._unit = part.runs, looks, unit
        effort, hit = runs[spent(unit)], runs[HIT]
        sums = StepSums(runs, unit, effort, start=effort[hit].min() / 1.3)
        sums.add(runs[LINE][hit], effort[hit], 100 * weights(runs)[hit])
        self.curves: pd.DataFrame = sums.sums()
        self._goal = goal_of(runs).partition(",")[0].removeprefix("the ").replace(" makespan", "")

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        draw_lines(ax, self.curves, self._looks, curves=True)
        ax.set(xlabel=self._unit, ylabel=f"% of runs at {self._goal}")
        log_x(ax)
        top = self.curves.max(axis=None)
        top = top * 1.1 if 0 < top <= 50 else 100
        ax.set_ylim(-0.03 * top, 1.03 * top)
