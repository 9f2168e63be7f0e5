"""The mean gap of the best schedule so far, against the effort."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from rcpsp_dist.analysis.figures.lines import Colours, line_chart, log_x
from rcpsp_dist.analysis.text.wording import compact


def convergence_chart(curves: pd.DataFrame, colours: Colours, unit: str, reference: str) -> Figure:
    """A gap that falls by a large factor gets an axis that opens up its small values."""
    figure, axes = line_chart(curves, colours, unit, f"mean % over {reference}")
    log_x(axes)
    top, bottom = curves.max(axis=None), curves.min(axis=None)
    if top > 0 and 0 <= bottom < top / 8:
        linear = 10.0 ** np.floor(np.log10(max(bottom, top / 100)))
        axes.set_yscale("symlog", linthresh=linear, linscale=0.3)
        ticks = np.outer(linear * 10.0 ** np.arange(4), [1, 2, 5]).ravel()
        axes.set_yticks([0, *ticks], ["0", *map(compact, ticks)])
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(-linear / 8 if bottom < linear else bottom * 0.8, top * 1.2)
    return figure
