"""Results against effort: a column for each line of a plot, and an index for x.

Instances weigh equally throughout, as in the summary. A line with a run whose effort is unknown
has no column.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from rcpsp_dist.analysis.selection.runs import percent_over
from rcpsp_dist.analysis.selection.stored_rows import StoredRows
from rcpsp_dist.analysis.selection.traces import TRACES, flatten

_POINTS = 70
_LEAST = {"iterations": 1, "schedules": 1, "seconds": 1e-6}
_STARTED = 0.95


def with_chart_columns(
    frame: pd.DataFrame, lines: np.ndarray, over_critical_path: bool = False
) -> pd.DataFrame:
    """Adds each run's `line`, and its `gap` over `reference`.

    That is the critical path, or else `best`: the best known makespan, or the best one found.
    """
    found = frame.groupby("instance_hash", observed=True)["makespan"].transform("min")
    best = frame["best_known"].fillna(found)
    reference = frame["critical_path"] if over_critical_path else best
    gap = percent_over(frame["makespan"], reference)
    return frame.assign(line=lines, best=best, reference=reference, gap=gap)


def unknown_effort(frame: pd.DataFrame, unit: str) -> list[int]:
    """The lines that cannot be drawn against this unit."""
    return sorted(frame.loc[frame[unit].isna(), "line"].unique())


def convergence(
    frames: Sequence[pd.DataFrame], units: Sequence[str], stored: StoredRows
) -> list[dict[str, pd.DataFrame]]:
    """For each frame, the mean gap of the best schedule so far against each unit.

    A run that has ended keeps its last value. A curve begins once nearly all its runs have a
    schedule, and the few others count with their first. The traces are read once, a part at a time.
    """
    sums = [{unit: _Sums(frame, unit, frame[unit]) for unit in units} for frame in frames]
    needed = ["part", "row", "instance_hash", "seed", "line", "reference", "makespan", *units]
    in_time = (frame.filter(needed).dropna(subset="makespan") for frame in frames)
    runs = pd.concat(
        rows.assign(frame=number, weight=_weights(rows)) for number, rows in enumerate(in_time)
    )
    for some, traces in stored.chunks(runs, ["trace_makespan", *map(TRACES.__getitem__, units)]):
        for number, rows in some.groupby("frame").indices.items():
            own = traces.take(rows) if len(rows) < len(some) else traces
            _add_traces(sums[number], some.iloc[rows], own)
    return [{unit: each.curves(_STARTED) for unit, each in own.items()} for own in sums]


def time_to_target(frame: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The % of runs that have reached their goal, against the effort."""
    spent, hit = frame[f"{unit}_spent"], frame["hit"]
    sums = _Sums(frame, unit, spent, start=spent[hit].min() / 1.3)
    sums.add(frame["line"][hit], spent[hit], 100 * _weights(frame)[hit])
    return sums.curves()


def _weights(frame: pd.DataFrame) -> pd.Series:
    """Those of a line add up to 1."""
    weight = 1 / frame.groupby(["line", "instance_hash"], observed=True)["seed"].transform("size")
    return weight / weight.groupby(frame["line"]).transform("sum")


def _add_traces(sums: Mapping[str, "_Sums"], runs: pd.DataFrame, traces: pa.Table) -> None:
    """Each improvement makes a step in its line's mean gap."""
    makespans, lengths = flatten(traces["trace_makespan"])

    def each_entry(column: str) -> np.ndarray:
        return runs[column].to_numpy().repeat(lengths)

    first = (lengths.cumsum() - lengths)[lengths > 0]
    lines, weights = each_entry("line"), each_entry("weight")
    gaps = percent_over(pd.Series(makespans), pd.Series(each_entry("reference"))).to_numpy()
    steps = np.diff(gaps, prepend=0)
    steps[first] = gaps[first]
    # A run's `makespan` is what it had at its limit. What it found later does not count.
    steps *= weights * (makespans >= each_entry("makespan"))
    for unit, each in sums.items():
        # Where only a run's whole effort is known, an improvement may have taken all of it.
        efforts = np.fmin(each_entry(unit), _aligned(traces[TRACES[unit]], lengths))
        each.begin(lines[first], efforts[first], weights[first])
        efforts[first] = 0
        each.add(lines, efforts, steps)


def _aligned(lists: pa.ChunkedArray, lengths: np.ndarray) -> np.ndarray:
    """The entries of lists that have these lengths, and NaN for the others."""
    values = np.full(lengths.sum(), np.nan)
    entries, own = flatten(lists)
    values[(own == lengths).repeat(lengths)] = entries[(own == lengths).repeat(own)]
    return values


class _Sums:
    """Steps at points on a logarithmic grid of effort, summed up for each line."""

    def __init__(self, frame: pd.DataFrame, unit: str, spent: pd.Series, start: float = 0) -> None:
        spent = np.fmin(spent, frame["max_seconds"]) if unit == "seconds" else spent
        self._ends = spent.groupby(frame["line"]).max().drop(unknown_effort(frame, unit))
        top = self._ends.max()
        low = np.fmax(start if start > 0 else top / 1e5, _LEAST[unit])
        self._grid = np.geomspace(low, np.fmax(top, 2 * low), _POINTS)
        if unit != "seconds":
            self._grid = np.unique(self._grid.round())
        self._steps, self._begun = np.zeros((2, len(self._grid), frame["line"].max() + 1))

    def add(self, lines: ArrayLike, efforts: ArrayLike, steps: ArrayLike) -> None:
        self._steps += self._totals(lines, efforts, steps)

    def begin(self, lines: ArrayLike, efforts: ArrayLike, weights: ArrayLike) -> None:
        self._begun += self._totals(lines, efforts, weights)

    def curves(self, started: float = 0) -> pd.DataFrame:
        """Each goes from where that share of its runs has begun to where its longest run ended."""
        lines = self._ends.index
        inside = np.append(-1, self._grid[:-1])[:, None] < self._ends.to_numpy(float)
        inside &= self._begun.cumsum(axis=0)[:, lines] >= started
        return pd.DataFrame(self._steps.cumsum(axis=0)[:, lines], self._grid, lines).where(inside)

    def _totals(self, lines: ArrayLike, efforts: ArrayLike, values: ArrayLike) -> np.ndarray:
        points = np.searchsorted(self._grid[:-1], np.asarray(efforts, float))
        cells = np.ravel_multi_index((points, np.asarray(lines)), self._steps.shape)
        return np.bincount(cells, values, self._steps.size).reshape(self._steps.shape)
