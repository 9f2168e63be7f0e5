"""Results on each instance and each class of instances, with a column for each line of a plot.

A frame here has the columns of `curves.with_chart_columns`.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.bins import binned
from rcpsp_dist.analysis.selection.runs import percent_over
from rcpsp_dist.analysis.selection.stored_rows import StoredRows

_MOST_BANDS = 5


def by_instance(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """The mean of a column on each instance."""
    return frame.groupby(["instance_hash", "line"], observed=True)[column].mean().unstack()


def hardness(frame: pd.DataFrame) -> pd.Series:
    """How far each instance's best makespan lies above its critical path, in %."""
    instances = frame.groupby("instance_hash", observed=True)[["best", "critical_path"]].first()
    return percent_over(instances["best"], instances["critical_path"])


def by_hardness(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """The mean of a column in bands of instances, as even in size as ties allow.

    The index holds each band's least and greatest hardness, and its number of instances.
    """
    scores = hardness(frame).round()
    wanted = np.clip(len(scores) // 2, 2, _MOST_BANDS)
    band = (scores.rank(method="min") - 1) * wanted // len(scores)
    bands = scores.groupby(band).agg(["min", "max", "size"])
    means = by_instance(frame, column).groupby(band).mean()
    return means.set_axis(pd.MultiIndex.from_frame(bands))


def by_class(frame: pd.DataFrame, columns: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The mean gap at each level of these properties: those that vary, or else all known."""
    gaps = by_instance(frame, "gap")
    classes = frame[["instance_set", "instance_hash", *columns]].drop_duplicates("instance_hash")
    classes.index = classes["instance_hash"].array
    means = {
        column: gaps.groupby(binned(classes, column, by_set=False), observed=True).mean()
        for column in columns
        if classes[column].notna().any()
    }
    return {column: levels for column, levels in means.items() if len(levels) > 1} or means


def leading_pair(frame: pd.DataFrame, order: np.ndarray) -> pd.DataFrame:
    """The gaps of the first two lines in `order`, on the instances that they share.

    A line that ran on few instances gives way to one that would make twice the points.
    """
    gaps = by_instance(frame, "gap")[list(order)]
    ran = gaps.notna().to_numpy(np.float32)
    shared = np.triu(ran.T @ ran, 1)
    if not shared.any():
        return pd.DataFrame()
    return gaps.iloc[:, np.argwhere(2 * shared > shared.max())[0]].dropna()


def coverage(frames: Sequence[pd.DataFrame], column: str) -> pd.DataFrame:
    """For each line, the instances where it `ran` to a value, and all `possible` in its frames."""
    counts = [
        frame.groupby(["line", "instance_hash"], observed=True)[column]
        .count()
        .gt(0)
        .groupby("line")
        .sum()
        .to_frame("ran")
        .assign(possible=frame["instance_hash"].nunique())
        for frame in frames
    ]
    return pd.concat(counts).groupby("line").sum()


def telling_instance(frame: pd.DataFrame) -> str:
    """The hash of the one whose best known makespan was beaten by most, or else the hardest."""
    if frame["gap_best_known"].min() < 0:
        return frame.loc[frame["gap_best_known"].idxmin(), "instance_hash"]
    return hardness(frame).idxmax()


def best_run(frame: pd.DataFrame, instance_hash: str, stored: StoredRows) -> tuple[pd.Series, bool]:
    """The one with the shortest makespan there, and of those the quickest.

    A run that improved after its time limit has stored only the later schedule, so it gives way to
    any other. Also says whether the run is of that kind.
    """
    runs = frame[frame["instance_hash"] == instance_hash]
    runs = runs.assign(overtime=stored.improved_late(runs))
    run = runs.sort_values(["overtime", "makespan", "schedules_spent", "line", "seed"]).iloc[0]
    return run, bool(run["overtime"])
