"""The plot of a best schedule."""

from rcpsp_dist.analysis.figures.captions import found_by
from rcpsp_dist.analysis.figures.gantt import Gantt
from rcpsp_dist.analysis.figures.sheet import Sheet
from rcpsp_dist.analysis.plotting.request import Request, names_of
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.by_instance import best_run, telling_instance
from rcpsp_dist.problem import InputError


def gantt(request: Request) -> Sheet:
    """A panel for each group of `by`. All show the same instance, where they ran on it."""
    frame = request.runs(request.by).frame
    lines, keys = group(frame, request.by)
    frame = request.with_gaps(frame, lines)
    names = names_of(keys)[1] if request.by else [""]
    telling = telling_instance(frame)
    panels = []
    for line, rows in request.first_panels(list(frame.groupby("line"))):
        ran_on_it = (rows["instance_hash"] == telling).any()
        shown = telling if ran_on_it else telling_instance(rows)
        run, overtime = best_run(rows, shown, request.stored)
        instance = plain(run["instance"])
        if not (schedule := request.stored.schedule(run)):
            raise InputError(
                f"a Gantt chart needs the instance {instance}, but the runs' `folder` does not "
                "name a results folder that holds it"
            )
        panel = Gantt(*schedule).panel("" if names[line] == instance else names[line])
        panels.append(panel._replace(title=request.renamed(panel.title)))
        request.notes.append(f"The schedule of {instance} was {found_by(run, overtime)}.")
    if frame["instance_hash"].nunique() > 1:
        request.notes.append("Choose another instance with --where instance=NAME.")
    return Sheet(panels)
