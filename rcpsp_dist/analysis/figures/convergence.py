"""The mean gap of the best schedule so far, against the effort."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from rcpsp_dist.analysis.figures.lines import draw_lines, line_heights, log_x
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.figures.panels import Heights
from rcpsp_dist.analysis.text.wording import compact


class Convergence(NamedTuple):
    """`curves` come from `curves.convergence`, and are gaps over `reference`."""

    curves: pd.DataFrame
    looks: Looks
    unit: str
    reference: str

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        """A gap that falls by a large factor gets an axis that opens up its small values."""
        draw_lines(ax, self.curves, self.looks, curves=True)
        ax.set(xlabel=self.unit, ylabel=f"mean % over {self.reference}")
        log_x(ax)
        top, bottom = self.curves.max(axis=None), self.curves.min(axis=None)
        if top > 0 and -1e-9 <= bottom < top / 8:
            linear = 10.0 ** np.floor(np.log10(max(bottom, top / 100)))
            ax.set_yscale("symlog", linthresh=linear, linscale=0.3)
            steps = [1, 2, 3, 5] if bottom > top / 20 else [1, 2, 5]
            ticks = np.outer(linear * 10.0 ** np.arange(4), steps).ravel()
            ax.set_yticks([0, *ticks], ["0", *map(compact, ticks)])
            ax.yaxis.set_minor_locator(NullLocator())
            ax.set_ylim(-linear / 4 if bottom < linear else bottom * 0.8, top * 1.2)
