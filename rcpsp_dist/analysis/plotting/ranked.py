"""The plots that rest on a ranking. Each of its instance sets and budgets gets a panel."""

from collections.abc import Callable

from rcpsp_dist.analysis.figures.panels import Panel, Plot
from rcpsp_dist.analysis.figures.ranks import Ranks, ranks_of
from rcpsp_dist.analysis.figures.scatter import scatter_of
from rcpsp_dist.analysis.figures.sheet import Sheet
from rcpsp_dist.analysis.plotting.request import Request, names_of, title_of
from rcpsp_dist.analysis.statistics.ranking import Contest, contests, ranking_columns
from rcpsp_dist.analysis.text.ranking import worded
from rcpsp_dist.problem import InputError


def ranks(request: Request) -> Sheet:
    def plot_of(contest: Contest, names: list[str]) -> Plot | None:
        return contest.deciding and ranks_of(contest.deciding, names)

    panels = _panels(request, request.measure, plot_of)
    bars = [bar for panel in panels if isinstance(panel.plot, Ranks) for bar in panel.plot.legend]
    return Sheet(panels, list(dict.fromkeys(bars)))


def scatter(request: Request) -> Sheet:
    def plot_of(contest: Contest, names: list[str]) -> Plot | None:
        if not contest.deciding:
            return None
        if len(names) > 2:
            request.notes.append("The best two are drawn. Choose another two with --where.")
        frame = request.with_gaps(contest.frame, contest.groups)
        return scatter_of(frame, contest.deciding.order, names, request.reference(frame))

    return Sheet(_panels(request, "makespan", plot_of), narrow=True)


def _panels(
    request: Request, measure: str | None, plot_of: Callable[[Contest, list[str]], Plot | None]
) -> list[Panel]:
    by = ranking_columns(request.by or None)
    met = contests(request.runs(by), by, measure)
    ranking, panels, unranked = worded(met, by), [], []
    for contest in request.first_panels(met):
        shared, names = names_of(contest.keys) if len(contest.keys) else ("", [])
        title = title_of(contest.instance_set, contest.within, shared)
        if plot := plot_of(contest, names):
            panels.append(Panel(plot, title))
        else:
            unranked.append(f"{title} has no panel, since no two there can be ranked.")
    if not panels:
        why = " ".join([ranking.conclusion, *ranking.notes])
        raise InputError(f"this plot needs two settings that can be ranked. {why}")
    request.notes.extend([*ranking.notes, *unranked])
    return panels
