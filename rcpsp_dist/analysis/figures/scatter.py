"""Two settings against each other, with a point for each instance."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rcpsp_dist.analysis.figures.labels import TIE, em, height_of, wrapped
from rcpsp_dist.analysis.figures.layout import Chart, Heights, Panel
from rcpsp_dist.analysis.figures.looks import COLOURS, Look
from rcpsp_dist.analysis.figures.output import RULE
from rcpsp_dist.analysis.figures.ranks import contest_panels
from rcpsp_dist.analysis.figures.request import GAP, Request, ranked_gaps, title_of, with_gaps
from rcpsp_dist.analysis.ranking.contest import Contest
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.text.names import names_of

_MOST_GROWTH = 9  # of the area of a point that stands for many instances
_MOST_SIZED = 200
_UNSCHEDULED = Look("at the edge: a run gave no schedule", COLOURS[1], "x", dashes=None)


def chart(request: Request) -> Chart:
    def panel_of(runs: Runs, contest: Contest) -> Panel | None:
        if len(contest.keys) > 2:
            request.notes.append("The best two are drawn. Choose another two with --where.")
        return scatter_panel(runs, contest, request.value, request.renamed)

    panels = contest_panels(request, panel_of)
    marks = [mark for each in panels if isinstance(each.plot, Scatter) for mark in each.plot.legend]
    return Chart(panels, marks[:1], narrow=True)


def scatter_panel(
    runs: Runs, contest: Contest, value: str | None = None, renamed: Callable[[str], str] = str
) -> Panel | None:
    """The first two of the ranking, on the instances that they share.

    A group that ran on few instances gives way to one that would make twice the points.
    """
    if not contest.deciding:
        return None
    columns = ["instance_hash", "makespan", "best_known", "critical_path"]
    rows = runs.frame[columns].loc[contest.groups.index]
    rows, reference = with_gaps(rows, value or f"gap_{contest.reference.column}")
    cells = rows.assign(**{GAP: ranked_gaps(rows)}, lacks=rows[GAP].isna()).groupby(
        ["instance_hash", contest.groups], observed=True
    )
    gaps = cells[GAP].mean().unstack()[list(contest.deciding.order)]
    ran = gaps.notna().to_numpy(np.float32)
    if not (shared := np.triu(ran.T @ ran, 1)).any():
        return None
    gaps = gaps.iloc[:, np.argwhere(2 * shared > shared.max())[0]].dropna()
    lacks = cells["lacks"].any().unstack(fill_value=False).loc[gaps.index, gaps.columns]
    names = names_of(pd.DataFrame(contest.keys.iloc[gaps.columns]), runs.settings)
    plot = Scatter(gaps.to_numpy(), lacks.to_numpy(), list(map(renamed, names.each)), reference)
    return Panel(plot, renamed(title_of(contest.instance_set, contest.within, names.shared)))


class Scatter(NamedTuple):
    """A column for each axis, x first. `lacks` marks where some run gave no schedule."""

    gaps: np.ndarray
    lacks: np.ndarray
    names: Sequence[str]
    reference: str

    @property
    def legend(self) -> list[Look]:
        return [_UNSCHEDULED] if self.lacks.any() else []

    def heights(self, width: float) -> Heights:
        across, up = self._labels()
        # The y label may take a third of the width, which settles how long its lines must be.
        side = 12 * em()
        while height_of(wrapped(up, side, em()), em()) > max(width / 3, height_of(up, em())):
            side += 2 * em()
        below = height_of(wrapped(across, width / 2, em()), em()) + 2 * em()
        return Heights(side + below, min(0.92 * width, 30 * em()))

    def draw(self, ax: Axes, width: float, height: float) -> None:
        low, high = (bound(self.gaps[~self.lacks], initial=0) for bound in (np.min, np.max))
        margin = 0.05 * (high - low or 1)
        limits = (low - margin, high + margin)
        whole = self.gaps[~self.lacks.any(axis=1)]
        points, counts = np.unique(whole.round(9), axis=0, return_counts=True)
        area = (0.5 * em()) ** 2 * counts.clip(max=_MOST_GROWTH)
        if len(points) > _MOST_SIZED:  # large ones would hide the others, so shade shows density
            points, area = whole, (0.3 * em()) ** 2
        style: dict[str, Any] = {"fc": f"{COLOURS[0]}55", "ec": COLOURS[0], "lw": 0.5, "s": area}
        ax.scatter(*points.T, **style, zorder=3, clip_on=False, in_layout=False)
        if self.lacks.any():
            edge = np.where(self.lacks, limits[1], self.gaps)[self.lacks.any(axis=1)]
            ax.plot(*edge.T, **_UNSCHEDULED.line(), clip_on=False, in_layout=False)
        ax.plot(limits, limits, color=RULE, linewidth=0.6)
        across, up = self._labels()
        ax.set(xlim=limits, ylim=limits, xlabel=across, ylabel=up)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))

    def _labels(self) -> list[str]:
        lead = np.diff(self.gaps).round(9)
        unit = f"mean % over {self.reference.replace(' ', TIE)}"
        return [
            f"{name} (wins{TIE}{wins:,}{TIE}of{TIE}{len(lead):,})\n{unit}"
            for name, wins in zip(self.names, [(lead > 0).sum(), (lead < 0).sum()], strict=True)
        ]
