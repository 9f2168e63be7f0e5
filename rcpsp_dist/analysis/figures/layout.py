"""Lays panels and their legend out as one figure, in which no label is clipped or overlapped.

Lengths are in points, unless their name says otherwise. An em is the font size.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from rcpsp_dist.analysis.figures import output
from rcpsp_dist.analysis.figures.labels import em, height_of, small, thin_ticks, width_of, wrapped
from rcpsp_dist.analysis.figures.looks import Look
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable

PAPER_FONT, SCREEN_FONT, _LEAST_FONT = 8.0, 10.0, 6.0
PAGE_INCHES = 9  # the height of the text on a page
_PANEL_EMS = 27  # panels stand side by side where each gets this width
_NARROW_EMS = 17
_LAYOUT_ROUNDS = 3

_WIDTHS = {"column": 3.5, "page": 7.0}
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}  # TeX's point, as \the\columnwidth gives
_LENGTH = re.compile(rf"\s*(\d+\.?\d*|\.\d+)\s*({'|'.join(_PER_INCH)})?\s*")
_LEAST_INCHES, _MOST_INCHES = 1.5, 30

# A legend's spacing, in font sizes.
_HANDLE, _PAD, _BETWEEN_COLUMNS, _BETWEEN_ROWS = 2.8, 0.5, 1.2, 0.3
_TALL_EMS = 12  # a taller legend gets smaller letters
_LEAST_LEGEND_FONT = 5.25


class Size(NamedTuple):
    """In inches. With no height, a figure takes the one that suits it."""

    width: float
    height: float | None = None


def read_size(size: str | float | Sequence[float] | None) -> Size:
    """From `page`, `85mm`, `3.5x2.5` or `(3.5, 2.5)`. Raises `InputError` on anything else."""
    if size is None:
        return Size(_WIDTHS["column"])
    text = "x".join(map(str, size)) if isinstance(size, list | tuple) else str(size)
    if text.lower() in _WIDTHS:
        return Size(_WIDTHS[text.lower()])
    parts = re.split("[x,\u00d7]", text.lower())
    lengths = [found for part in parts if (found := _LENGTH.fullmatch(part))]
    if not len(lengths) == len(parts) <= 2:
        raise InputError(
            "a size is column, page, a width like 85mm, or a width and height like 3.5x2.5 "
            f"(in inches, or with cm, mm or pt), not '{printable(text)}'"
        )
    inches = [float(each[1]) / _PER_INCH[each[2] or lengths[-1][2] or "in"] for each in lengths]
    if not (inches[0] >= _LEAST_INCHES and 0 < min(inches) <= max(inches) <= _MOST_INCHES):
        raise InputError(
            f"the size {text} is {' by '.join(f'{length:.3g}' for length in inches)} inches, but a "
            f"figure is at least {_LEAST_INCHES} wide, and at most {_MOST_INCHES} each way"
        )
    return Size(*inches)


class Heights(NamedTuple):
    """In points: the least at which no labels collide, and the one that looks best."""

    least: float
    natural: float

    def plus(self, points: float) -> "Heights":
        return Heights(self.least + points, self.natural + points)


class Plot(Protocol):
    """What each kind of plot offers. A width or a height includes its ticks and axis labels."""

    def heights(self, width: float) -> Heights: ...

    def draw(self, ax: Axes, width: float, height: float) -> None: ...


class Panel(NamedTuple):
    plot: Plot
    title: str = ""

    def heights(self, width: float) -> Heights:
        return self.plot.heights(width).plus(self._title_height(width))

    def draw(self, ax: Axes, width: float, height: float) -> None:
        set_fonts(ax)
        ax.set_title(self.title, fontsize=em(), pad=em() / 2, y=1)
        self.plot.draw(ax, width, height - self._title_height(width))

    def _title_height(self, width: float) -> float:
        # Long labels at the left may leave it little more than half of the width.
        return height_of(wrapped(self.title, 0.6 * width, em()), em()) + em() / 2


def set_fonts(ax: Axes) -> None:
    """Gives an axes the present font sizes, whichever it was made with."""
    ax.tick_params(labelsize=small())
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_fontsize(em())


def subdivide(ax: Axes, heights: Sequence[float], columns: int = 1, count: int = 0) -> list[Axes]:
    """Divides the place of `ax` into a grid, or its first `count` cells. The first is `ax`."""
    count = count or len(heights) * columns
    if count == 1:
        return [ax]
    if not (place := ax.get_subplotspec()):
        left, bottom, right, top = ax.get_position().extents
        place = GridSpec(1, 1, left=left, bottom=bottom, right=right, top=top)[0]
    grid = place.subgridspec(len(heights), columns, height_ratios=heights)
    ax.set_subplotspec(grid[0])
    return [ax, *(ax.figure.add_subplot(grid[cell]) for cell in range(1, count))]


def _label_once(axes: Sequence[Axes], columns: int) -> None:
    """Takes out an axis label that the panel below, or the one to the left, has too."""
    for ax, below in zip(axes, axes[columns:], strict=False):
        if ax.get_xlabel() == below.get_xlabel():
            ax.set_xlabel("")
    for number in reversed(range(len(axes))):
        if number % columns and axes[number].get_ylabel() == axes[number - 1].get_ylabel():
            axes[number].set_ylabel("")


class _AxesLabels:
    """The title and axis labels of an axes, as they were before any wrapping."""

    def __init__(self, ax: Axes) -> None:
        self._ax, self._room = ax, np.full(2, np.inf)
        along = {ax.title: 0, ax.xaxis.label: 0, ax.yaxis.label: 1}
        self._labels = [(label, label.get_text(), side) for label, side in along.items()]

    def fit(self) -> bool:
        """Wraps them, and thins the ticks, to the size that the axes came out at.

        Says whether anything changed, since the layout must then be made again.
        """
        ax = self._ax
        # Their room only ever shrinks, so that the layouts come to rest.
        self._room = np.minimum(self._room, np.multiply(ax.bbox.size, 72 / ax.figure.dpi))
        changed = thin_ticks(ax.xaxis) | thin_ticks(ax.yaxis)
        for label, whole, side in self._labels:
            text = wrapped(whole, max(self._room[side], 4 * em()), em())
            changed |= text != label.get_text()
            label.set(text=text, parse_math=False, usetex=False)
        return changed


class _Legend:
    """Laid out for a `width` in points, at the present font size."""

    def __init__(self, looks: Sequence[Look], width: float) -> None:
        self._looks, self.height = looks, math.inf
        self._lay_out(width - em(), small())
        if self.height > _TALL_EMS * em():
            self._lay_out(width - em(), max(0.78 * em(), _LEAST_LEGEND_FONT))

    def _lay_out(self, room: float, font: float) -> None:
        """Keeps the lowest layout so far."""
        beside = (_HANDLE + _PAD) * font
        labels = [wrapped(look.label, room - beside, font) for look in self._looks]
        widths = [width_of(label, font) + beside for label in labels]
        heights = [height_of(label, font) + _BETWEEN_ROWS * font for label in labels]
        for columns in range(1, max(len(labels), 1) + 1):
            needed = sum(column.max(initial=0) for column in np.array_split(widths, columns))
            height = max(column.sum() for column in np.array_split(heights, columns))
            fits = columns == 1 or needed + (columns - 1) * _BETWEEN_COLUMNS * font <= room
            if fits and height < self.height:
                self._labels, self._font, self._columns, self.height = labels, font, columns, height

    def below_figure(self, figure: Figure) -> None:
        if self._looks:
            figure.legend(**self._options(), loc="outside lower center")

    def below_axes(self, ax: Axes) -> None:
        if self._looks:
            pixels = ax.bbox.y0 - ax.get_tightbbox().y0  # type: ignore[union-attr]
            down = ScaledTranslation(0, -pixels / ax.figure.dpi, ax.figure.dpi_scale_trans)
            anchor = {"bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + down}
            ax.legend(**self._options(), **anchor, loc="upper center")

    def _options(self) -> dict[str, Any]:
        handles = [Line2D([], [], **look.line()) for look in self._looks]
        for handle in handles:  # so that a ring keeps to its row
            handle.set_markersize(min(handle.get_markersize(), 0.75 * self._font))
        return {
            "handles": handles,
            "labels": self._labels,
            "ncols": self._columns,
            "fontsize": self._font,
            "frameon": False,
            "borderpad": 0,
            "borderaxespad": 0.3,
            "handlelength": _HANDLE,
            "handletextpad": _PAD,
            "columnspacing": _BETWEEN_COLUMNS,
            "labelspacing": _BETWEEN_ROWS,
        }


class _Plan(NamedTuple):
    """In points. `rows` has the height of each row of panels."""

    font: float
    columns: int
    rows: list[float]
    legend: _Legend

    @property
    def height(self) -> float:
        return sum(self.rows) + self.legend.height


class Chart(NamedTuple):
    """All that one figure shows. With `narrow`, panels may give up width to keep it to a page."""

    panels: Sequence[Panel]
    legend: Sequence[Look] = ()
    narrow: bool = False

    def figure(self, size: Size, font: float = PAPER_FONT) -> Figure:
        """A new figure. It is taller than `size` only if the smallest font does not fit that."""
        width = 72 * size.width
        with output.style():
            plan = self._plan(width, size.height and 72 * size.height, font)
            with _font_size(plan.font):
                inches = size.width, round(plan.height / 72, 6)
                figure = output.StyledFigure(inches, layout="constrained")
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
        with _font_size(plan.font):
            last = self._draw(ax, plan, width)
            own = [each for each in figure.axes if each not in others]
            _Legend(self.legend, width / plan.columns - 4 * em()).below_axes(last)
            if not figure.get_layout_engine() and ax.get_subplotspec():
                figure.set_layout_engine("constrained")
            _settle(figure, own)
        return figure, plan.height <= height + 1

    def _draw(self, ax: Axes, plan: _Plan, width: float) -> Axes:
        """Returns the lowest axes."""
        axes = subdivide(ax, plan.rows, plan.columns, len(self.panels))
        for number, (panel, place) in enumerate(zip(self.panels, axes, strict=True)):
            panel.draw(place, width / plan.columns, plan.rows[number // plan.columns])
        _label_once(axes, plan.columns)
        return axes[-1]

    def _plan(self, width: float, height: float | None, font: float) -> _Plan:
        """The first layout that fits the height, or a page. Failing that, a taller one."""
        room, plans = height or 72 * PAGE_INCHES, []
        for size, columns in self._layouts(width, font, shrink=bool(height)):
            with _font_size(size):
                legend = _Legend(self.legend, width)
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


def _font_size(font: float) -> AbstractContextManager[None]:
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
    labels = [_AxesLabels(ax) for ax in axes]
    for _ in range(_LAYOUT_ROUNDS):
        if engine:
            engine.execute(figure)
        if not sum(each.fit() for each in labels):
            return
