"""Results over two parameters at a time."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from rcpsp_dist.analysis.selection.axes import chosen_columns
from rcpsp_dist.analysis.selection.reading import LIMITS
from rcpsp_dist.analysis.statistics.summary import summary_table
from rcpsp_dist.results.labels import split_label
from rcpsp_dist.results.load import expand_params

PARAMETER_COLUMNS = ("algorithm", "p_mut", "population", "decoder", "params")
_MOST_PAIRS = 3
_MOST_CELLS = 2500


class ParameterPair(NamedTuple):
    """`cells` is a summary by `down` and `across`. If `pooled`, some hold several settings."""

    down: str
    across: str
    pooled: bool
    cells: pd.DataFrame


def parameter_pairs(frame: pd.DataFrame, axes: Sequence[str] | None) -> list[ParameterPair]:
    """The results over `axes`, or else over the pairs of parameters that span the fullest grids.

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
            cells, _ = summary_table(runs, ["down", "across"])
            pooled = runs.groupby(["down", "across"], observed=True)["line"].nunique().max() > 1
            found.append(ParameterPair(down, across, pooled, cells))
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
