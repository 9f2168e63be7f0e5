"""Results on easy and on hard instances."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures.layout import Heights
from rcpsp_dist.analysis.figures.lines import draw_lines, from_zero, line_heights
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.figures.request import Part, best_makespans
from rcpsp_dist.analysis.selection.gaps import percent_over

_MOST_BANDS = 5


def hardness(runs: pd.DataFrame) -> pd.Series:
    """How far each instance's best makespan lies above its critical path, in %."""
    gaps = percent_over(best_makespans(runs), runs["critical_path"])
    return gaps.groupby(runs["instance_hash"], observed=True).first().dropna()


def by_hardness(part: Part, column: str) -> pd.DataFrame:
    """The mean of a column in bands of instances, as even in size as ties allow.

    The index holds each band's least and greatest hardness, and its number of instances.
    """
    scores = hardness(part.runs).round()
    band = (
        (scores.rank(method="min") - 1) * np.clip(len(scores) // 2, 2, _MOST_BANDS) // len(scores)
    )
    bands = scores.groupby(band).agg(["min", "max", "size"])
    return part.by_instance(column).groupby(band).mean().set_axis(pd.MultiIndex.from_frame(bands))


class Hardness(NamedTuple):
    """One point for each band of `by_hardness`."""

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
