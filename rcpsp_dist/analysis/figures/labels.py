"""Measuring labels, and wrapping or turning them to fit. Lengths are in points."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

LEADING = 1.25  # the height of a line, in font sizes
TIE = "\xa0"  # a space at which a line breaks only if it must
_SLACK = 1.03  # for kerning, and for renderers that round widths up
_AFTER_A_SEPARATOR = re.compile(r"(?<=[_=/:,\xa0-])")


def em() -> float:
    """The font size of titles and axis labels, by which all other room is measured."""
    return rcParams["font.size"]


def small() -> float:
    """The font size of ticks, legends and cells."""
    return 0.875 * em()


def width_of(text: str, size: float) -> float:
    """That of its longest line."""
    font = findfont(FontProperties())
    lines = (sum(_advance(font, char) for char in line) for line in text.split("\n"))
    return _SLACK * size * max(lines)


def height_of(text: str, size: float) -> float:
    return LEADING * size * (text.count("\n") + 1) if text else 0


@cache
def _advance(font: str, char: str) -> float:
    face = get_font(font)
    if not face.get_char_index(ord(char)):
        return 1.15  # the box that stands in for it
    face.set_size(100, 72)
    return face.load_char(ord(char)).linearHoriAdvance / 65536 / 100


def missing_letters(figure: Figure) -> str:
    """Those in the figure's labels that their font cannot draw."""
    missing = {
        char
        for label in figure.findobj(Text)
        for char in label.get_text()
        if not (
            char.isascii()
            or get_font(findfont(label.get_fontproperties())).get_char_index(ord(char))
        )
    }
    return "".join(sorted(missing))


def wrapped(text: str, width: float, size: float) -> str:
    """Broken at spaces, or failing that after a separator, or anywhere. Nothing is cut off."""
    if width_of(text, size) <= width:
        return text.replace(TIE, " ")
    if "\n" in text:
        return "\n".join(wrapped(line, width, size) for line in text.split("\n"))
    lines = [""]
    for word in re.split(r"(?<= )", text):
        for piece in _pieces(word, width, size):
            if lines[-1] and width_of((lines[-1] + piece).rstrip(), size) > width:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines).replace(TIE, " ")


def _pieces(word: str, width: float, size: float) -> list[str]:
    if width_of(word.rstrip(), size) <= width:
        return [word]
    parts = _AFTER_A_SEPARATOR.split(word)
    return [bit for part in parts for bit in (part if width_of(part, size) > width else [part])]


class ColumnLabels(NamedTuple):
    """Labels along an x axis, and the height that they take."""

    texts: list[str]
    rotation: int
    height: float

    def put(self, axis: Axis, places: Sequence[float]) -> None:
        axis.set_ticks(places, self.texts, rotation=self.rotation)


def column_labels(labels: Sequence[str], slot: float) -> ColumnLabels:
    """Level if each fits its `slot` in a few lines with no word broken, and else upright."""
    room = slot - small() / 4
    if all(width_of(word, small()) <= room for label in labels for word in label.split()):
        texts = [wrapped(label, room, small()) for label in labels]
        if (height := max(height_of(text, small()) for text in texts)) < 6 * em():
            return ColumnLabels(texts, 0, height)
    # They may be as long as it takes for their lines to fit side by side.
    for length in range(12, 28, 3):
        texts = [wrapped(label, length * em(), small()) for label in labels]
        if max(height_of(text, small()) for text in texts) <= max(slot, LEADING * small()):
            break
    return ColumnLabels(texts, 90, max(width_of(text, small()) for text in texts))


def thin_ticks(axis: Axis) -> bool:
    """Keeps every second tick, or third, if their labels would collide. Says whether it did."""
    low, high = sorted(axis.get_view_interval())
    places = np.asarray(axis.get_majorticklocs())
    texts = np.array(axis.get_major_formatter().format_ticks(list(places)), object)
    inside = (low <= places) & (places <= high)
    places, texts = places[inside], texts[inside]
    label = axis.get_major_ticks(1)[0].label1
    if len(places) < 2 or not label.get_visible():
        return False
    along = int(axis is axis.axes.yaxis)
    pixels = axis.axes.transData.transform(np.column_stack([places, places]))[:, along]
    points = pixels * 72 / axis.figure.dpi
    font = float(label.get_fontsize())
    if along or label.get_rotation():
        sizes = np.array([height_of(text, font) - font / 6 for text in texts])
    else:
        sizes = np.array([width_of(text, font) + font / 8 for text in texts])
    step = 1
    while (abs(np.diff(points[::step])) < (sizes[::step][1:] + sizes[::step][:-1]) / 2).any():
        step += 1
    if step > 1:
        axis.set_ticks(places[::step], texts[::step])
    return step > 1
