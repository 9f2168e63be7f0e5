"""Results over two parameters, as shaded cells."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex

from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.selection.values import ABSENT, is_missing, plain
from rcpsp_dist.analysis.statistics.parameter_pairs import parameter_pairs
from rcpsp_dist.analysis.text.wording import compact, fixed


class Cell(NamedTuple):
    text: str
    colour: str = "#fff"


class HeatMap(NamedTuple):
    title: str
    columns: list[str]
    rows: list[tuple[str, list[Cell]]]


class Plane(NamedTuple):
    """The maps over one pair of axes. `pooled` says that some cell holds several settings."""

    down: str
    across: str
    pooled: bool
    maps: list[HeatMap]


def planes(
    frame: pd.DataFrame, axes: Sequence[str] | None, reference: str, goal: str
) -> list[Plane]:
    """The maps of each of `parameter_pairs`."""
    return [
        Plane(plain(pair.down), plain(pair.across), pair.pooled, _maps(pair.cells, reference, goal))
        for pair in parameter_pairs(frame, axes)
    ]


def _maps(cells: pd.DataFrame, reference: str, goal: str) -> list[HeatMap]:
    maps = [_map(cells, "gap_best_known", f"Mean % over {reference}", fixed)]
    if cells["ert_schedules"].notna().any():
        maps.append(_map(cells, "ert_schedules", f"Expected schedules to reach {goal}", compact))
    return maps


def _map(cells: pd.DataFrame, column: str, title: str, show: Callable[[float], str]) -> HeatMap:
    (down, rows), (across, columns) = group(cells, ["down"]), group(cells, ["across"])
    scale = np.log1p(cells[column]) if column.startswith("ert") else cells[column]
    span = scale.max() - scale.min()
    merits = (scale.max() - scale) / span if span > 1e-9 else 0 * scale
    grid = [[Cell(ABSENT)] * len(columns) for _ in range(len(rows))]
    for row, place, value, merit in zip(down, across, cells[column], merits, strict=True):
        if is_missing(value):
            grid[row][place] = Cell("no hit")
        else:
            grid[row][place] = Cell(show(value), to_hex(colormaps["Blues"](0.05 + 0.5 * merit)))
    labels = [plain(value) for value in rows["down"]]
    headers = [plain(value) for value in columns["across"]]
    return HeatMap(title, headers, list(zip(labels, grid, strict=True)))
