"""Results over two parameters at a time."""

from itertools import combinations
from typing import NamedTuple

import pandas as pd

from rcpsp_dist.analysis.selection.axes import chosen_columns, instance_properties
from rcpsp_dist.analysis.selection.reading import LIMITS
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.statistics.summary import summary_table
from rcpsp_dist.results.labels import split_label
from rcpsp_dist.results.load import expand_params

PARAMETER_COLUMNS = ("algorithm", "p_mut", "population", "decoder", "params")
MOST_CELLS = 2500


class ParameterPair(NamedTuple):
    """Two columns of the runs, or else of `settings`, which has a row for each setting."""

    down: str
    across: str
    settings: pd.DataFrame | None = None

    @property
    def axes(self) -> list[str]:
        return [self.down, self.across]

    @property
    def has_limit(self) -> bool:
        return any(axis in LIMITS for axis in self.axes)

    def cells(self, frame: pd.DataFrame) -> pd.DataFrame | None:
        """A summary by `down` and `across`, or None if that has no cell or too many.

        It is `pooled` if a cell holds several settings, and a cell that lacks instances is
        `uneven`. `frame` has the columns of `curves.with_chart_columns`.
        """
        values = frame
        if self.settings is not None:
            codes, labels = pd.factorize(frame["setting"])
            values = self.settings.loc[labels, self.axes].astype("category")
            values = values.iloc[codes].set_axis(frame.index)
        # With these stand-ins a summary has figures even where no best makespan is known.
        runs = frame.assign(gap_best_known=frame["gap"], target=frame["goal"])
        runs = runs.assign(down=values[self.down], across=values[self.across])
        if not (placed := runs["down"].notna() & runs["across"].notna()).all():
            runs = runs[placed]
        if not 0 < runs["down"].nunique() * runs["across"].nunique() <= MOST_CELLS:
            return None
        cells, _ = summary_table(runs, ["down", "across"])
        settings = runs.groupby(["down", "across"], observed=True)["setting"].nunique()
        # Where an axis is a property of the instances, its cells are meant to differ in them.
        properties = [] if self.settings is not None else instance_properties(frame, self.axes)
        alike = [axis for axis in ("down", "across") if getattr(self, axis) in properties]
        fullest = cells["instances"].groupby(group(cells, alike)[0]).transform("max")
        return cells.assign(pooled=settings.max() > 1, uneven=cells["instances"] < fullest)


def fullest_pairs(frame: pd.DataFrame) -> list[ParameterPair]:
    """The pairs of parameters that span a grid, the fullest first, and those with a limit last."""
    settings = _parameters(frame)
    # Two algorithms' defaults for a parameter of the same name make no axis.
    varied = settings.groupby("algorithm").nunique().max() > 1
    found = []
    for down, across in combinations(["algorithm", *varied.index[varied]], 2):
        filled = settings[[down, across]].dropna().drop_duplicates()
        if len(filled) > filled.nunique().max():
            found.append((ParameterPair(down, across, settings), len(filled)))
    return [pair for pair, _ in sorted(found, key=lambda each: (each[0].has_limit, -each[1]))]


def _parameters(frame: pd.DataFrame) -> pd.DataFrame:
    """Each setting's parameters and limits, but for defaults that no rival setting changes."""
    used = frame[["setting", *PARAMETER_COLUMNS, *LIMITS]].drop_duplicates()
    grouped = expand_params(used).drop(columns="params").astype(object).groupby("setting")
    settings = grouped.first().where(grouped.nunique() == 1)
    by_algorithm = chosen_columns(settings.index)
    chosen = [by_algorithm[split_label(label)[0]] for label in settings.index]
    for column in settings.columns.drop("algorithm"):
        settings[column] = settings[column].where([column in columns for columns in chosen])
    return settings
