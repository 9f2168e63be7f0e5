"""The plots of results against effort."""

from collections.abc import Sequence

import pandas as pd

from rcpsp_dist.analysis.figures.captions import not_drawn
from rcpsp_dist.analysis.figures.convergence import Convergence
from rcpsp_dist.analysis.figures.looks import Looks, legend_of
from rcpsp_dist.analysis.figures.panels import Panel
from rcpsp_dist.analysis.figures.sheet import Sheet
from rcpsp_dist.analysis.figures.time_to_target import TimeToTarget
from rcpsp_dist.analysis.plotting.request import Lines, Request, lines_of
from rcpsp_dist.analysis.statistics import curves
from rcpsp_dist.analysis.statistics.measures import goal_of
from rcpsp_dist.analysis.text.wording import GOALS
from rcpsp_dist.problem import InputError


def convergence(request: Request) -> Sheet:
    lines, unit = _lines(request)
    looks = lines.looks(request.renamed)
    found = curves.convergence(lines.frames, [unit], request.stored)
    plots = [
        Convergence(own[unit], looks, unit, request.reference(frame))
        for own, frame in zip(found, lines.frames, strict=True)
    ]
    return _sheet(plots, lines, looks)


def time_to_target(request: Request) -> Sheet:
    lines, unit = _lines(request)
    looks, plots = lines.looks(request.renamed, of_gaps=False), []
    for frame, title in zip(lines.frames, lines.titles, strict=True):
        if (frame[f"{unit}_spent"].isna() & frame[unit].notna()).any():
            raise InputError("for this plot, runs with no target need their trace columns")
        if not frame["hit"].any():
            request.notes.append(f"{title}: no run reached {GOALS[goal_of(frame)]}.")
        plots.append(TimeToTarget(curves.time_to_target(frame, unit), looks, unit, goal_of(frame)))
    return _sheet(plots, lines, looks)


def _lines(request: Request) -> tuple[Lines, str]:
    """Also gives the unit of effort."""
    by = request.by or ["setting"]
    frame = request.runs(by).with_late()
    lines = lines_of(request, frame, by)
    timed = frame["max_seconds"].notna().any()
    counted = any(_has_line(rows, "schedules") for rows in lines.frames)
    unit = request.measure or ("schedules" if counted and not timed else "seconds")
    notes = not_drawn(lines.frames, unit, lines.labels)
    if not any(_has_line(rows, unit) for rows in lines.frames):
        raise InputError(f"the runs' {unit} are unknown, so plot them with --measure seconds")
    request.notes.extend(notes)
    return lines, unit


def _has_line(frame: pd.DataFrame, unit: str) -> bool:
    return len(curves.unknown_effort(frame, unit)) < frame["line"].nunique()


def _sheet(plots: Sequence[Convergence | TimeToTarget], lines: Lines, looks: Looks) -> Sheet:
    panels = [
        Panel(plot, title)
        for plot, title in zip(plots, lines.titles, strict=True)
        if not plot.curves.empty
    ]
    drawn = {line: look for line, look in looks.items() if any(line in p.curves for p in plots)}
    return Sheet(panels, legend_of(drawn), narrow=True)
