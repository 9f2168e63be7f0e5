"""What a reader finds in a figure, and what a reader could not read."""

from itertools import combinations
from unittest.mock import patch

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


def drawn_labels(figure):
    """Each label that a drawing of the figure shows, with its box in pixels."""
    boxes, draw = {}, Text.draw

    def record(label, renderer):
        draw(label, renderer)
        if label.get_visible() and label.get_text().strip():
            boxes[label] = label.get_window_extent(renderer)

    with patch.object(Text, "draw", record):
        FigureCanvasAgg(figure).draw()
    return boxes


def faults(figure):
    """Labels that are clipped, tiny, or lie on each other or on another's plot; and tiny plots."""
    point = figure.dpi / 72
    boxes = {label: box.padded(-point / 4) for label, box in drawn_labels(figure).items()}
    found = [
        f"overlap: {one.get_text()!r} and {other.get_text()!r}"
        for one, other in combinations(boxes, 2)
        if boxes[one].overlaps(boxes[other])
    ]
    for label, box in boxes.items():
        if (box.min < 0).any() or (box.max > figure.bbox.max).any():
            found.append(f"clipped: {label.get_text()!r}")
        if label.get_fontsize() < 5:
            found.append(f"tiny: {label.get_text()!r}")
        if any(box.overlaps(ax.bbox) for ax in figure.axes if label not in ax.texts):
            found.append(f"on a plot: {label.get_text()!r}")
    return found + [f"no room: {ax}" for ax in figure.axes if min(ax.bbox.size) < 12 * point]


def legend(figure):
    return [label.get_text() for each in figure.legends for label in each.get_texts()]


def titles(figure):
    return [ax.get_title().replace("\n", " ") for ax in figure.axes if ax.get_title()]


def curves(ax):
    """The points of each named line."""
    points = {line.get_label(): line.get_xydata() for line in ax.lines}
    return {name: xy[~np.isnan(xy[:, 1])] for name, xy in points.items() if name[0] != "_"}
