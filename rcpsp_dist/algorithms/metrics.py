"""A user's own numbers: the last value of each, and a series that is thinned as it grows.

A series keeps every value at first. When it is full it drops every other point, and from then on
keeps half as many. So it is spread evenly over the calls, and its memory is fixed.
"""

import re
from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.compiler import inline

MAX_NAMES = 32
MAX_POINTS = 200
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")

# The columns of `Metrics.counters`. A name has `_CALLS` values, of which each `_STRIDE`th is kept.
KEY, _CALLS, _STRIDE, _KEPT = range(4)
_FULL = MAX_POINTS - 1  # odd, so that thinning keeps the first point and the last


class Series(NamedTuple):
    """Values of one metric, with the effort spent when each was recorded, or None if unknown."""

    value: np.ndarray
    iteration: np.ndarray | None
    schedules: np.ndarray | None
    seconds: np.ndarray


class Metrics:
    """Those of one run. Each name has a slot: a row of `counters`, and of `points`."""

    def __init__(self) -> None:
        self.slots: dict[str, int] = {}
        self.counters = np.zeros((MAX_NAMES, 4), np.int64)
        self.points = np.empty((MAX_NAMES, MAX_POINTS, len(Series._fields)))

    def slot_of(self, name: str) -> int:
        """Raises `ValueError` on a bad name, or one too many."""
        if (slot := self.slots.get(name)) is None:
            check_name(name)
            if len(self.slots) == MAX_NAMES:
                raise ValueError(f"a run records at most {MAX_NAMES} names, so not '{name}' too")
            slot = self.slots[name] = len(self.slots)
            self.counters[slot, _STRIDE] = 1
        return slot

    def series(self, has_iterations: bool, has_schedules: bool) -> dict[str, Series]:
        """Each ends with the last value that was recorded."""
        made = {}
        for name, slot in self.slots.items():
            _, calls, stride, kept = self.counters[slot].tolist()
            is_last_kept = (calls - 1) % stride == 0
            values, iterations, schedules, elapsed = self.points[slot, : kept + 1 - is_last_kept].T
            made[name] = Series(
                values.copy(),
                iterations.astype(np.int64) if has_iterations else None,
                schedules.astype(np.int64) if has_schedules else None,
                np.maximum.accumulate(elapsed) / 1e9,  # the last may be an earlier clock reading
            )
        return made


def check_name(name: object) -> None:
    """Raises `ValueError` unless it can be part of a column's name."""
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        raise ValueError(
            f"a metric's name is a letter and up to 39 more letters, digits and _, not {name!r}"
        )


@inline
def keeps_next(counter: np.ndarray) -> bool:
    """Whether the next value becomes a point of the series, even if others follow it."""
    return (counter[_CALLS] & (counter[_STRIDE] - 1)) == 0


@inline
def add_point(
    counter: np.ndarray, points: np.ndarray, value: float, budget: np.record, elapsed: int
) -> None:
    """Records a value in a slot's rows. Python calls this too, uncompiled."""
    kept, is_kept = counter[_KEPT], keeps_next(counter)
    # The row after the kept points always holds the latest.
    points[kept, 0], points[kept, 3] = value, elapsed
    points[kept, 1], points[kept, 2] = budget["iterations"], budget["schedules"]
    counter[_CALLS] += 1
    if not is_kept:
        return
    counter[_KEPT] = kept + 1
    if kept + 1 == _FULL:
        counter[_KEPT], counter[_STRIDE] = _FULL // 2 + 1, 2 * counter[_STRIDE]
        for row in range(1, counter[_KEPT]):
            for column in range(points.shape[1]):
                points[row, column] = points[2 * row, column]
