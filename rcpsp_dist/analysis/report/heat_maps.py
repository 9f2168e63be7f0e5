"""The heat maps that a report shows of one instance set."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from rcpsp_dist.analysis.figures.captions import on_equal_terms
from rcpsp_dist.analysis.figures.heat_map import (
    HeatMap,
    axis_name,
    caveats,
    heat_map,
    meaning_of,
    needs_of,
    shown_for,
)
from rcpsp_dist.analysis.selection.axes import budget_axes
from rcpsp_dist.analysis.selection.runs import split
from rcpsp_dist.analysis.statistics.parameter_pairs import ParameterPair, fullest_pairs
from rcpsp_dist.analysis.text.wording import part_name

_MOST_PAIRS = 3
_MOST_BUDGETS = 6


class Plane(NamedTuple):
    """The maps over one pair of axes, by their titles."""

    down: str
    across: str
    caveats: list[str]
    maps: dict[str, HeatMap]


def planes(frame: pd.DataFrame, axes: Sequence[str], reference: str, goal: str) -> list[Plane]:
    """The maps over `axes`, or else over the pairs of parameters that span the fullest grids."""
    pairs = [ParameterPair(axes[0], axes[1])] if axes else fullest_pairs(frame)
    found = (_plane(frame, pair, reference, goal) for pair in pairs[:_MOST_PAIRS])
    return [plane for plane in found if plane.maps]


def _plane(frame: pd.DataFrame, pair: ParameterPair, reference: str, goal: str) -> Plane:
    """Each budget has a map of the gap, and one of the effort or else of the hit rate."""
    maps, notes = {}, []
    apart = [column for column in budget_axes(frame) if column not in pair.axes]
    for budget, rows in split(frame, apart)[-_MOST_BUDGETS:]:
        rows, left_out = on_equal_terms(rows)
        if (cells := pair.cells(rows)) is None:
            continue
        second = shown_for(cells, "ert_schedules")
        for column in ("gap_best_known", second):
            title = ", ".join(
                filter(None, [meaning_of(column, reference, goal), part_name(budget)])
            )
            maps[title[0].upper() + title[1:]] = heat_map(pair, cells, column)
        notes += left_out + caveats(cells, second)
        if second == "hit_rate":
            notes.append(
                "The hit rate stands in for the expected number of schedules, which needs "
                f"{needs_of('ert_schedules')}."
            )
    return Plane(axis_name(pair.down), axis_name(pair.across), list(dict.fromkeys(notes)), maps)
