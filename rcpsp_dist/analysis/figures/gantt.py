"""The Gantt chart and resource profile of a schedule."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.lettering import em, small, width_of
from rcpsp_dist.analysis.figures.looks import COLOURS
from rcpsp_dist.analysis.figures.panels import Heights, Panel, letter, split
from rcpsp_dist.analysis.figures.sheet import SCREEN_FONT, Sheet
from rcpsp_dist.analysis.figures.size import Size
from rcpsp_dist.problem import Instance
from rcpsp_dist.problem.text import printable

_MOST_RESOURCES = 8
_MOST_JOBS_A_FONT_WIDTH = 2.1  # more would make a chart with numbered jobs twice as tall as wide
_NUMBER_EMS, _ROW_EMS = 0.7, 0.85
_RESOURCE_EMS, _BETWEEN_EMS, _AXIS_EMS = 2.4, 1.6, 4
_SCREEN_INCHES = 9


class Gantt:
    """One bar for each job that takes time, above the use of each resource.

    The jobs are numbered if their rows are tall enough.
    """

    def __init__(self, instance: Instance, starts: ArrayLike) -> None:
        self.instance, self.starts = instance, np.asarray(starts, dtype=np.int64)
        self.ends = self.starts + instance.durations
        jobs = np.flatnonzero(instance.durations)
        self.jobs = jobs[np.lexsort((instance.durations[jobs], self.starts[jobs]))]
        capacities = np.maximum(instance.capacities, 1)
        load = instance.durations.astype(float) @ instance.demands / capacities
        self.resources = sorted(np.argsort(-load, kind="stable")[:_MOST_RESOURCES].tolist())

    def panel(self, found_by: str = "") -> Panel:
        name = ", ".join(filter(None, [printable(self.instance.name), found_by]))
        path = self.instance.critical_path
        title = f"{name}: makespan {self.ends.max():,}, critical path {path:,} (dotted)"
        return Panel(self, title)

    def heights(self, width: float) -> Heights:
        numbered = len(self.jobs) <= _MOST_JOBS_A_FONT_WIDTH * width / em()
        rows = max(len(self.jobs), 8) * _ROW_EMS * em() * 1.03 if numbered else 0.7 * width
        return Heights(5 * em(), rows).plus(self._below())

    def draw(self, ax: Axes, width: float, height: float) -> None:
        rows = height - self._below()
        axes = split(ax, [rows, *[_RESOURCE_EMS * em()] * len(self.resources)])
        self._draw_jobs(ax, numbered=rows >= len(self.jobs) * _ROW_EMS * em())
        for below, resource in zip(axes[1:], self.resources, strict=True):
            below.sharex(ax)
            letter(below)
            self._draw_resource(below, resource)
        for above in axes[:-1]:
            above.tick_params(axis="x", bottom=False, labelbottom=False)
        shown, resources = len(self.resources), self.instance.resources
        left_out = f" (the {shown} busiest of {resources} resources)" if shown < resources else ""
        axes[-1].set_xlabel(f"time{left_out}")
        end = max(self.ends.max(), 1)
        ax.set_xlim(0, end * 1.005)
        ticks = int(np.clip(width / (width_of(str(end), small()) + 3 * em()), 2, 10))
        ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))

    def _below(self) -> float:
        return (len(self.resources) * (_RESOURCE_EMS + _BETWEEN_EMS) + _AXIS_EMS) * em()

    def _draw_jobs(self, ax: Axes, numbered: bool) -> None:
        spans = zip(self.starts[self.jobs], self.ends[self.jobs], strict=True)
        bars = [
            [(left, row - 0.42), (right, row - 0.42), (right, row + 0.42), (left, row + 0.42)]
            for row, (left, right) in enumerate(spans)
        ]
        ax.add_collection(PolyCollection(bars, facecolors=COLOURS[0], linewidths=0))
        ax.axvline(self.instance.critical_path, color=drawing.INK, linestyle=":", linewidth=1)
        ax.set_ylim(max(len(self.jobs), 1) - 0.3, -0.7)
        ax.grid(axis="y", visible=False)
        ax.set_ylabel("job (from 1)" if numbered else "jobs, by start")
        ax.tick_params(axis="y", left=False, labelsize=_NUMBER_EMS * em())
        numbers = [str(job + 1) for job in self.jobs] if numbered else []
        ax.set_yticks(range(len(numbers)), numbers)

    def _draw_resource(self, ax: Axes, resource: int) -> None:
        demands = self.instance.demands[:, resource]
        times, event = np.unique(np.append(self.starts, self.ends), return_inverse=True)
        use = np.bincount(event, weights=np.append(demands, -demands)).cumsum()
        capacity = int(self.instance.capacities[resource])
        ax.fill_between(times, use, step="post", color="#a6cbe3", linewidth=0)
        ax.axhline(capacity, color=COLOURS[1], linewidth=0.8)
        ax.set_ylim(0, max(capacity, 1) * 1.12)
        ax.set_yticks(sorted({0, capacity}))
        ax.set_ylabel(f"R{resource + 1}", rotation=0, ha="right", va="center")


def gantt_figure(instance: Instance, starts: ArrayLike) -> Figure:
    """At the size for a screen."""
    return Sheet([Gantt(instance, starts).panel()]).figure(Size(_SCREEN_INCHES), SCREEN_FONT)
