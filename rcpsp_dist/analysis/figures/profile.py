"""Performance profiles: on how many instances each setting comes within a factor of the best."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures import curves
from rcpsp_dist.analysis.figures.layout import Chart, Heights
from rcpsp_dist.analysis.figures.lines import draw_lines, line_heights, log_x
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.figures.request import LINE, Part, Request, on_equal_terms
from rcpsp_dist.analysis.selection.columns import EFFORTS, HIT, spent

_POINTS = 200


def chart(request: Request) -> Chart:
    by = request.by or ["setting"]
    lines = request.lines(request.select(by), by)
    unit = curves.requested_unit(request, lines) if request.measure in EFFORTS else None
    parts = lines.parts if unit else [on_equal_terms(part, request.notes) for part in lines.parts]
    looks, panels = lines.captioned(parts, of_gaps=False), []
    for part in parts:
        found = profiles(_efforts(part, unit) if unit else _makespans(part))
        panels.append((Profile(found, looks, unit), found, part))
    return curves.curves_chart(panels, looks)


def _makespans(part: Part) -> pd.DataFrame:
    """By instance and line. One run with no schedule puts its line last on that instance."""
    runs = part.runs
    cells = (
        runs["makespan"].clip(lower=1).groupby([runs["instance_hash"], runs[LINE]], observed=True)
    )
    return cells.mean().mask(cells.count() < cells.size(), np.inf).unstack()


def _efforts(part: Part, unit: str) -> pd.DataFrame:
    """The expected effort to the goal, which is infinite with no hit."""
    runs = curves.with_known_effort(part.runs, unit)
    cells = runs.groupby(["instance_hash", LINE], observed=True)
    total = cells[spent(unit)].sum().clip(lower=curves.LEAST_EFFORT[unit])
    return (total / cells[HIT].sum()).unstack()


def profiles(costs: pd.DataFrame) -> pd.DataFrame:
    """By ratio, the % of each line's instances on which its cost is within that of the least."""
    ratios = costs.div(costs.min(axis=1), axis=0).round(9).mask(costs == np.inf, np.inf)
    values = ratios.to_numpy(float)
    steps = np.unique([1, *values[np.isfinite(values)]])
    end = 1 + 1.05 * (steps[-1] - 1 or 0.01)
    # Evenly spaced points carry the markers. The steps themselves are drawn too, unless too many.
    grid = np.union1d(np.geomspace(1, end, _POINTS), steps if len(steps) <= _POINTS else [])
    shares = {
        line: 100 * np.searchsorted(np.sort(own.dropna()), grid, "right") / own.count()
        for line, own in ratios.items()
    }
    return pd.DataFrame(shares, grid)


class Profile(NamedTuple):
    """On the effort in `unit`, or else on the makespan."""

    shares: pd.DataFrame
    looks: Looks
    unit: str | None

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        shares = self.shares if self.unit else self.shares.set_axis(100 * (self.shares.index - 1))
        draw_lines(ax, shares, self.looks, curves=True)
        for line in ax.lines:
            line.set_drawstyle("steps-post")
        ax.set(ylim=(-3, 103), ylabel="% of instances", xlabel="within % of the best mean makespan")
        if self.unit:
            ax.set_xlabel(f"within a factor of the least expected {self.unit}")
            log_x(ax)
