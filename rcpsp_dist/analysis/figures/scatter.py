"""Two settings against each other, with a point for each instance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.lettering import TIE, em, height_of, wrapped
from rcpsp_dist.analysis.figures.looks import COLOURS
from rcpsp_dist.analysis.figures.panels import Heights

_MOST_GROWTH = 9  # of the area of a point that stands for many instances
_MOST_SIZED = 200


class Scatter(NamedTuple):
    """`gaps` come from `by_instance.leading_pair`: a column for each axis, x first."""

    gaps: pd.DataFrame
    names: Sequence[str]
    reference: str

    def heights(self, width: float) -> Heights:
        across, up = self._labels()
        # The y label may take a third of the width, which settles how long its lines must be.
        side = 12 * em()
        while height_of(wrapped(up, side, em()), em()) > max(width / 3, height_of(up, em())):
            side += 2 * em()
        below = height_of(wrapped(across, width / 2, em()), em()) + 2 * em()
        return Heights(side + below, min(0.92 * width, 30 * em()))

    def draw(self, ax: Axes, width: float, height: float) -> None:
        points, counts = np.unique(self.gaps.to_numpy().round(9), axis=0, return_counts=True)
        area = (0.5 * em()) ** 2 * counts.clip(max=_MOST_GROWTH)
        if len(points) > _MOST_SIZED:  # large ones would hide the others, so shade shows density
            points, area = self.gaps.to_numpy(), (0.3 * em()) ** 2
        ax.scatter(
            points[:, 0],
            points[:, 1],
            s=area,
            facecolors=f"{COLOURS[0]}55",
            edgecolors=COLOURS[0],
            linewidths=0.5,
            zorder=3,
            clip_on=False,
            in_layout=False,
        )
        low, high = min(points.min(), 0), max(points.max(), 0)
        margin = 0.05 * (high - low or 1)
        limits = (low - margin, high + margin)
        ax.plot(limits, limits, color=drawing.RULE, linewidth=0.6)
        across, up = self._labels()
        ax.set(xlim=limits, ylim=limits, xlabel=across, ylabel=up)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))

    def _labels(self) -> list[str]:
        lead = np.diff(self.gaps.to_numpy()).round(9)
        unit = f"mean % over {self.reference.replace(' ', TIE)}"
        return [
            f"{name} (wins{TIE}{wins:,}{TIE}of{TIE}{len(lead):,})\n{unit}"
            for name, wins in zip(self.names, [(lead > 0).sum(), (lead < 0).sum()], strict=True)
        ]
