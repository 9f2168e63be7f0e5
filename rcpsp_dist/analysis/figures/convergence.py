"""The mean gap of the best schedule so far, against the effort."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from rcpsp_dist.analysis.figures.curves import (
    StepSums,
    aligned,
    curves_chart,
    requested_unit,
    weights,
)
from rcpsp_dist.analysis.figures.layout import Chart, Heights
from rcpsp_dist.analysis.figures.lines import draw_lines, line_heights, log_x
from rcpsp_dist.analysis.figures.looks import Look, Looks, mark_look
from rcpsp_dist.analysis.figures.metrics import metric_chart
from rcpsp_dist.analysis.figures.request import BASE, GAPS, LINE, Part, Request
from rcpsp_dist.analysis.selection.columns import PART, ROW, column_of
from rcpsp_dist.analysis.selection.gaps import percent_over
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.traces import TRACES, flatten
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.summary.published import coverage, read_published
from rcpsp_dist.analysis.text.wording import compact
from rcpsp_dist.problem import InputError


def chart(request: Request) -> Chart:
    runs = request.select(by := request.by or ["setting"])
    lines = request.lines(runs, by)
    unit = requested_unit(request, lines)
    if request.value not in (None, *GAPS):
        if request.published:
            raise InputError("published results are gaps, so they cannot be marked beside a metric")
        return metric_chart(request, runs, lines, unit)
    published = read_published(request.published) if request.published else None
    looks, panels, marked = lines.captioned(lines.parts), [], []
    for part, found in zip(lines.parts, mean_gaps(runs, lines.parts, [unit]), strict=True):
        curves = found[unit]
        marks = {} if published is None else _marks(request, published, part, unit, curves)
        panels.append((Convergence(curves, looks, unit, part.reference, marks), curves, part))
        marked += list(marks)
    drawn = curves_chart(panels, looks)
    return drawn._replace(legend=[*drawn.legend, *dict.fromkeys(marked)])


def _marks(
    request: Request, published: pd.DataFrame, part: Part, unit: str, curves: pd.DataFrame
) -> dict[Look, np.ndarray]:
    """Each published method's efforts and gaps on the panel's set, as far as its curves go."""
    columns = [column_of(unit), f"gap_{part.reference.replace(' ', '_')}"]
    sets = [str(name).casefold() for name in part.runs["instance_set"].unique()]
    in_set = published["instance_set"].str.casefold().isin(sets) & (len(sets) == 1)
    points = published.reindex(columns=columns)[in_set].dropna()
    points = points[points[columns[0]] <= 1.05 * curves.index.max()]
    if points.empty:
        request.notes.append(
            f"{part.title} has no published marks, since no row gives {columns[1]} within its "
            f"{unit}. --value and --measure choose other axes."
        )
    else:
        counts = part.runs.dropna(subset="makespan").groupby(LINE)["instance_hash"].nunique()
        note = coverage(str(part.runs["instance_set"].iloc[0]), counts)
        request.notes.extend({note}.difference(request.notes))
    methods = list(published["method"].unique())
    return {
        mark_look(request.renamed(plain(method)), methods.index(method)): rows.to_numpy(float)
        for method, rows in points.groupby(published["method"], sort=False)
    }


def mean_gaps(
    selected: Runs, parts: Sequence[Part], units: Sequence[str]
) -> list[dict[str, pd.DataFrame]]:
    """For each part, its curves against each unit, over the runs that ended with a schedule.

    The traces are read once, in chunks.
    """
    sums = [{unit: StepSums(part.runs, unit, part.runs[unit]) for unit in units} for part in parts]
    needed = [PART, ROW, "instance_hash", "seed", LINE, BASE, "makespan", *units]
    scheduled = (part.runs.filter(needed).dropna(subset="makespan") for part in parts)
    runs = pd.concat(
        rows.assign(panel=number, weight=weights(rows)) for number, rows in enumerate(scheduled)
    )
    for some, traces in selected.stored(runs, ["trace_makespan", *map(TRACES.__getitem__, units)]):
        for number, rows in some.groupby("panel").indices.items():
            own = traces.take(rows) if len(rows) < len(some) else traces
            _add_traces(sums[number], some.iloc[rows], own)
    return [{unit: each.means() for unit, each in own.items()} for own in sums]


def _add_traces(sums: Mapping[str, StepSums], runs: pd.DataFrame, traces: pa.Table) -> None:
    makespans, lengths = flatten(traces["trace_makespan"])
    run = np.arange(len(runs)).repeat(lengths)
    lines, weights, base, last = (
        runs[column].to_numpy()[run] for column in (LINE, "weight", BASE, "makespan")
    )
    # A run's `makespan` is what it had at its limit. What it found later does not count.
    gaps = percent_over(pd.Series(np.maximum(makespans, last)), pd.Series(base)).to_numpy()
    for unit, each in sums.items():
        # Where only a run's whole effort is known, an improvement may have taken all of it.
        efforts = np.fmin(runs[unit].to_numpy()[run], aligned(traces[TRACES[unit]], lengths))
        each.add_values(np.diff(run, prepend=-1) > 0, lines, efforts, gaps, weights)


class Convergence(NamedTuple):
    """`curves` are gaps over `reference`. `marks` has a row of x and y for each published one."""

    curves: pd.DataFrame
    looks: Looks
    unit: str
    reference: str
    marks: Mapping[Look, np.ndarray] = MappingProxyType({})

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        """A gap that falls by a large factor gets an axis that opens up its small values."""
        draw_lines(ax, self.curves, self.looks, curves=True)
        ax.set(xlabel=self.unit, ylabel=f"mean % over {self.reference}")
        for look, points in self.marks.items():
            ax.plot(*points.T, **look.line())
        log_x(ax)
        gaps = pd.Series(np.hstack([[], *(line.get_ydata() for line in ax.lines)]))
        top, bottom = gaps.max(), gaps.min()
        if top > 0 and -1e-9 <= bottom < top / 8:
            linear = 10.0 ** np.floor(np.log10(max(bottom, top / 100)))
            ax.set_yscale("symlog", linthresh=linear, linscale=0.3)
            steps = [1, 2, 3, 5] if bottom > top / 20 else [1, 2, 5]
            ticks = np.outer(linear * 10.0 ** np.arange(4), steps).ravel()
            ax.set_yticks([0, *ticks], ["0", *map(compact, ticks)])
            ax.yaxis.set_minor_locator(NullLocator())
            ax.set_ylim(-linear / 4 if bottom < linear else bottom * 0.8, top * 1.2)
