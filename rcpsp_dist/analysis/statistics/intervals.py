"""95 % confidence intervals."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

_QUANTILE = 0.975
_Z = float(ndtri(_QUANTILE))


def mean_interval(values: np.ndarray, step: float = 0) -> tuple[float, float]:
    """The interval of the mean of independent values. It is NaN for fewer than two."""
    low, high = mean_intervals(values, np.zeros(len(values), np.int64), np.array([step]))
    return float(low[0]), float(high[0])


def mean_intervals(
    values: np.ndarray, groups: np.ndarray, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The interval of each group's mean: Student's, widened where a few values carry the mean.

    Gaps are often 0 on all instances but a few, and a sample may hold none of those. Student's
    interval then misses far more often than 1 time in 20. So each end also allows for one unseen
    value, as extreme as any in the sample and at least the group's `step` from the mean. For
    values of 0 and 1 that is close to Clopper and Pearson's interval.
    """

    def total(each: np.ndarray) -> np.ndarray:
        return np.bincount(groups, each, len(steps))

    count = total(np.ones(len(values)))
    count = np.where(count > 1, count, np.nan)
    mean = total(values) / count
    deviations = values - mean[groups]
    squares, cubes = total(deviations**2), total(deviations**3)
    student = stdtrit(count - 1, _QUANTILE) * np.sqrt(squares / (count - 1) / count)

    def reach(sign: int) -> np.ndarray:
        """The quantile of the Bayesian bootstrap with that value added, from three moments."""
        extreme = steps.astype(float)
        np.fmax.at(extreme, groups, sign * deviations)
        size = count + 1
        shift = extreme / size
        second = (squares + extreme**2) / size
        third = (sign * cubes + extreme**3) / size - 3 * shift * second + 2 * shift**3
        deviation = np.sqrt((second - shift**2) / (size + 1))
        skew = 2 * third / ((size + 1) * (size + 2)) / np.maximum(deviation**3, 1e-300)
        return np.maximum(student, shift + deviation * (_Z + skew * (_Z**2 - 1) / 6))

    return mean - reach(-1), mean + reach(1)


def step_of_mean(step: ArrayLike, seeds: ArrayLike) -> np.ndarray:
    """The `step` for values that are each a mean of so many seeds.

    It stops shrinking at six seeds, since an unseen instance may be a hard one for all of them.
    """
    return step / np.sqrt(np.clip(seeds, 1, 6))


def effective_runs(
    share: np.ndarray, deviation: np.ndarray, clusters: np.ndarray, runs: np.ndarray
) -> np.ndarray:
    """How many independent runs would tell as much about a share as these clustered ones.

    It lies between the number of clusters and the number of runs. With all hits or all misses the
    correlation within a cluster is unknown, and is taken to be the worst.
    """
    quantile = stdtrit(np.where(clusters > 1, clusters - 1, np.nan), _QUANTILE)
    variance = np.maximum(deviation**2 / np.maximum(clusters, 1), 1e-300)
    estimate = share * (1 - share) / variance * (_Z / quantile) ** 2
    return np.nan_to_num(estimate).clip(clusters, runs)


def wilson(share: np.ndarray, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's score interval."""
    pull = _Z**2 / np.where(runs > 0, runs, np.nan)
    centre = (share + pull / 2) / (1 + pull)
    margin = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return (centre - margin).clip(0, share), (centre + margin).clip(share, 1)
