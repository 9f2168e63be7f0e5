"""The spread over seeds: a box for each setting, of what each seed would have reported."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures.labels import em, height_of, small, wrapped
from rcpsp_dist.analysis.figures.layout import Chart, Heights, Panel
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.figures.output import INK
from rcpsp_dist.analysis.figures.request import GAP, LINE, Part, Request, on_equal_terms

_NAMES_SHARE = 0.45
_FEWEST_FOR_A_BOX = 5
_MOST_POINTS = 30


def chart(request: Request) -> Chart:
    by = request.by or ["setting"]
    lines, panels = request.lines(request.select(by), by), []
    looks = lines.looks(lines.parts)
    for part in lines.parts:
        part = on_equal_terms(part, request.notes)
        means, own = seed_means(part), lines.captioned([part], looks)
        named = {line: look for line, look in own.items() if line in means and not look.muted}
        if len(named) < len(means):
            request.notes.append("Only the settings with the smallest gaps have a box.")
        if all(len(values) < 2 for values in means.values()):
            request.notes.append("With one seed there is no spread to show.")
        if named:
            panels.append(Panel(Boxes(means, named, part.reference), part.title))
    return Chart(panels)


def seed_means(part: Part) -> dict[int, np.ndarray]:
    """For each line, each seed's mean gap over the instances.

    Where a seed lacks an instance, the mean of the other seeds stands in. Otherwise the spread
    between instances, which is far greater, would pass for a spread between seeds.
    """
    runs = part.runs[[LINE, "instance_hash", "seed", GAP]].dropna()
    cells = runs.groupby([LINE, "instance_hash", "seed"], observed=True)[GAP].mean()
    instances = cells.groupby(level=[0, 1], observed=True)
    excess = (cells - instances.transform("mean")).groupby(level=[0, 2]).sum()
    whole = instances.mean().groupby(level=0).agg(["mean", "size"])
    return {
        line: mean + pd.Series(excess.loc[line]).to_numpy() / size
        for line, mean, size in whole.itertuples()
    }


class Boxes(NamedTuple):
    """A box has the median and the quartiles, and its whiskers reach the best and worst seed."""

    means: Mapping[int, np.ndarray]
    looks: Looks
    reference: str

    def heights(self, width: float) -> Heights:
        row = max(height_of(name, small()) for name in self._names(width)) + small() / 2
        rows = row * len(self.looks)
        return Heights(rows, rows + em() * len(self.looks)).plus(4.5 * em())

    def draw(self, ax: Axes, width: float, height: float) -> None:
        for row, (line, look) in enumerate(self.looks.items()):
            values = self.means[line]
            low, first, median, third, high = np.percentile(values, [0, 25, 50, 75, 100])
            ax.hlines(row, low, high, color=look.colour, linewidth=0.8)
            if len(values) >= _FEWEST_FOR_A_BOX:
                box = {"left": first, "color": "white", "edgecolor": look.colour, "zorder": 2}
                ax.barh(row, third - first, 0.6, linewidth=0.8, **box)  # type: ignore[arg-type]
                ax.vlines(median, row - 0.3, row + 0.3, color=INK, linewidth=1, zorder=4)
            shown = values if len(values) <= _MOST_POINTS else np.array([low, high])
            style = look._replace(dashes=None).line()
            style.update(zorder=3, markersize=0.35 * em())
            ax.plot(shown, [row] * len(shown), **style)
        ax.use_sticky_edges = False
        ax.set_yticks(range(len(self.looks)), self._names(width))
        ax.grid(axis="y", visible=False)
        ax.set(ylim=(len(self.looks) - 0.4, -0.6), xlabel=f"a seed's mean % over {self.reference}")

    def _names(self, width: float) -> list[str]:
        return [wrapped(look.label, _NAMES_SHARE * width, small()) for look in self.looks.values()]
