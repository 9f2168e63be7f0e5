"""The mean gap in each class of instances."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures.labels import ColumnLabels, column_labels, em, small, width_of
from rcpsp_dist.analysis.figures.layout import Chart, Heights, Panel
from rcpsp_dist.analysis.figures.lines import Y_AXIS_EMS, draw_lines, from_zero, line_heights
from rcpsp_dist.analysis.figures.looks import Looks, legend_of
from rcpsp_dist.analysis.figures.request import Part, Request, on_equal_terms
from rcpsp_dist.analysis.selection.groups import binned
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.load import CLASS_COLUMNS

_LEAST_SLOTS = 3  # of a property, so that its name has room below it


def chart(request: Request) -> Chart:
    """The classes among `by` choose what is along x, and the other columns make the lines."""
    shown = [column for column in request.by if column in CLASS_COLUMNS] or CLASS_COLUMNS
    runs = request.select(by := [c for c in request.by if c not in shown] or ["setting"])
    lines = request.lines(runs, by)
    parts = [on_equal_terms(part, request.notes) for part in lines.parts]
    looks = lines.captioned(parts)
    panels = [
        Panel(Classes(means, looks, part.reference), part.title)
        for part in parts
        if (means := class_means(part, runs.classes, shown))
    ]
    if not panels:
        raise InputError(f"the runs have no value in {', '.join(shown)}")
    return Chart(panels, legend_of(looks))


def class_means(
    part: Part, classes: pd.DataFrame, columns: Sequence[str] = CLASS_COLUMNS
) -> dict[str, pd.DataFrame]:
    """The mean gap at each level of these properties: those that vary, or else all known."""
    gaps = part.by_instance()
    own = classes.reindex(index=gaps.index, columns=list(columns)).rename_axis(None)
    own = own.assign(instance_set="", instance_hash=gaps.index)
    means = {
        column: gaps.groupby(binned(own, column, by_set=False), observed=True).mean()
        for column in columns
        if own[column].notna().any()
    }
    return {column: levels for column, levels in means.items() if len(levels) > 1} or means


class Classes(NamedTuple):
    """The properties stand side by side on one y axis. `means` come from `class_means`."""

    means: Mapping[str, pd.DataFrame]
    looks: Looks
    reference: str

    def heights(self, width: float) -> Heights:
        return line_heights(width).plus(self._ticks(width).height)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        ticks, places = self._ticks(width), []
        edges = np.cumsum([0, *self._slots()])
        names = self._names(width)
        for name, means, left, right in zip(
            names, self.means.values(), edges, edges[1:], strict=False
        ):
            own = (left + right) / 2 + np.arange(len(means)) - (len(means) - 1) / 2
            draw_lines(ax, means.set_axis(own), self.looks)
            places += list(own)
            if left:
                ax.axvline(left, color=ax.spines["left"].get_edgecolor(), linewidth=0.6)
            ax.annotate(
                name,
                ((left + right) / 2, 0),
                (0, -ticks.height - em()),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="center",
                va="top",
                fontsize=small(),
            )
        ticks.put(ax.xaxis, places)
        ax.grid(axis="x", visible=False)
        ax.set(xlim=(0, edges[-1]), ylabel=f"mean % over {self.reference}")
        from_zero(ax)

    def _slots(self) -> list[int]:
        return [max(len(means), _LEAST_SLOTS) for means in self.means.values()]

    def _slot(self, width: float) -> float:
        return (width - Y_AXIS_EMS * em()) / sum(self._slots())

    def _ticks(self, width: float) -> ColumnLabels:
        levels = [plain(level) for means in self.means.values() for level in means.index]
        return column_labels(levels, self._slot(width))

    def _names(self, width: float) -> list[str]:
        """On one line, on two, or else as the field abbreviates them."""
        words = [name.split("_") for name in self.means]
        rooms = [slots * self._slot(width) - small() / 2 for slots in self._slots()]
        for names in ([joint.join(each) for each in words] for joint in " \n"):
            if all(
                width_of(name, small()) <= room for name, room in zip(names, rooms, strict=True)
            ):
                return names
        return ["".join(word[0].upper() for word in each) for each in words]
