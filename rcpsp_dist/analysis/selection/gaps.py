"""What a makespan is measured against."""

from enum import Enum

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import GOAL

LAST_PLACE_POINTS = 100


class Reference(Enum):
    """The makespan that a gap is taken over. The value is its column."""

    BEST_KNOWN = "best_known"
    CRITICAL_PATH = "critical_path"
    LOWER_BOUND = "best_lower_bound"

    @property
    def column(self) -> str:
        return self.value

    @property
    def words(self) -> str:
        return "best known makespan" if self is Reference.BEST_KNOWN else self.brief

    @property
    def brief(self) -> str:
        return self.name.lower().replace("_", " ")


def reference_of(table: pd.DataFrame) -> Reference:
    """The best known makespan if every run or instance here has one, else the critical path."""
    return Reference.CRITICAL_PATH if table["best_known"].hasnans else Reference.BEST_KNOWN


def gaps(table: pd.DataFrame, reference: Reference) -> np.ndarray:
    """Each run's % over the reference. It is NaN for a run with no schedule."""
    return percent_over(table["makespan"], table[reference.column]).to_numpy(float)


def percent_over(makespan: pd.Series, reference: pd.Series) -> pd.Series:
    """A makespan of 0 over a reference of 0 is 0 %."""
    return 100 * (makespan - reference) / reference.clip(lower=1)


def last_place(gaps: np.ndarray, instances: np.ndarray) -> np.ndarray:
    """The gaps, with a value for each run that has no schedule: the worst on its instance.

    It lies far above the instance's best. A value just above the worst would reward an algorithm
    for crashing in its bad runs.
    """
    if not (lost := np.isnan(gaps)).any():
        return gaps
    own = pd.Series(gaps).groupby(instances)
    last = np.fmax(own.transform("min").fillna(0) + LAST_PLACE_POINTS, own.transform("max") + 1)
    return np.where(lost, last, gaps)


def goal_of(runs: pd.DataFrame) -> str:
    """What these runs must reach to count as hits, in words."""
    if runs["target"].notna().all():
        return "the target"
    if (runs[GOAL] == runs["best_known"]).all():
        return "the best known makespan"
    if runs["target"].isna().all() and runs["best_known"].isna().all():
        return "the best makespan found"
    return "the target, or else the best makespan known or found"
