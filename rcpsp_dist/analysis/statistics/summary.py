"""Statistics for each group of runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.axes import OF_INSTANCES as OF_INSTANCES
from rcpsp_dist.analysis.selection.axes import instance_properties
from rcpsp_dist.analysis.selection.reading import EFFORTS
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.selection.values import natural_key
from rcpsp_dist.analysis.statistics import intervals
from rcpsp_dist.problem import InputError

DEFAULT_BY = ("instance_set", "setting")
GAPS = ("gap_best_known", "gap_critical_path")
STATISTICS = (
    "runs",
    "instances",
    "makespan",
    *(f"{gap}{part}" for gap in GAPS for part in ("", "_sd", "_low", "_high")),
    *(f"hit_rate{part}" for part in ("", "_low", "_high")),
    "instances_hit",
    *(f"{effort}_to_target" for effort in EFFORTS),
    *(f"ert_{effort}" for effort in EFFORTS),
    *EFFORTS,
)


class Coverage(NamedTuple):
    """What the rows of a summary rest on.

    `possible` has, for each row, the instances that it and its rivals ran on between them.
    `runs_each` is the least and the most runs on an instance, if they vary within a row.
    """

    pooled_sets: list[str]
    possible: np.ndarray
    runs_each: tuple[int, int] | None
    best_is_known: pd.Series


def summary_table(frame: pd.DataFrame, by: Sequence[str]) -> tuple[pd.DataFrame, Coverage | None]:
    """A row of `STATISTICS` for each group. Without runs there is no coverage."""
    if taken := [column for column in by if column in STATISTICS]:
        raise InputError(f"cannot group by '{taken[0]}', which is one of the summary's statistics")
    if frame.empty:
        return pd.DataFrame(columns=[*by, *STATISTICS]), None

    groups, keys = group(frame, by)
    cells = _Cells(frame, groups)
    figures = {
        "runs": cells.runs.groupby(cells.group).sum(),
        "instances": cells.runs.groupby(cells.group).size(),
        "makespan": cells.mean(frame["makespan"]),
        **{name: cells.mean(frame[name]).where(cells.all_have(frame[name])) for name in EFFORTS},
        **_gaps(frame, cells),
        **_hits(frame, cells),
    }
    summary = pd.concat([keys, pd.DataFrame(figures)[list(STATISTICS)]], axis=1)
    return summary, _coverage(frame, cells, keys)


class _Cells:
    """The runs of one group on one instance make a cell. A group's cells weigh equally.

    Intervals rest on clusters that are independent of each other: the cells, or the seeds in a
    group that has only one instance.
    """

    def __init__(self, frame: pd.DataFrame, groups: np.ndarray) -> None:
        instances, hashes = pd.factorize(frame["instance_hash"])
        self.group_of_run = groups
        of_run, cells = pd.factorize(groups * len(hashes) + instances)
        self.group, self.instance = np.divmod(cells, len(hashes))
        self._cell_of_run = of_run
        self.runs = pd.Series(np.bincount(of_run))
        # With even seeds every weight is 1, so the means are exactly the plain ones.
        self._weights = (self.runs.groupby(self.group).transform("max") / self.runs).to_numpy()[
            of_run
        ]

        alone = (np.bincount(self.group) == 1)[groups]
        units = np.where(alone, pd.factorize(frame["seed"])[0], instances)
        self._cluster_of_run, clusters = pd.factorize(groups * len(frame) + units)
        self._group_of_cluster = clusters // len(frame)

    def mean(self, values: pd.Series) -> pd.Series:
        """The mean in each group, over the runs that have a value."""
        return _weighted_mean(values.to_numpy(float), self.group_of_run, self._weights)

    def count(self, values: pd.Series) -> pd.Series:
        """The runs in each group that have a value."""
        return pd.Series(np.bincount(self.group_of_run, values.notna()))

    def all_have(self, values: pd.Series) -> pd.Series:
        """Whether every run in each group has a value."""
        return pd.Series(np.bincount(self.group_of_run, values.isna()) == 0)

    def totals(self, values: pd.Series) -> pd.Series:
        """The sum in each cell, over the runs that have a value."""
        return pd.Series(np.bincount(self._cell_of_run, values.fillna(0)))

    def clusters(self, values: pd.Series) -> tuple[pd.Series, pd.Series]:
        """In each group, the standard deviation of the clusters' means, and their number."""
        means = _weighted_mean(values.to_numpy(float), self._cluster_of_run, self._weights)
        grouped = means.groupby(self._group_of_cluster)
        return grouped.std(), grouped.count()


def _weighted_mean(values: np.ndarray, codes: np.ndarray, weights: np.ndarray) -> pd.Series:
    weights = weights * ~np.isnan(values)
    total = pd.Series(np.bincount(codes, weights * np.nan_to_num(values)))
    return total / np.bincount(codes, weights)


def _gaps(frame: pd.DataFrame, cells: _Cells) -> dict[str, pd.Series]:
    figures: dict[str, pd.Series] = {}
    for name in GAPS:
        gaps = frame[name]
        mean, runs = cells.mean(gaps), cells.count(gaps)
        variance = cells.mean((gaps - mean.to_numpy()[cells.group_of_run]) ** 2)
        margin = intervals.t_margin(*cells.clusters(gaps))
        # No schedule beats the critical path, and none the best known unless one is seen to.
        beaten = np.bincount(cells.group_of_run, gaps < 0) > 0
        figures |= {
            name: mean,
            f"{name}_sd": np.sqrt(variance * runs / (runs - 1).where(runs > 1)),
            f"{name}_low": (mean - margin).clip(lower=np.where(beaten, -np.inf, 0)),
            f"{name}_high": mean + margin,
        }
    return figures


def _hits(frame: pd.DataFrame, cells: _Cells) -> dict[str, pd.Series]:
    has_target = frame["target"].notna() | frame["best_known"].notna()
    hits = frame["hit"].astype(float).where(has_target)
    rate = cells.mean(hits)
    worth = intervals.effective_runs(rate, *cells.clusters(hits), cells.count(hits))
    low, high = intervals.wilson(rate, worth)
    hits_each, aimed = cells.totals(hits), cells.totals(has_target) > 0
    instances_hit = (hits_each > 0).groupby(cells.group).sum().where(rate.notna())
    all_hit = instances_hit == aimed.groupby(cells.group).sum()
    figures = {"hit_rate": rate, "hit_rate_low": low, "hit_rate_high": high}
    figures["instances_hit"] = instances_hit
    for effort in EFFORTS:
        spent = frame[f"{effort}_spent"].where(has_target)
        known = cells.all_have(spent.where(has_target, 0))
        # Pooled, the quick hits on easy instances would hide what the hard ones cost.
        ert = (cells.totals(spent) / hits_each.where(hits_each > 0)).groupby(cells.group).mean()
        figures[f"{effort}_to_target"] = cells.mean(spent.where(frame["hit"])).where(known)
        figures[f"ert_{effort}"] = ert.where(known & all_hit)
    return figures


def _coverage(frame: pd.DataFrame, cells: _Cells, keys: pd.DataFrame) -> Coverage:
    sets = sorted(frame["instance_set"].unique(), key=natural_key)
    pooled = len(sets) > 1 and frame["instance_set"].groupby(cells.group_of_run).nunique().max() > 1
    # Groups that differ in a property of their instances are meant to cover different ones.
    family = group(keys, instance_properties(frame, list(keys)))[0]
    possible = pd.Series(cells.instance).groupby(family[cells.group]).nunique().to_numpy()[family]
    uneven = (cells.runs.groupby(cells.group).nunique() > 1).any()
    known = frame["best_known"].notna().groupby(frame["instance_hash"], observed=True).any()
    runs_each = (cells.runs.min(), cells.runs.max()) if uneven else None
    return Coverage(sets if pooled else [], possible, runs_each, known)
