"""Picks a round's settings, each for what it adds to those picked before it."""

from collections.abc import Iterable, Iterator

import numpy as np


class Draft:
    """The pick is the setting that most lowers the expected best value of the field.

    So the field does not fill up with near copies of one promising setting. `scenarios` has a row
    a setting, and a column for each way in which their true values may lie.
    """

    def __init__(self, scenarios: np.ndarray, leader: int) -> None:
        self._scenarios = scenarios
        self._best = scenarios[leader]

    def among(self, rows: Iterable[int]) -> Iterator[int]:
        """Each row is in the field once it is yielded. Of two that add as much, the better."""
        means = self._scenarios.mean(axis=1)
        left = sorted(rows, key=means.__getitem__)
        while left:
            with_each = np.minimum(self._scenarios[left], self._best).sum(axis=1)
            pick = left.pop(with_each.argmin())
            self._best = np.minimum(self._best, self._scenarios[pick])
            yield pick
