"""A legend below the plots, where it hides no line, in as many columns as fit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from rcpsp_dist.analysis.figures.lettering import em, height_of, small, width_of, wrapped
from rcpsp_dist.analysis.figures.looks import Look

# In font sizes, as Matplotlib takes them.
_HANDLE, _PAD, _BETWEEN_COLUMNS, _BETWEEN_ROWS = 2.8, 0.5, 1.2, 0.3
_TALL_EMS = 12  # a taller legend gets smaller letters
_LEAST_FONT = 5.25


class Legend:
    """Laid out for a `width` in points, at the present font size."""

    def __init__(self, looks: Sequence[Look], width: float) -> None:
        self._looks, self.height = looks, math.inf
        self._lay_out(width - em(), small())
        if self.height > _TALL_EMS * em():
            self._lay_out(width - em(), max(0.78 * em(), _LEAST_FONT))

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
