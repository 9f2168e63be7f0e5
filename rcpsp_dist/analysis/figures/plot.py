"""`plot`: from a user's runs and options to a figure."""

import logging
from collections.abc import Callable, Sequence
from os import PathLike
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcpsp_dist.analysis.figures import (
    box,
    classes,
    convergence,
    gantt,
    heat_map,
    profile,
    ranks,
    scatter,
    time_to_target,
    trend,
)
from rcpsp_dist.analysis.figures.labels import missing_letters
from rcpsp_dist.analysis.figures.layout import PAGE_INCHES, Chart, Size, read_size
from rcpsp_dist.analysis.figures.output import encode, format_of, write_output
from rcpsp_dist.analysis.figures.request import GAPS, Request
from rcpsp_dist.analysis.selection.columns import EFFORTS
from rcpsp_dist.analysis.selection.conditions import conditions
from rcpsp_dist.analysis.selection.groups import By, columns_of
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.summary.columns import STATISTICS
from rcpsp_dist.analysis.text.names import NewNames, Renaming
from rcpsp_dist.problem import InputError, suggestion
from rcpsp_dist.results.folder import Place

logger = logging.getLogger(__name__)


class _Kind(NamedTuple):
    """How it is made, and what it allows for `measure` and `value`."""

    chart: Callable[[Request], Chart]
    measure: Sequence[str] = ()
    value: Sequence[str] | None = ()  # None if it depends on the runs


_MEASURES = ("makespan", *EFFORTS)
_KINDS = {
    "convergence": _Kind(convergence.chart, EFFORTS, None),
    "time-to-target": _Kind(time_to_target.chart, EFFORTS),
    "heat-map": _Kind(heat_map.chart, _MEASURES, STATISTICS),
    "ranks": _Kind(ranks.chart, _MEASURES),
    "scatter": _Kind(scatter.chart, value=GAPS),
    "classes": _Kind(classes.chart, value=GAPS),
    "box": _Kind(box.chart, value=GAPS),
    "profile": _Kind(profile.chart, _MEASURES),
    "gantt": _Kind(gantt.chart),
    "trend": _Kind(trend.chart),
}


def plot(
    runs: Source,
    kind: str,
    *,
    ax: Axes | None = None,
    by: By = None,
    where: str | Sequence[str] = (),
    measure: str | None = None,
    value: str | None = None,
    baseline: Place | None = None,
    published: str | PathLike[str] | None = None,
    size: str | float | Sequence[float] | None = None,
    rename: NewNames = (),
    title: bool = True,
    legend: bool = True,
    out: str | PathLike[str] | None = None,
) -> Figure:
    """Draws a figure for a paper, with a panel for each instance set and budget.

    What a reader should know, such as which runs are left out, is logged.

    Args:
        runs: A DataFrame from `load`, or anything that `load` takes.
        kind: `convergence`, `time-to-target`, `heat-map`, `ranks`, `scatter`, `classes`, `box`,
            `profile`, `gantt` or `trend`.
        ax: Draws there, in the style of its figure. Several panels divide its place.
        by: Columns or parameters whose values are compared, in place of `setting`. For a heat map
            its two axes. For `classes`, a class among them is the only one shown.
        where: Texts like `schedules=5000`. Only the runs that match are drawn.
        measure: `schedules`, `iterations` or `seconds`: the x axis of the curves, or the effort to
            the target in a heat map, `ranks` or `profile`. Those also take `makespan`.
        value: `gap_best_known` or `gap_critical_path`. By default the gap that the summary shows.
            For a heat map, any column of the summary. For `convergence`, also a recorded metric.
        baseline: The folder that a trend is measured against. By default the first.
        published: A CSV of other papers' results, as for a summary. `convergence` marks them.
        size: `column` (the default, 3.5 inches wide), `page` (7), a width, or a width and height:
            `(3.5, 2.5)` in inches, or text like `85x60mm`.
        rename: The paper's names for words in the legend and titles: `{"annealing": "SA"}`.
        title: Whether panels get a title.
        legend: Whether to draw one.
        out: Also writes the figure to this `.pdf`, `.svg` or `.png` file.

    Returns:
        The Matplotlib figure, which is that of `ax` if one is given.

    Raises:
        InputError: On an unknown kind, column or option, if the runs cannot make such a plot, or if
            `out` cannot be a file.
        OSError: If the file cannot be written, as on a full disk. It is an `InputError` too.

    Example:
        rd.plot("outputs/quickstart", "convergence", size="page", out="convergence.pdf")
    """
    made = _kind_of(kind, measure=measure, value=value)
    if baseline is not None and made is not _KINDS["trend"]:
        raise InputError("only a trend has a baseline")
    if published is not None and made is not _KINDS["convergence"]:
        raise InputError("only a convergence plot marks published results")
    if ax is not None and size is not None:
        raise InputError("an ax has the size that its figure gives it, so leave out size")
    inches, format = read_size(size), out and format_of(out)
    renamed = Renaming(rename)
    request = Request(
        runs, columns_of(by, []), conditions(where), measure, value, baseline, published, renamed
    )
    chart = made.chart(request)
    if not title:
        chart = chart._replace(panels=[panel._replace(title="") for panel in chart.panels])
    figure = _draw(chart if legend else chart._replace(legend=()), ax, inches, request.notes)
    for note in dict.fromkeys(request.notes + renamed.notes("figure")):
        logger.warning("Note: %s", note)
    if out and format:
        write_output(out, encode(figure, format))
    return figure


def _kind_of(name: str, **options: str | None) -> _Kind:
    if not isinstance(name, str):
        raise InputError("plot takes the runs first and the kind second: plot(runs, 'ranks')")
    if not (kind := _KINDS.get(name.replace("_", "-"))):
        raise InputError(f"unknown kind of plot '{plain(name)}'; {suggestion(name, _KINDS)}")
    for option, given in options.items():
        allowed = getattr(kind, option)
        if given is not None and allowed is not None and given not in allowed:
            hint = suggestion(given, allowed) if allowed else "it takes none"
            raise InputError(f"{name} has no {option} '{plain(given)}'; {hint}")
    return kind


def _draw(chart: Chart, ax: Axes | None, size: Size, notes: list[str]) -> Figure:
    if ax is not None:
        figure, fits = chart.draw(ax)
        if not fits:
            notes.append("The axes are too small for all their labels. Make the figure larger.")
        return figure
    figure = chart.figure(size)
    if (height := figure.get_figheight()) > (size.height or PAGE_INCHES) + 1e-3:
        notes.append(
            f"The figure is {height:.2f} inches tall, since its labels need that much. It gets "
            "lower with a wider --size, fewer runs (--where) or shorter names (--rename)."
        )
    if missing := missing_letters(figure):
        notes.append(f"The font has no {missing}, so a PDF or PNG shows boxes. An SVG does not.")
    return figure
