"""95 % confidence intervals for runs that come in clusters, such as those on one instance."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

_QUANTILE = 0.975
_Z = float(ndtri(_QUANTILE))


def t_margin(deviation: pd.Series, clusters: pd.Series) -> pd.Series:
    """Half the width of Student's interval, from the deviation of the clusters' means."""
    return _t(clusters) * deviation / np.sqrt(clusters.clip(lower=1))


def effective_runs(
    share: pd.Series, deviation: pd.Series, clusters: pd.Series, runs: pd.Series
) -> pd.Series:
    """How many independent runs would tell as much about a share as these clustered ones.

    It lies between the number of clusters and the number of runs. With all hits or all misses the
    correlation within a cluster is unknown, and is taken to be the worst.
    """
    variance = (deviation**2 / clusters).clip(lower=1e-300)
    estimate = share * (1 - share) / variance * (_Z / _t(clusters)) ** 2
    return estimate.fillna(0).clip(clusters, runs)


def wilson(share: pd.Series, runs: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Wilson's score interval."""
    pull = _Z**2 / runs
    centre = (share + pull / 2) / (1 + pull)
    margin = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return (centre - margin).clip(0, share), (centre + margin).clip(share, 1)


def _t(clusters: pd.Series) -> pd.Series:
    return stdtrit((clusters - 1).where(clusters > 1), _QUANTILE)
