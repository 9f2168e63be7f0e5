"""Two-sided tests on paired values.

Makespans tie often. SciPy's exact test does not allow for ties, and the normal approximation
raises false alarms when few pairs differ, so up to `_MOST_EXACT` such pairs are counted exactly.
SciPy's statistics take most of a second to import, so only the tests use them.
"""

import math

import numpy as np
from scipy.special import ndtri

from rcpsp_dist.problem import InputError

LEVEL = 0.05
_MOST_EXACT = 100
_STEPS = 200  # the resolution of the differences in an exact test of their mean


def check_level(level: float) -> None:
    """Raises `InputError` unless it is a probability."""
    if not 0 < level < 1:
        raise InputError(f"the level must lie between 0 and 1, like {LEVEL}, not {level:g}")


def wilcoxon(differences: np.ndarray) -> tuple[float, float]:
    """The signed-rank test's p-value, and the rank-biserial correlation, from -1 to 1."""
    differences = _nonzero(differences)
    if not len(differences):
        return 1.0, 0.0
    _, size, ties = np.unique(np.abs(differences), return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - (ties - 1) / 2)[size] * np.sign(differences)
    effect = float(ranks.sum() / np.abs(ranks).sum())
    if len(differences) <= _MOST_EXACT:
        return _exact_sign_flips(2 * ranks), effect
    return math.erfc(abs(ranks.sum()) / math.sqrt(2 * (ranks**2).sum())), effect


def sign_flip(differences: np.ndarray) -> float:
    """Fisher's randomisation test of the mean. Unlike ranks, it sees a few large differences."""
    differences = _nonzero(differences)
    if not len(differences):
        return 1.0
    sizes = np.abs(differences)
    if len(differences) <= _MOST_EXACT:
        return _exact_sign_flips(differences * _STEPS / sizes.max())
    beyond = max(abs(differences.sum()) - sizes.min(), 0)
    return math.erfc(beyond / math.sqrt(2 * (sizes**2).sum()))


def holm(p_values: np.ndarray, family: int | None = None) -> np.ndarray:
    """Holm's adjusted p-values. `family` may count further tests, which are taken to give 1.

    It may also leave out tests that could not be significant whatever their outcome.
    """
    order = np.argsort(p_values, kind="stable")
    factors = ((family or len(p_values)) - np.arange(len(p_values))).clip(1)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * factors).clip(max=1)
    return adjusted


def fewest_pairs(tests: int, level: float) -> int:
    """With fewer pairs than this, not even a clean sweep is significant among so many tests."""
    return math.ceil(math.log2(2 * tests / level))


def pairs_needed(differences: np.ndarray, level: float) -> float:
    """About how many pairs like these would show their mean difference 4 times in 5."""
    if not (mean := abs(differences.mean().round(9))):
        return math.inf
    by_size = ((ndtri(1 - level / 2) + ndtri(0.8)) * differences.std() / mean) ** 2
    # Ties tell nothing, so the pairs that differ must be enough for a clean sweep, and one more.
    by_ties = (fewest_pairs(1, level) + 1) * len(differences) / len(_nonzero(differences))
    return max(by_size, by_ties)


def _nonzero(differences: np.ndarray) -> np.ndarray:
    # Rounding keeps a tie a tie after a division.
    differences = differences.round(9)
    return differences[differences != 0]


def _exact_sign_flips(values: np.ndarray) -> float:
    """The chance that random signs take the sum of these whole numbers as far from zero."""
    values = np.rint(values).astype(np.int64)
    smaller = int(min(values[values > 0].sum(), -values[values < 0].sum()))
    ways = np.zeros(smaller + 1)  # to reach each total with a subset
    ways[0] = 1
    for size in np.abs(values[values != 0]):
        ways[size:] = ways[size:] + ways[:-size]
    return min(1.0, 2 * ways.sum() / 2.0 ** np.count_nonzero(values))
