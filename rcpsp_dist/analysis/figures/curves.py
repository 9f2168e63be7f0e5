"""What the plots against effort share: their unit, and step curves summed over many runs.

Curves are a table with a column for each line, and the effort as its index. Instances weigh
equally, as in the summary. A line with a run whose effort is unknown has no column.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from rcpsp_dist.analysis.figures.layout import Chart, Panel, Plot
from rcpsp_dist.analysis.figures.looks import Looks, legend_of
from rcpsp_dist.analysis.figures.request import LINE, Lines, Part, Request
from rcpsp_dist.analysis.selection.columns import ERROR
from rcpsp_dist.analysis.selection.traces import flatten
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing

_BEGUN = 0.95
_POINTS = 70
LEAST_EFFORT = {"iterations": 1, "schedules": 1, "seconds": 1e-6}


def unit_of(parts: Sequence[Part]) -> str:
    """Schedules, unless a run has a time limit or none were counted."""
    timed = any(part.runs["max_seconds"].notna().any() for part in parts)
    return "schedules" if _any_line(parts, "schedules") and not timed else "seconds"


def requested_unit(request: Request, lines: Lines) -> str:
    """Raises `InputError` if no line can be drawn against the one asked for."""
    unit = request.measure or unit_of(lines.parts)
    if not _any_line(lines.parts, unit):
        raise InputError(f"the runs' {unit} are unknown, so plot them with --measure seconds")
    request.notes.extend(not_drawn(lines.parts, unit, lines.names))
    return unit


def not_drawn(parts: Sequence[Part], unit: str, names: Sequence[str]) -> list[str]:
    """A note on the lines that are left out of a plot against this unit, if any are."""
    if not (lines := sorted({line for part in parts for line in _unknown(part.runs, unit)})):
        return []
    return [
        f"Not drawn against {unit}: {listing(names[line] for line in lines)}, whose runs did not "
        f"all report their {unit}. The plot against seconds has them."
    ]


def curves_chart(panels: Sequence[tuple[Plot, pd.DataFrame, Part]], looks: Looks) -> Chart:
    """Of plots with their curves, those that have any. The legend names only what is drawn."""
    drawn = {line: looks[line] for line in looks if any(line in own for _, own, _ in panels)}
    shown = [Panel(plot, part.title) for plot, curves, part in panels if not curves.empty]
    return Chart(shown, legend_of(drawn), narrow=True)


def weights(runs: pd.DataFrame) -> pd.Series:
    """Those of a line add up to 1."""
    weight = 1 / runs.groupby([LINE, "instance_hash"], observed=True)["seed"].transform("size")
    return weight / weight.groupby(runs[LINE]).transform("sum")


def with_known_effort(runs: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The runs of the lines that can be drawn against this unit."""
    return runs[~runs[LINE].isin(_unknown(runs, unit))]


def _unknown(runs: pd.DataFrame, unit: str) -> list[int]:
    return list(runs.loc[runs[unit].isna() & runs[ERROR].isna(), LINE].unique())


def _any_line(parts: Sequence[Part], unit: str) -> bool:
    return any(
        len(_unknown(part.runs, unit)) < part.runs.loc[part.runs[ERROR].isna(), LINE].nunique()
        for part in parts
    )


def aligned(lists: pa.ChunkedArray, lengths: np.ndarray) -> np.ndarray:
    """The entries of lists that have these lengths, and NaN for the others."""
    values = np.full(lengths.sum(), np.nan)
    entries, own = flatten(lists)
    values[(own == lengths).repeat(lengths)] = entries[(own == lengths).repeat(own)]
    return values


class StepSums:
    """Steps at points on a logarithmic grid of effort, summed up for each line."""

    def __init__(self, runs: pd.DataFrame, unit: str, spent: pd.Series, start: float = 0) -> None:
        spent = np.fmin(spent, runs["max_seconds"]) if unit == "seconds" else spent
        self._ends = spent.groupby(runs[LINE]).max().drop(_unknown(runs, unit)).dropna()
        top = self._ends.max()
        low = np.fmax(start if start > 0 else top / 1e5, LEAST_EFFORT[unit])
        self._grid = np.geomspace(low, np.fmax(top, 2 * low), _POINTS)
        if unit != "seconds":
            self._grid = np.unique(self._grid.round())
        self._steps, self._begun = np.zeros((2, len(self._grid), runs[LINE].max() + 1))

    def add(self, lines: ArrayLike, efforts: ArrayLike, steps: ArrayLike) -> None:
        self._steps += self._totals(lines, efforts, steps)

    def add_values(
        self,
        is_first: np.ndarray,
        lines: np.ndarray,
        efforts: np.ndarray,
        values: np.ndarray,
        weights: np.ndarray,
    ) -> None:
        """The values that some runs had in turn. Each run's follow its entry in `is_first`."""
        self._begun += self._totals(lines[is_first], efforts[is_first], weights[is_first])
        steps = np.where(is_first, values, np.diff(values, prepend=0))
        self.add(lines, np.where(is_first, 0, efforts), weights * steps)

    def sums(self) -> pd.DataFrame:
        """Each line's curve goes on to where its longest run ended."""
        lines = self._ends.index
        inside = np.append(-1, self._grid[:-1])[:, None] < self._ends.to_numpy(float)
        return pd.DataFrame(self._steps.cumsum(axis=0)[:, lines], self._grid, lines).where(inside)

    def means(self) -> pd.DataFrame:
        """Of `add_values`, over the runs that have any.

        A run that has ended keeps its last value. A curve begins once nearly all its runs have a
        value, and the few others count with their first.
        """
        sums = self.sums()
        begun = self._begun.cumsum(axis=0)[:, sums.columns]
        has_values = begun[-1] > 0
        sums, begun = sums.loc[:, has_values], begun[:, has_values]
        return (sums / begun[-1]).where(begun >= _BEGUN * begun[-1])

    def _totals(self, lines: ArrayLike, efforts: ArrayLike, values: ArrayLike) -> np.ndarray:
        points = np.searchsorted(self._grid[:-1], np.asarray(efforts, float))
        cells = np.ravel_multi_index((points, np.asarray(lines)), self._steps.shape)
        return np.bincount(cells, values, self._steps.size).reshape(self._steps.shape)
