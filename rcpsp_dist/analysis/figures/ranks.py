"""Mean ranks, with the settings that cannot be told apart joined.

It holds what a critical difference diagram does. But each setting has a row, where a long name
has room, and a bar marks its members, since paired tests need not join only neighbours.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rcpsp_dist.analysis.figures.labels import em, height_of, small, wrapped
from rcpsp_dist.analysis.figures.layout import Chart, Heights, Panel
from rcpsp_dist.analysis.figures.looks import COLOURS, Look
from rcpsp_dist.analysis.figures.output import INK
from rcpsp_dist.analysis.figures.request import Request, captioned, title_of
from rcpsp_dist.analysis.ranking.contest import Contest, ranking_columns
from rcpsp_dist.analysis.ranking.result import ranking_of
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.text.names import names_of
from rcpsp_dist.problem import InputError

_MOST_ROWS, _LAST_ROWS = 30, 4
_NAMES_SHARE = 0.5
_BAR_SHARE, _BARS_SHARE = 0.07, 0.5  # of the span of the ranks: of one bar, and of all
_APART = Look("cannot be told apart", INK, "s")
_FROM_FIRST = _APART._replace(label="cannot be told from the first")


def chart(request: Request) -> Chart:
    panels = contest_panels(request, lambda runs, each: ranks_panel(runs, each, request.renamed))
    bars = [bar for panel in panels if isinstance(panel.plot, Ranks) for bar in panel.plot.legend]
    return Chart(panels, list(dict.fromkeys(bars)))


def contest_panels(
    request: Request, panel_of: Callable[[Runs, Contest], Panel | None]
) -> list[Panel]:
    """A panel for each contest of the ranking, which is each instance set and budget."""
    runs = request.select(by := ranking_columns(request.by or None))
    ranking, panels = ranking_of(runs, by, request.measure), []
    request.notes.extend(ranking.notes)
    for contest in request.first_panels(list(ranking.contests)):
        if panel := panel_of(runs, contest):
            panels.append(panel)
        else:
            title = title_of(contest.instance_set, contest.within)
            request.notes.append(f"{title} has no panel, since no two there can be ranked.")
    if not panels:
        why = " ".join([ranking.conclusion, *ranking.notes])
        raise InputError(f"this plot needs two settings that can be ranked. {why}")
    return panels


def ranks_panel(runs: Runs, contest: Contest, renamed: Callable[[str], str] = str) -> Panel | None:
    """The groups in the ranking's order. One with no rank is left out."""
    if not (tests := contest.deciding):
        return None
    order = tests.order[~np.isnan(tests.mean_ranks[tests.order])]
    if tests.tests_all_pairs:
        unclear = [(pair.better, pair.worse) for pair in tests.pairs if not pair.clear]
        tied, bar = tied_groups(order, unclear), _APART
    else:
        top = np.flatnonzero((tests.top & tests.judged)[order]).tolist()
        tied, bar = [top] if len(top) > 1 else [], _FROM_FIRST
    names = names_of(contest.keys, runs.settings)
    shown = [
        captioned(renamed(names.each[group]), tests.coverage[group] / tests.instances)
        for group in order
    ]
    measure = tests.measure.name + " to the target" * tests.measure.is_effort
    title = renamed(title_of(contest.instance_set, contest.within, names.shared))
    return Panel(Ranks(shown, tests.mean_ranks[order], tied, measure, bar), title)


def tied_groups(order: np.ndarray, unclear: Sequence[tuple[int, int]]) -> list[list[int]]:
    """Sets of places in `order` within which every pair is `unclear`. Each such pair is in one."""
    place = {group: number for number, group in enumerate(order)}
    tied = {tuple(sorted((place[one], place[other]))) for one, other in unclear}
    groups: list[list[int]] = []
    open_pairs = set(tied)
    while open_pairs:
        members = list(min(open_pairs))
        for other in range(len(order)):
            if all((min(other, each), max(other, each)) in tied for each in members):
                members.append(other)
        groups.append(sorted(members))
        open_pairs -= set(combinations(groups[-1], 2))
    return groups


class Ranks(NamedTuple):
    """The best comes first. Each of `tied` holds the places of those that one bar joins."""

    names: Sequence[str]
    mean_ranks: np.ndarray
    tied: Sequence[Sequence[int]]
    measure: str
    bar: Look

    @property
    def legend(self) -> list[Look]:
        return [self.bar] if self.tied else []

    def heights(self, width: float) -> Heights:
        rows = self._rows(width)
        below = height_of(wrapped(self._label(), width * 0.45, em()), em()) + 2.5 * em()
        least = sum(map(_row_height, rows)) + below
        return Heights(least, least + max(0.25 * len(rows), 2) * em())

    def draw(self, ax: Axes, width: float, height: float) -> None:
        rows = self._rows(width)
        edges = np.cumsum([0, *map(_row_height, rows)])
        middles = (edges[:-1] + edges[1:]) / 2
        y = middles[self._row_of(np.arange(len(self.names)))]
        ax.plot(self.mean_ranks, y, "o", color=COLOURS[0], markersize=em() / 2, label="mean rank")

        worst = max(2, np.ceil(self.mean_ranks.max()))
        span = worst - 1
        end = worst + 0.05 * span  # of the scale. The bars stand beyond it, on a strip.
        step = span * min(_BAR_SHARE, _BARS_SHARE / max(len(self.tied), 1))
        for number, members in enumerate(self.tied, start=1):
            x = [end + number * step] * len(members)
            ax.plot(x, y[list(members)], **self.bar.line())
        ticks = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(1, worst)
        ax.set_xticks([1, *(tick for tick in ticks if 1 + span / 8 < tick <= worst)])
        ax.set_xlim(1 - 0.05 * span, end + (len(self.tied) + 1) * step if self.tied else end)
        ax.axvspan(end, ax.get_xlim()[1], color="#eef0f3", linewidth=0, zorder=0)
        ax.spines["bottom"].set_bounds(1 - 0.05 * span, end)
        ax.set_yticks(middles, rows)
        ax.set(ylim=(edges[-1], 0), xlabel=self._label())

    def _label(self) -> str:
        return f"mean rank by {self.measure}"

    def _row_of(self, places: np.ndarray) -> np.ndarray:
        """Of very many settings, those in the middle share a row."""
        if len(self.names) <= _MOST_ROWS:
            return places
        shared, from_end = _MOST_ROWS - _LAST_ROWS - 1, places - len(self.names) + _MOST_ROWS
        return np.maximum(np.minimum(places, shared), from_end)

    def _rows(self, width: float) -> list[str]:
        _, first, sizes = np.unique(
            self._row_of(np.arange(len(self.names))), return_index=True, return_counts=True
        )
        return [
            wrapped(
                self.names[place] if size == 1 else f"{size:,} more", _NAMES_SHARE * width, small()
            )
            for place, size in zip(first, sizes, strict=True)
        ]


def _row_height(name: str) -> float:
    return height_of(name, small()) + small() / 4
