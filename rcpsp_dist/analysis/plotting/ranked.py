"""The plots that rest on a ranking. Each of its instance sets and budgets gets a panel."""

from collections.abc import Callable

import pandas as pd

from rcpsp_dist.analysis.figures.panels import Panel
from rcpsp_dist.analysis.figures.ranks import Ranks, ranks_of
from rcpsp_dist.analysis.figures.scatter import Scatter
from rcpsp_dist.analysis.figures.sheet import Sheet
from rcpsp_dist.analysis.plotting.request import Request, names_of, title_of
from rcpsp_dist.analysis.statistics.by_instance import leading_pair
from rcpsp_dist.analysis.statistics.rank_tests import RankTests
from rcpsp_dist.analysis.statistics.ranking import Contest, contests, ranking_columns
from rcpsp_dist.analysis.text.ranking import worded
from rcpsp_dist.problem import InputError


def ranks(request: Request) -> Sheet:
    def panel_of(contest: Contest, tests: RankTests) -> Panel:
        names, title = _named(request, contest, contest.keys)
        return Panel(ranks_of(tests, names), title)

    panels = _panels(request, request.measure, panel_of)
    bars = [bar for panel in panels if isinstance(panel.plot, Ranks) for bar in panel.plot.legend]
    return Sheet(panels, list(dict.fromkeys(bars)))


def scatter(request: Request) -> Sheet:
    def panel_of(contest: Contest, tests: RankTests) -> Panel | None:
        frame = request.with_gaps(contest.frame, contest.groups)
        if (gaps := leading_pair(frame, tests.order)).empty:
            return None
        if len(contest.keys) > 2:
            request.notes.append("The best two are drawn. Choose another two with --where.")
        names, title = _named(request, contest, contest.keys.iloc[gaps.columns])
        return Panel(Scatter(gaps, names, request.reference(frame)), title)

    return Sheet(_panels(request, "makespan", panel_of), narrow=True)


def _named(request: Request, contest: Contest, keys: pd.DataFrame) -> tuple[list[str], str]:
    """A name for each of these groups, and a title with what they share."""
    shared, names = names_of(keys)
    title = title_of(contest.instance_set, contest.within, shared)
    return list(map(request.renamed, names)), request.renamed(title)


def _panels(
    request: Request, measure: str | None, panel_of: Callable[[Contest, RankTests], Panel | None]
) -> list[Panel]:
    by = ranking_columns(request.by or None)
    met = contests(request.runs(by), by, measure)
    ranking, panels, unranked = worded(met, by), [], []
    for contest in request.first_panels(met):
        if contest.deciding and (panel := panel_of(contest, contest.deciding)):
            panels.append(panel)
        else:
            title = title_of(contest.instance_set, contest.within, "")
            unranked.append(f"{title} has no panel, since no two there can be ranked.")
    if not panels:
        why = " ".join([ranking.conclusion, *ranking.notes])
        raise InputError(f"this plot needs two settings that can be ranked. {why}")
    request.notes.extend([*ranking.notes, *unranked])
    return panels
