"""Results over two parameters at a time."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex

from rcpsp_dist.analysis.labels import chosen_columns
from rcpsp_dist.analysis.reading import LIMITS
from rcpsp_dist.analysis.runs import Runs, group
from rcpsp_dist.analysis.summary import summary_of
from rcpsp_dist.analysis.wording import ABSENT, compact, fixed, is_missing, plain, split_label
from rcpsp_dist.results.load import expand_params

PARAMETER_COLUMNS = ("algorithm", "p_mut", "population", "decoder", "params")
_MOST_PAIRS = 3
_MOST_CELLS = 2500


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
    """The maps over `axes`, or else over the pairs of parameters that span the fullest grids.

    `frame` has the columns of `curves.with_chart_columns`.
    """
    if axes:
        pairs, values = [tuple(axes)], frame
    else:
        settings = _parameters(frame)
        pairs, values = _grids(settings), settings.loc[frame["line"]].set_axis(frame.index)
    # With these stand-ins a summary has figures even where no best makespan is known.
    frame = frame.assign(gap_best_known=frame["gap"], target=frame["goal"])
    found = []
    for down, across in pairs:
        runs = frame.assign(down=values[down], across=values[across])
        runs = runs.dropna(subset=["down", "across"])
        if 0 < runs["down"].nunique() * runs["across"].nunique() <= _MOST_CELLS:
            cells = summary_of(Runs(runs), ["down", "across"])
            pooled = runs.groupby(["down", "across"], observed=True)["line"].nunique().max() > 1
            found.append(Plane(plain(down), plain(across), pooled, _maps(cells, reference, goal)))
    return found


def _parameters(frame: pd.DataFrame) -> pd.DataFrame:
    """Each setting's parameters and limits, but for defaults that no rival setting changes."""
    used = frame[["line", "setting", *PARAMETER_COLUMNS, *LIMITS]].drop_duplicates()
    grouped = expand_params(used).drop(columns="params").astype(object).groupby("line")
    settings = grouped.first().where(grouped.nunique() == 1)
    labels = settings.pop("setting")
    by_algorithm = chosen_columns(labels)
    chosen = [by_algorithm[split_label(label)[0]] for label in labels]
    for column in settings.columns.drop("algorithm"):
        settings[column] = settings[column].where([column in columns for columns in chosen])
    return settings


def _grids(settings: pd.DataFrame) -> list[tuple[str, ...]]:
    sizes: dict[tuple[str, ...], int] = {}
    # Two algorithms' defaults for a parameter of the same name make no axis.
    varied = settings.groupby("algorithm").nunique().max() > 1
    for pair in combinations(["algorithm", *varied.index[varied]], 2):
        filled = settings[list(pair)].dropna().drop_duplicates()
        if len(filled) > filled.nunique().max():
            sizes[pair] = len(filled)
    return sorted(sizes, key=lambda pair: -sizes[pair])[:_MOST_PAIRS]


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
