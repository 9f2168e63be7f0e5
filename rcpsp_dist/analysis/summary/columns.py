"""The statistics of each group of runs. Instances weigh equally in every mean."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import DETERMINISTIC, EFFORTS, ERROR, HIT, spent
from rcpsp_dist.analysis.selection.gaps import Reference, gaps
from rcpsp_dist.analysis.selection.groups import group
from rcpsp_dist.analysis.statistics import intervals
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.setting import own_column


def gap_column(reference: Reference) -> str:
    return f"gap_{reference.name.lower()}"


GAPS = {gap_column(reference): reference for reference in Reference}
_OF_MEANS = ("", "_sd", "_low", "_high")
# New columns go at the end, so that the others keep their places in a CSV file.
STATISTICS = (
    "runs",
    "instances",
    "makespan",
    *(f"{gap}{part}" for gap in ("gap_best_known", "gap_critical_path") for part in _OF_MEANS),
    *(f"hit_rate{part}" for part in ("", "_low", "_high")),
    "instances_hit",
    *(f"{unit}_to_target" for unit in EFFORTS),
    *(f"ert_{unit}" for unit in EFFORTS),
    *EFFORTS,
    "failed",
    "feasible_rate",
    *(f"gap_lower_bound{part}" for part in _OF_MEANS),
    "optimal_rate",
    *(f"{gap}{part}" for gap in GAPS for part in ("_seed_sd", "_best", "_worst")),
)


def summary_table(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The columns `by`, then `STATISTICS`, for each group of any runs."""
    groups, keys = group(frame, by)
    return beside(keys, statistics(Cells(frame, groups)))


def beside(keys: pd.DataFrame, figures: pd.DataFrame) -> pd.DataFrame:
    """The two as one table. A parameter that is named like a statistic keeps its name."""
    names = [own_column(name, list(keys)) for name in figures]
    if taken := set(names).intersection(keys):
        raise InputError(
            f"cannot group by '{taken.pop()}', which is one of the summary's statistics"
        )
    return pd.concat([keys, figures.set_axis(names, axis=1)], axis=1)


class Cells:
    """The runs of one group on one instance make a cell.

    Only the first `counted` runs enter the means; the rest are on instances with no schedule.
    """

    def __init__(self, runs: pd.DataFrame, groups: np.ndarray, counted: int | None = None) -> None:
        self.runs, self.group_of_run, self.size = runs, groups, int(groups.max(initial=-1)) + 1
        self.is_counted = np.arange(len(runs)) < (len(runs) if counted is None else counted)
        self.is_stored = runs[ERROR].isna().to_numpy()
        instances, hashes = pd.factorize(runs["instance_hash"])
        self._cell_of_run, cells = pd.factorize(groups * len(hashes) + instances)
        self.group, self.instance = np.divmod(cells, max(len(hashes), 1))

        # Intervals rest on what is independent: the instances, or the seeds if there is just one.
        self.repeats = self.count(~runs[DETERMINISTIC].to_numpy()) == 0
        self._cluster_of_run, self._group_of_cluster = self._cell_of_run, self.group
        by_seed = (self.instances(self.is_counted) == 1) & ~self.repeats
        if by_seed.any():
            units = np.where(by_seed[groups], pd.factorize(runs["seed"])[0], instances)
            self._cluster_of_run, clusters = pd.factorize(groups * len(runs) + units)
            self._group_of_cluster = clusters // len(runs)

    def count(self, marked: np.ndarray) -> np.ndarray:
        """The marked runs of each group."""
        return np.bincount(self.group_of_run[marked], minlength=self.size)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sum in each cell, over the runs that have a value."""
        return np.bincount(self._cell_of_run, np.nan_to_num(values), len(self.group))

    def instances(self, marked: np.ndarray) -> np.ndarray:
        """The instances on which each group has a marked run."""
        return np.bincount(self.group[self.totals(marked) > 0], minlength=self.size)

    def over_cells(self, values: np.ndarray) -> np.ndarray:
        """Each group's mean of one value a cell."""
        return _means(values, self.group, self.size)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Each group's mean, over the runs that count and have a value."""
        return self.over_cells(_means(self._counted(values), self._cell_of_run, len(self.group)))

    def over_seeds(self, values: np.ndarray) -> list[np.ndarray]:
        """Each group's means of its cells' standard deviation, least value and greatest value."""
        each = pd.Series(values).groupby(self._cell_of_run).agg(["std", "min", "max"])
        return [self.over_cells(each[name].to_numpy()) for name in each]

    def clusters(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of each cluster that has one, and its group."""
        means = _means(self._counted(values), self._cluster_of_run, len(self._group_of_cluster))
        return means[~np.isnan(means)], self._group_of_cluster[~np.isnan(means)]

    def _counted(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.is_counted, values, np.nan)


def statistics(cells: Cells, metrics: Sequence[str] = ()) -> pd.DataFrame:
    """`STATISTICS` for each group, and its means of these columns."""
    runs, is_stored = cells.runs, cells.is_stored
    if runs.empty:
        return pd.DataFrame(columns=STATISTICS)
    makespans, stored = runs["makespan"].to_numpy(float), cells.count(is_stored)
    failed = cells.count(~is_stored)
    figures = {
        "runs": stored,
        "instances": cells.instances(is_stored),
        "makespan": cells.mean(makespans),
        "failed": failed,
        "feasible_rate": cells.count(~np.isnan(makespans)) / (stored + failed),
        **_hits(cells),
        **{
            name: cells.mean(runs[name].where(np.isfinite(runs[name])).to_numpy())
            for name in metrics
        },
    }
    bounds = runs[Reference.LOWER_BOUND.column].to_numpy(float)
    figures["optimal_rate"] = cells.mean(np.where(np.isnan(bounds), np.nan, makespans <= bounds))
    for reference in Reference:
        figures |= _gaps(cells, reference)
    for unit in EFFORTS:
        values = runs[unit].to_numpy(float)
        is_known = cells.count(np.isnan(values) & is_stored & cells.is_counted) == 0
        figures[unit] = np.where(is_known, cells.mean(values), np.nan)
    return pd.DataFrame(figures, columns=[*STATISTICS, *metrics])


def _gaps(cells: Cells, reference: Reference) -> dict[str, np.ndarray]:
    name, values = gap_column(reference), gaps(cells.runs, reference)
    mean, count = cells.mean(values), cells.count(~np.isnan(values))
    variance = cells.mean((values - mean[cells.group_of_run]) ** 2)
    one_period = cells.mean(100 / cells.runs[reference.column].to_numpy(float).clip(1))
    means, groups = cells.clusters(values)
    seeds = count / np.bincount(groups, minlength=cells.size).clip(1)
    steps = intervals.step_of_mean(np.nan_to_num(one_period), seeds)
    low, high = intervals.mean_intervals(means, groups, steps)
    # No schedule beats the critical path, nor another reference unless one is seen to.
    floor = np.where(cells.count(values < 0), -np.inf, 0)
    seed_sd, best, worst = cells.over_seeds(values)
    return {
        f"{name}_seed_sd": seed_sd,
        f"{name}_best": best,
        f"{name}_worst": worst,
        name: mean,
        f"{name}_sd": np.sqrt(variance * _ratio(count, (count - 1).clip(0))),
        f"{name}_low": np.maximum(low, floor),
        f"{name}_high": high,
    }


def _hits(cells: Cells) -> dict[str, np.ndarray]:
    """A failed run is a miss. Its effort is unknown, so its group has no expected running time."""
    runs = cells.runs
    aims = (runs["target"].notna() | runs["best_known"].notna()).to_numpy() & cells.is_counted
    is_hit = runs[HIT].to_numpy() & aims
    hits = np.where(aims, is_hit, np.nan)
    rate, instances_hit = cells.mean(hits), cells.instances(is_hit)
    means, groups = cells.clusters(hits)
    clusters = np.bincount(groups, minlength=cells.size)
    deviation = pd.Series(means).groupby(groups).std().reindex(range(cells.size)).to_numpy()
    most = np.where(cells.repeats, clusters, cells.count(aims))
    low, high = intervals.wilson(rate, intervals.effective_runs(rate, deviation, clusters, most))
    figures = {"hit_rate": rate, "hit_rate_low": low, "hit_rate_high": high}
    figures["instances_hit"] = pd.Series(instances_hit).where(~np.isnan(rate)).to_numpy()
    has_ert = (instances_hit == cells.instances(aims)) & (cells.count(aims & ~cells.is_stored) == 0)
    for unit in EFFORTS:
        effort = np.where(aims, runs[spent(unit)], np.nan)
        is_known = cells.count(np.isnan(effort) & aims & cells.is_stored) == 0
        # A mean over the hits, each weighing as its run does in the other means.
        to_target = _ratio(cells.mean(effort * is_hit), cells.mean(hits + 0 * effort))
        # Pooled, the quick hits on easy instances would hide what the hard ones cost.
        ert = cells.over_cells(_ratio(cells.totals(effort), cells.totals(is_hit)))
        figures[f"{unit}_to_target"] = np.where(is_known, to_target, np.nan)
        figures[f"ert_{unit}"] = np.where(is_known & has_ert, ert, np.nan)
    return figures


def _means(values: np.ndarray, codes: np.ndarray, size: int) -> np.ndarray:
    totals = np.bincount(codes, np.nan_to_num(values), size)
    return _ratio(totals, np.bincount(codes, ~np.isnan(values), size))


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below == 0, np.nan, below)
