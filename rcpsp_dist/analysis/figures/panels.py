"""What a kind of plot must offer, and how one takes its place in an axes."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.gridspec import GridSpec

from rcpsp_dist.analysis.figures.lettering import em, height_of, small, thin_ticks, wrapped


class Heights(NamedTuple):
    """In points: the least at which no labels collide, and the one that looks best."""

    least: float
    natural: float

    def plus(self, points: float) -> "Heights":
        return Heights(self.least + points, self.natural + points)


class Plot(Protocol):
    """A width or a height is in points, and includes the plot's ticks and axis labels."""

    def heights(self, width: float) -> Heights: ...

    def draw(self, ax: Axes, width: float, height: float) -> None: ...


class Panel(NamedTuple):
    plot: Plot
    title: str = ""

    def heights(self, width: float) -> Heights:
        return self.plot.heights(width).plus(self._title_height(width))

    def draw(self, ax: Axes, width: float, height: float) -> None:
        letter(ax)
        ax.set_title(self.title, fontsize=em(), pad=em() / 2, y=1)
        self.plot.draw(ax, width, height - self._title_height(width))

    def _title_height(self, width: float) -> float:
        # Long labels at the left may leave it little more than half of the width.
        return height_of(wrapped(self.title, 0.6 * width, em()), em()) + em() / 2


def letter(ax: Axes) -> None:
    """Gives an axes the present font sizes, whichever it was made with."""
    ax.tick_params(labelsize=small())
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_fontsize(em())


def split(ax: Axes, heights: Sequence[float], columns: int = 1, count: int = 0) -> list[Axes]:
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


def label_once(axes: Sequence[Axes], columns: int) -> None:
    """Takes out an axis label that the panel below, or the one to the left, has too."""
    for ax, below in zip(axes, axes[columns:], strict=False):
        if ax.get_xlabel() == below.get_xlabel():
            ax.set_xlabel("")
    for number in reversed(range(len(axes))):
        if number % columns and axes[number].get_ylabel() == axes[number - 1].get_ylabel():
            axes[number].set_ylabel("")


class AxesLabels:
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
