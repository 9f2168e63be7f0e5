"""The plots of final results in groups: by two parameters, or by the instances' classes."""

import pandas as pd

from rcpsp_dist.analysis.figures import heat_map as maps
from rcpsp_dist.analysis.figures.captions import on_equal_terms
from rcpsp_dist.analysis.figures.classes import Classes
from rcpsp_dist.analysis.figures.looks import legend_of
from rcpsp_dist.analysis.figures.panels import Panel
from rcpsp_dist.analysis.figures.sheet import Sheet
from rcpsp_dist.analysis.plotting.request import Lines, Request, lines_of
from rcpsp_dist.analysis.statistics import parameter_pairs as pairs
from rcpsp_dist.analysis.statistics.by_instance import by_class
from rcpsp_dist.analysis.statistics.measures import goal_of
from rcpsp_dist.analysis.text.wording import GOALS
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.classes import CLASS_COLUMNS


def classes(request: Request) -> Sheet:
    """The classes among `by` choose what is along x, and the other columns make the lines."""
    shown = [column for column in request.by if column in CLASS_COLUMNS] or CLASS_COLUMNS
    by = [column for column in request.by if column not in shown] or ["setting"]
    frame = request.runs(by, shown).with_late()
    lines = _on_equal_terms(request, lines_of(request, frame, by))
    looks = lines.looks(request.renamed)
    panels = [
        Panel(Classes(means, looks, request.reference(rows)), title)
        for rows, title in zip(lines.frames, lines.titles, strict=True)
        if (means := by_class(rows, [column for column in shown if column in rows]))
    ]
    if not panels:
        raise InputError(f"the runs have no value in {', '.join(shown)}")
    return Sheet(panels, legend_of(looks))


def heat_map(request: Request) -> Sheet:
    """`by` has the axes. One alone goes across, with the settings down."""
    axes = ["setting", *request.by] if len(request.by) == 1 else request.by
    if len(set(axes)) not in (0, 2):
        raise InputError("a heat map needs two different axes, like --by p_mut,population")
    frame = request.runs(axes, () if axes else pairs.PARAMETER_COLUMNS).with_late()
    pair = pairs.ParameterPair(*axes) if axes else _default_pair(request, frame)
    lines = _on_equal_terms(request, lines_of(request, frame, ["setting"], within=pair.axes))
    panels = []
    for rows, title in zip(lines.frames, lines.titles, strict=True):
        if "setting" in pair.axes:
            rows = rows.assign(setting=pd.Categorical.from_codes(rows["line"], lines.labels))
        if (cells := pair.cells(rows)) is not None:
            column = _column(request, cells)
            meaning = maps.meaning_of(column, request.reference(rows), GOALS[goal_of(rows)])
            heading = ": ".join(filter(None, [title, meaning]))
            panels.append(Panel(maps.heat_map(pair, cells, column, request.renamed), heading))
            request.notes.extend(maps.caveats(cells, column))
    if not panels:
        raise InputError(
            f"{pair.down} and {pair.across} make no map of 1 to {pairs.MOST_CELLS:,} cells; "
            "choose others with --by, like setting,resource_strength"
        )
    return Sheet(panels)


def _on_equal_terms(request: Request, lines: Lines) -> Lines:
    frames, notes = zip(*map(on_equal_terms, lines.frames), strict=True)
    request.notes.extend(note for own in notes for note in own)
    return lines._replace(frames=list(frames))


def _default_pair(request: Request, frame: pd.DataFrame) -> pairs.ParameterPair:
    if set(pairs.PARAMETER_COLUMNS) <= set(frame) and (found := pairs.fullest_pairs(frame)):
        return found[0]
    request.notes.append("No two parameters make a grid. Choose other axes with --by.")
    return pairs.ParameterPair("setting", "instance")


def _column(request: Request, cells: pd.DataFrame) -> str:
    effort = request.measure not in (None, "makespan")
    asked = request.value or (f"ert_{request.measure}" if effort else "gap_best_known")
    if (shown := maps.shown_for(cells, asked)) != asked:
        request.notes.append(
            f"Half the cells or more have no {asked}, which needs {maps.needs_of(asked)}. "
            f"The map shows {shown} instead."
        )
    return shown
