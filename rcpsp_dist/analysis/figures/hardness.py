"""Results on easy and on hard instances."""

import pandas as pd
from matplotlib.figure import Figure

from rcpsp_dist.analysis.figures.lines import Colours, line_chart


def hardness_chart(bands: pd.DataFrame, colours: Colours, label: str) -> Figure:
    """One point for each band of `curves.by_hardness`."""
    across = "best makespan, % over critical path (instances)"
    figure, axes = line_chart(bands.reset_index(drop=True), colours, across, label, marker="o")
    ranges = (
        (dict.fromkeys([f"{low:.0f}", f"{high:.0f}"]), size) for low, high, size in bands.index
    )
    axes.set_xticks(
        range(len(bands)), [f"{' to '.join(ends)}\n({size:,})" for ends, size in ranges]
    )
    axes.set_xlim(-0.35, len(bands) - 0.65)
    axes.update_datalim([(0, 0)])
    axes.autoscale_view(scalex=False)
    return figure
