"""Which of the sets that a table names an instance belongs to."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import takewhile

from rcpsp_dist.formats.collections import names

Label = tuple[str, ...]  # a set as a path of folders; empty for a row that names none

# Folders that hold a set's files, and leave naming it to the folder above.
_CONTAINERS = {"instances", "data", "files", "sm", "rcp", "dzn"}
# What differs between `Set 1`, `set_1` and `1`, or between `data_bl`, `BL` and `bl-rcp`.
_SPELLING = re.compile(
    r"^(?:(?:data)?set(?=[ _-]|\d)|data(?=[_-]))|(?<=[\d_-])(?:sm|rcp|dzn)$"
    r"|(?<!\d)[ _-]|[ _-](?!\d)"
)


def label_of(folders: Iterable[str]) -> Label:
    """`("psplib", "j30")` for `PSPLIB/j30.sm`."""
    parts = (part for folder in folders for part in folder.replace("\\", "/").split("/"))
    named = [names.set_name(part.strip()).lower() for part in parts if part.strip(". ")]
    telling = [name for name in named if name not in _CONTAINERS] or named
    return tuple(_SPELLING.sub("", name) or name for name in telling)


def filled_down(cells: Sequence[str]) -> list[str]:
    """Where each set is named just once, above blank cells, those cells were merged."""
    named = [cell for cell in cells if cell]
    if len(set(named)) < len(named) or len(named) < 2:
        return list(cells)
    filled, above = [], ""
    for cell in cells:
        filled.append(above := cell or above)
    return filled


def own_label(labels: Collection[Label], folders: Label, sets: Iterable[str]) -> Label | None:
    """The label that ends most like the instance's `folders`, or else like one of its `sets`."""
    for place in (folders, *(label_of([name]) for name in sets)):
        fits = {label: _fit(label, place) for label in labels}
        best = max(fits.values(), default=(0, False))
        fitting = [label for label in labels if fits[label] == best]
        if best[0] and len(fitting) == 1:
            return fitting[0]
    return None


def _fit(label: Label, place: Label) -> tuple[int, bool]:
    """How many of their last folders agree, and whether that is the whole label."""
    pairs = zip(reversed(label), reversed(place), strict=False)
    shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    return shared, shared == len(label)
