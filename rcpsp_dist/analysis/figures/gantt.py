"""The Gantt chart and resource profile of a schedule."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.problem import Instance
from rcpsp_dist.problem.text import printable

_MOST_RESOURCES = 8
_MOST_NUMBERED_JOBS = 130
_ROW_INCHES = 0.115
_RESOURCE_INCHES = 0.6


def gantt_figure(instance: Instance, starts: ArrayLike) -> Figure:
    """One bar for each job that takes time, above the use of each resource."""
    starts = np.asarray(starts, dtype=np.int64)
    makespan = int((starts + instance.durations).max())
    jobs = np.flatnonzero(instance.durations)
    jobs = jobs[np.lexsort((instance.durations[jobs], starts[jobs]))]
    resources = _busiest_resources(instance)
    heights = [_ROW_INCHES * np.clip(len(jobs), 8, _MOST_NUMBERED_JOBS)]
    heights += [_RESOURCE_INCHES] * len(resources)
    figure = Figure(figsize=(9, sum(heights) + 0.9), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]

    _draw_jobs(panels[0], instance, starts, jobs)
    for panel, resource in zip(panels[1:], resources, strict=True):
        _draw_resource(panel, instance, starts, resource)
    title = f"{printable(instance.name)}: makespan {makespan:,}"
    panels[0].set_title(f"{title}, critical path {instance.critical_path:,} (dotted)", loc="left")
    left_out = f" (the {len(resources)} busiest of {instance.resources} resources)"
    panels[-1].set_xlabel("time" + (left_out if len(resources) < instance.resources else ""))
    panels[-1].set_xlim(0, max(makespan, 1) * 1.005)
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure


def _busiest_resources(instance: Instance) -> list[int]:
    load = instance.durations.astype(float) @ instance.demands / np.maximum(instance.capacities, 1)
    return sorted(np.argsort(-load, kind="stable")[:_MOST_RESOURCES].tolist())


def _draw_jobs(panel: Axes, instance: Instance, starts: np.ndarray, jobs: np.ndarray) -> None:
    begin, end = starts[jobs], starts[jobs] + instance.durations[jobs]
    bars = [
        [(left, row - 0.42), (right, row - 0.42), (right, row + 0.42), (left, row + 0.42)]
        for row, (left, right) in enumerate(zip(begin, end, strict=True))
    ]
    panel.add_collection(PolyCollection(bars, facecolors=drawing.COLOURS[0], linewidths=0))
    panel.axvline(instance.critical_path, color=drawing.INK, linestyle=":", linewidth=1)
    panel.set_ylim(max(len(jobs), 1) - 0.3, -0.7)
    panel.grid(axis="y", visible=False)
    panel.set_ylabel("job (from 1)")
    numbered = jobs if len(jobs) <= _MOST_NUMBERED_JOBS else jobs[:0]
    panel.set_yticks(range(len(numbered)), [str(job + 1) for job in numbered], fontsize=7)
    panel.tick_params(axis="y", length=0)


def _draw_resource(panel: Axes, instance: Instance, starts: np.ndarray, resource: int) -> None:
    demands = instance.demands[:, resource]
    times, event = np.unique(np.append(starts, starts + instance.durations), return_inverse=True)
    use = np.bincount(event, weights=np.append(demands, -demands)).cumsum()
    capacity = int(instance.capacities[resource])
    panel.fill_between(times, use, step="post", color=drawing.COLOURS[2], alpha=0.6, linewidth=0)
    panel.axhline(capacity, color=drawing.COLOURS[1], linewidth=1)
    panel.set_ylim(0, max(capacity, 1) * 1.12)
    panel.set_yticks(sorted({0, capacity}))
    panel.set_ylabel(f"R{resource + 1}", rotation=0, ha="right", va="center")
