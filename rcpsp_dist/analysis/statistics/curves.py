"""The figures behind the report's charts: a column for each setting, and an index for x.

Instances weigh equally throughout, as in the summary.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from rcpsp_dist.analysis.selection.reading import TRACES, flatten
from rcpsp_dist.results.folder import ResultsFolder

UNITS = ("schedules", "seconds")
_POINTS = 70
_LEAST = {"schedules": 1, "seconds": 1e-6}
_STARTED = 0.95
_MOST_BANDS = 5


def with_chart_columns(frame: pd.DataFrame, settings: np.ndarray) -> pd.DataFrame:
    """Adds each run's setting number `line`, its `weight` in that setting, and its `gap`.

    The gap is over `best`: the best known makespan, or else the best one found.
    """
    frame = frame.assign(line=settings)
    found = frame.groupby("instance_hash", observed=True)["makespan"].transform("min")
    frame["best"] = frame["best_known"].fillna(found)
    frame["gap"] = 100 * (frame["makespan"] - frame["best"]) / frame["best"].clip(lower=1)
    weight = 1 / frame.groupby(["line", "instance_hash"], observed=True)["seed"].transform("size")
    frame["weight"] = weight / weight.groupby(settings).transform("sum")
    return frame


def convergence(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The mean gap of the best schedule so far, against each of `UNITS`.

    A run that has ended keeps its last value. A curve begins once nearly all its runs have a
    schedule, and the few others count with their first. The traces are read a part at a time.
    """
    lines = frame["line"].max() + 1
    grids = {unit: _grid(frame[unit].max() / 1e5, frame[unit].max(), unit) for unit in UNITS}
    steps = {unit: np.zeros((_POINTS, lines)) for unit in UNITS}
    begun = {unit: np.zeros((_POINTS, lines)) for unit in UNITS}
    columns = ["trace_makespan", *(TRACES[unit] for unit in UNITS)]
    for part, runs in frame[["part", "row", "line", "weight", "best"]].groupby(
        "part", observed=True
    ):
        traces = read_rows(Path(part), runs["row"].to_numpy(), columns)
        makespans, lengths = flatten(traces["trace_makespan"])
        line, weight, best = (
            np.repeat(runs[c].to_numpy(), lengths) for c in ("line", "weight", "best")
        )
        gaps = 100 * (makespans - best) / np.maximum(best, 1)
        first = (lengths.cumsum() - lengths)[lengths > 0]
        change = np.diff(gaps, prepend=0)
        change[first] = gaps[first]
        for unit in UNITS:
            point = np.searchsorted(grids[unit], flatten(traces[TRACES[unit]])[0])
            point = point.clip(max=_POINTS - 1)
            np.add.at(begun[unit], (point[first], line[first]), weight[first])
            point[first] = 0
            np.add.at(steps[unit], (point, line), weight * change)
    return {
        unit: _until(frame.groupby("line")[unit].max(), steps[unit], grids[unit]).where(
            begun[unit].cumsum(axis=0) >= _STARTED
        )
        for unit in UNITS
    }


def time_to_target(frame: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The % of runs that have reached their goal, against the effort."""
    hits = frame.loc[frame["hit"], ["line", "weight", f"{unit}_spent"]].dropna()
    spent = frame[f"{unit}_spent"]
    grid = _grid(hits[f"{unit}_spent"].min() / 1.3, spent.max(), unit)
    steps = np.zeros((_POINTS, frame["line"].max() + 1))
    point = np.searchsorted(grid, hits[f"{unit}_spent"]).clip(max=_POINTS - 1)
    np.add.at(steps, (point, hits["line"]), 100 * hits["weight"])
    return _until(spent.groupby(frame["line"]).max(), steps, grid)


def hardness(frame: pd.DataFrame) -> pd.Series:
    """How far each instance's best makespan lies above its critical path, in %."""
    instances = frame.groupby("instance_hash", observed=True)[["best", "critical_path"]].first()
    excess = instances["best"] - instances["critical_path"]
    return 100 * excess / instances["critical_path"].clip(lower=1)


def by_instance(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """The mean of a column on each instance."""
    return frame.groupby(["instance_hash", "line"], observed=True)[column].mean().unstack()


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


def read_rows(part: Path, rows: np.ndarray, columns: list[str]) -> pa.Table:
    """Some rows of a part. A live launch only appends to it, so their places hold."""
    return ResultsFolder(part.parents[1]).read_part(part, columns).take(rows)


def _grid(low: float, high: float, unit: str) -> np.ndarray:
    low = np.fmax(low, _LEAST[unit])
    return np.geomspace(low, np.fmax(high, 2 * low), _POINTS)


def _until(ends: pd.Series, steps: np.ndarray, grid: np.ndarray) -> pd.DataFrame:
    """The running sums of the steps, each as far as the longest run of its setting went."""
    inside = np.append(-1, grid[:-1])[:, None] <= ends.to_numpy()
    return pd.DataFrame(steps.cumsum(axis=0), grid).where(inside)
