"""Whether a difference has one sign in one place, and the other sign in another.

A reversal is claimed only if both differences are significant, each corrected for all that were
looked at. So it is false only if one of them is, and where nothing differs both would have to be.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from rcpsp_dist.analysis.statistics.significance import fewest_pairs, wilcoxon

_MOST_CUTS = 4


class Crossing(NamedTuple):
    """The mean difference is `below` up to the value `last`, and `above` from `first` on."""

    p: float
    last: float
    first: float
    below: float
    above: float


def cuts(values: np.ndarray, level: float) -> list[float]:
    """A few values that part these into a lower and an upper side, each enough for a test."""
    values = np.sort(values[np.isfinite(values)])
    if len(found := np.unique(values)[:-1]) > _MOST_CUTS:
        places = np.arange(1, _MOST_CUTS + 1) * len(values) // (_MOST_CUTS + 1)
        found = np.unique(values[places - 1])
    below = np.searchsorted(values, found, side="right")
    return found[np.minimum(below, len(values) - below) >= fewest_pairs(1, level)].tolist()


def crossing(differences: np.ndarray, values: np.ndarray, cut: float) -> Crossing | None:
    """The differences on each side of a cut in the values, if their means have opposite signs."""
    below, above = differences[values <= cut], differences[values > cut]
    if below.sum() * above.sum() >= 0:
        return None
    ends = values[values <= cut].max(), values[values > cut].min()
    return Crossing(max(_p(below), _p(above)), *ends, below.mean(), above.mean())


def interaction(cells: np.ndarray) -> tuple[float, int]:
    """Whether the better of two rows depends on the column, from cells by block, row and column.

    Returns the least p-value of any two rows, and the number of differences looked at.
    """
    _, rows, columns = cells.shape
    return min(_crossovers(cells), default=1.0), comb(rows, 2) * columns


def _crossovers(cells: np.ndarray) -> Iterator[float]:
    for one, other in combinations(range(cells.shape[1]), 2):
        differences = np.nan_to_num(cells[:, one] - cells[:, other])
        scores = differences.sum(axis=0) / np.sqrt((differences**2).sum(axis=0) + 1e-12)
        # No difference within one standard error of 0 could be significant.
        if scores.max() > 1 and scores.min() < -1:
            yield max(_p(differences[:, scores.argmax()]), _p(differences[:, scores.argmin()]))


def _p(differences: np.ndarray) -> float:
    """Wilcoxon's, or 1 if the ranks and the mean point different ways."""
    p, effect = wilcoxon(differences)
    return p if effect * differences.sum() > 0 else 1.0
