"""Lays panels and their legend out as one figure, in which no label is clipped or overlapped."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.legend import Legend
from rcpsp_dist.analysis.figures.lettering import em
from rcpsp_dist.analysis.figures.looks import Look
from rcpsp_dist.analysis.figures.panels import AxesLabels, Panel, label_once, split
from rcpsp_dist.analysis.figures.size import Size

PAPER_FONT, SCREEN_FONT, _LEAST_FONT = 8.0, 10.0, 6.0
PAGE_INCHES = 9  # the height of the text on a page
_PANEL_EMS = 27  # panels stand side by side where each gets this width
_NARROW_EMS = 17
_LAYOUT_ROUNDS = 3


class _Plan(NamedTuple):
    """In points. `rows` has the height of each row of panels."""

    font: float
    columns: int
    rows: list[float]
    legend: Legend

    @property
    def height(self) -> float:
        return sum(self.rows) + self.legend.height


class Sheet(NamedTuple):
    """With `narrow`, panels may give up width so that the figure keeps to a page."""

    panels: Sequence[Panel]
    legend: Sequence[Look] = ()
    narrow: bool = False

    def figure(self, size: Size, font: float = PAPER_FONT) -> Figure:
        """A new figure. It is taller than `size` only if the smallest font does not fit that."""
        width = 72 * size.width
        with drawing.style():
            plan = self._plan(width, size.height and 72 * size.height, font)
            with _lettered(plan.font):
                inches = size.width, round(plan.height / 72, 6)
                figure = drawing.StyledFigure(inches, layout="constrained")
                self._draw(figure.add_subplot(), plan, width)
                plan.legend.below_figure(figure)
                _settle(figure, figure.axes)
        return figure

    def draw(self, ax: Axes) -> tuple[Figure, bool]:
        """Draws in the place of a user's axes, in the user's style. Says whether all had room."""
        figure = ax.figure.figure  # that of a subfigure, or else the figure itself
        assert isinstance(figure, Figure)
        others = [other for other in figure.axes if other is not ax]
        width, height = _room_of(ax)
        plan = self._plan(width, height, em())
        with _lettered(plan.font):
            last = self._draw(ax, plan, width)
            own = [each for each in figure.axes if each not in others]
            Legend(self.legend, width / plan.columns - 4 * em()).below_axes(last)
            if not figure.get_layout_engine() and ax.get_subplotspec():
                figure.set_layout_engine("constrained")
            _settle(figure, own)
        return figure, plan.height <= height + 1

    def _draw(self, ax: Axes, plan: _Plan, width: float) -> Axes:
        """Returns the lowest axes."""
        axes = split(ax, plan.rows, plan.columns, len(self.panels))
        for number, (panel, place) in enumerate(zip(self.panels, axes, strict=True)):
            panel.draw(place, width / plan.columns, plan.rows[number // plan.columns])
        label_once(axes, plan.columns)
        return axes[-1]

    def _plan(self, width: float, height: float | None, font: float) -> _Plan:
        """The first layout that fits the height, or a page. Failing that, one that is taller."""
        room, plans = height or 72 * PAGE_INCHES, []
        for size, columns in self._layouts(width, font, shrink=bool(height)):
            with _lettered(size):
                legend = Legend(self.legend, width)
                least, natural = self._rows(width, columns)
            plans.append(_Plan(size, columns, list(least), legend))
            spare = room - plans[-1].height
            if not height and spare >= (natural - least).sum():
                return plans[-1]._replace(rows=list(natural))
            if spare >= (0 if height else (natural - least).sum() / 2):
                return plans[-1]._replace(rows=list(least + spare * natural / natural.sum()))
        if height:
            return min(plans, key=lambda plan: plan.height)
        if (tight := self._plan(width, room, font)).height <= room + 1e-6:
            return tight
        return plans[-1]._replace(rows=list((least + natural) / 2))

    def _layouts(self, width: float, font: float, shrink: bool) -> Iterator[tuple[float, int]]:
        """Font sizes and numbers of columns, the most legible first."""
        count, sizes = len(self.panels), np.arange(font, min(font, _LEAST_FONT) - 0.5, -1)
        for size in sizes if shrink else sizes[:1]:
            columns = max(1, int(width / (_PANEL_EMS * size)))
            yield size, math.ceil(count / math.ceil(count / columns))  # with a full last row
        for size in sizes[1:] if shrink else sizes[1:2]:
            if self.narrow and (columns := min(count, int(width / (_NARROW_EMS * size)))):
                yield size, math.ceil(count / math.ceil(count / columns))

    def _rows(self, width: float, columns: int) -> tuple[np.ndarray, np.ndarray]:
        """The least and the natural height of each row."""
        heights = [panel.heights(width / columns) for panel in self.panels]
        rows = [heights[start : start + columns] for start in range(0, len(heights), columns)]
        least = [max(each.least for each in row) for row in rows]
        return np.array(least), np.array([max(map(max, row)) for row in rows])


def _lettered(font: float) -> AbstractContextManager[None]:
    return matplotlib.rc_context(
        {"font.size": font, "text.parse_math": False, "text.usetex": False}
    )


def _room_of(ax: Axes) -> tuple[float, float]:
    """Its share of its figure in points, with the margins that its labels will get."""
    width, height = ax.bbox.size
    if place := ax.get_subplotspec():
        cell = place.get_topmost_subplotspec()
        rows, columns = cell.get_gridspec().get_geometry()
        width = min(1.35 * width, ax.figure.bbox.width * len(cell.colspan) / columns)
        height = min(1.35 * height, ax.figure.bbox.height * len(cell.rowspan) / rows)
    return width * 72 / ax.figure.dpi, height * 72 / ax.figure.dpi


def _settle(figure: Figure, axes: Sequence[Axes]) -> None:
    engine = figure.get_layout_engine()
    labels = [AxesLabels(ax) for ax in axes]
    for _ in range(_LAYOUT_ROUNDS):
        if engine:
            engine.execute(figure)
        if not sum(each.fit() for each in labels):
            return
