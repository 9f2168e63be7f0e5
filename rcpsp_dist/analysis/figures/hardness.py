"""Results on easy and on hard instances."""

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures.lines import draw_lines, from_zero, line_heights
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.figures.panels import Heights


class Hardness(NamedTuple):
    """One point for each band of `by_instance.by_hardness`."""

    bands: pd.DataFrame
    looks: Looks
    label: str

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        draw_lines(ax, self.bands.reset_index(drop=True), self.looks)
        ax.set(xlabel="best makespan, % over critical path (instances)", ylabel=self.label)
        ticks = [
            f"{' to '.join(dict.fromkeys([f'{low:.0f}', f'{high:.0f}']))}\n({size:,})"
            for low, high, size in self.bands.index
        ]
        ax.set_xticks(range(len(ticks)), ticks)
        ax.set_xlim(-0.35, len(ticks) - 0.65)
        from_zero(ax)
