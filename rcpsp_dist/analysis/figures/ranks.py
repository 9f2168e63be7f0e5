"""Mean ranks, with the settings that cannot be told apart joined.

It holds what a critical difference diagram does. But each setting has a row, where a long name
has room, and a bar marks its members, since paired tests need not join only neighbours.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.captions import covering
from rcpsp_dist.analysis.figures.lettering import em, height_of, small, wrapped
from rcpsp_dist.analysis.figures.looks import COLOURS, Look
from rcpsp_dist.analysis.figures.panels import Heights
from rcpsp_dist.analysis.statistics.by_rank import tied_groups
from rcpsp_dist.analysis.statistics.rank_tests import RankTests

_MOST_ROWS, _LAST_ROWS = 30, 4
_NAMES_SHARE = 0.5
_BAR_SHARE, _BARS_SHARE = 0.07, 0.5  # of the span of the ranks: of one bar, and of all
_APART = Look("cannot be told apart", drawing.INK, "s")
_FROM_FIRST = _APART._replace(label="cannot be told from the first")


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


def ranks_of(tests: RankTests, names: Sequence[str]) -> Ranks:
    """The plot of these tests, whose groups have `names`. A group with no rank is left out."""
    order = tests.order[~np.isnan(tests.mean_ranks[tests.order])]
    if tests.tests_all_pairs:
        tied, bar = tied_groups(order, tests.pairs[tests.pairs["instance"] < 0]), _APART
    else:
        top = np.flatnonzero((tests.top & tests.judged)[order]).tolist()
        tied, bar = [top] if len(top) > 1 else [], _FROM_FIRST
    measure = tests.measure.name + (" to the target" if tests.measure.is_effort else "")
    shown = [covering(names[each], tests.coverage[each], tests.instances) for each in order]
    return Ranks(shown, tests.mean_ranks[order], tied, measure, bar)


def _row_height(name: str) -> float:
    return height_of(name, small()) + small() / 4
