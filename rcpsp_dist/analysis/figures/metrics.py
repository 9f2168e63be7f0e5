"""The mean of a number that a user's algorithm recorded, against the effort."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures import curves
from rcpsp_dist.analysis.figures.layout import Chart, Heights
from rcpsp_dist.analysis.figures.lines import draw_lines, line_heights, log_x
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.figures.request import GAPS, LINE, Lines, Part, Request
from rcpsp_dist.analysis.selection.columns import ERROR, PART, ROW
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.traces import flatten
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem import InputError, suggestion

_FIELDS = {"iterations": "iteration", "schedules": "schedules", "seconds": "seconds"}


def metric_chart(request: Request, runs: Runs, lines: Lines, unit: str) -> Chart:
    """Of the metric that the request's `value` names, as recorded or as its column."""
    found = [metric_curves(runs, part, unit) for part in lines.parts]
    names, asked = sorted(set().union(*found)), str(request.value)
    if (name := asked if asked in names else asked.removeprefix("metric_")) not in names:
        hint = suggestion(asked, [*GAPS, *names])
        raise InputError(f"convergence has no value '{plain(asked)}'; {hint}")
    looks, title = lines.captioned(lines.parts, of_gaps=False), request.renamed(plain(name))
    panels = [
        (Metric(own[name], looks, unit, title), own[name], part)
        for own, part in zip(found, lines.parts, strict=True)
        if name in own
    ]
    if all(table.empty for _, table, _ in panels):
        raise InputError(f"no run that recorded {plain(name)} counted its {unit}; try --measure")
    return curves.curves_chart(panels, looks)


def metric_curves(selected: Runs, part: Part, unit: str) -> dict[str, pd.DataFrame]:
    """For each metric, the mean of its latest value over the runs that recorded it."""
    needed = [PART, ROW, "instance_hash", "seed", LINE, unit, "max_seconds"]
    runs = part.runs.filter(needed)[part.runs[ERROR].isna()]
    sums: dict[str, curves.StepSums] = defaultdict(
        lambda: curves.StepSums(part.runs, unit, part.runs[unit])
    )
    for some, stored in selected.stored(runs.assign(weight=curves.weights(runs)), ["series"]):
        for name, rows, series in _by_name(stored["series"]):
            _add_series(sums[name], some.iloc[rows], series, unit)
    return {name: sums[name].means() for name in sorted(sums)}


def _by_name(column: pa.ChunkedArray) -> Iterator[tuple[str, np.ndarray, pa.StructArray]]:
    """Each metric's name, the rows that have it, and their series."""
    lists = column.combine_chunks()
    if not pa.types.is_list(lists.type) or not len(series := lists.flatten()):
        return
    rows, names = pc.list_parent_indices(lists).to_numpy(), series.field("name").to_pandas()
    for name, places in names.groupby(names).indices.items():
        yield name, rows[places], series.take(places)


def _add_series(
    sums: curves.StepSums, runs: pd.DataFrame, series: pa.StructArray, unit: str
) -> None:
    values, lengths = flatten(pa.chunked_array([series.field("value")]))
    efforts, seconds = (
        curves.aligned(pa.chunked_array([series.field(_FIELDS[each])]), lengths)
        for each in (unit, "seconds")
    )
    run = np.arange(len(runs)).repeat(lengths)
    kept = np.isfinite(values) & ~(seconds > runs["max_seconds"].to_numpy(float)[run])
    run = run[kept]
    # Where only a run's whole effort is known, a value may have taken all of it.
    efforts = np.fmin(efforts[kept], runs[unit].to_numpy(float)[run])
    lines, weights = (runs[column].to_numpy()[run] for column in (LINE, "weight"))
    sums.add_values(np.diff(run, prepend=-1) > 0, lines, efforts, values[kept], weights)


class Metric(NamedTuple):
    means: pd.DataFrame
    looks: Looks
    unit: str
    name: str

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        draw_lines(ax, self.means, self.looks, curves=True)
        ax.set(xlabel=self.unit, ylabel=f"mean {self.name}")
        log_x(ax)
