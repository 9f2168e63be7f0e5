"""A ranking laid out for people."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from rcpsp_dist.analysis.selection.values import is_missing, plain
from rcpsp_dist.analysis.statistics.ranking import STANDING_COLUMNS
from rcpsp_dist.analysis.statistics.scope import MOST_GROUPS_FOR_ALL_PAIRS
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.summary_tables import label_columns
from rcpsp_dist.analysis.text.wording import compact, fixed, p_value, part_name

if TYPE_CHECKING:
    from rcpsp_dist.analysis.text.ranking import Ranking

STANDINGS_KEY = (
    "Rank 1 is the best. One beats another if a test shows it to be clearly better. The gap is the "
    "% by which a makespan exceeds the best known one, or the critical path if some are not known. "
    "An effort is a geometric mean, in which a miss counts as the smallest budget that ran out on "
    "its instance."
)
PAIRS_KEY = (
    "The saving is in points of the gap, or in % of the effort. The effect is the rank-biserial "
    "correlation, from 0 (none) to 1 (never loses). p allows for the number of tests, and * marks "
    "a clear difference."
)
PARAMETERS_KEY = (
    "Each value of a parameter is averaged over the values of the others. The saving is that of "
    "the best value over the worst, in points of the gap or in % of the effort. * marks a clear "
    "effect."
)


def standings_blocks(ranking: Ranking) -> list[Table | str]:
    """The groups in order, then the parameters, with keys and the method."""
    tables, effects = standings_tables(ranking), parameters_tables(ranking)
    blocks: list[Table | str] = [*tables, STANDINGS_KEY] if tables else []
    return [*blocks, *effects, *([PARAMETERS_KEY] if effects else []), *_methods(ranking)]


def pairs_blocks(ranking: Ranking) -> list[Table | str]:
    """The tests of the pairs, with a key and the method."""
    tables = pairs_tables(ranking)
    return [*tables, PAIRS_KEY, *_methods(ranking)] if tables else []


def _methods(ranking: Ranking) -> list[str]:
    joint = "," if ranking.within else ":"
    return [f"{name}{joint} {line}" for name, lines in ranking.methods.items() for line in lines]


def standings_tables(ranking: Ranking, only: str | None = None) -> list[Table]:
    """A table of the groups for each budget and measure, in every instance set or `only` one.

    Many groups are listed once, for the measure that decides.
    """
    tables = []
    for title, section in _sections(ranking, ranking.table, only):
        # By place, since a column is titled otherwise if a parameter has its name.
        first = -len(STANDING_COLUMNS)
        rows = section.iloc[:, first:].set_axis(STANDING_COLUMNS, axis=1)
        is_many = len(rows) > MOST_GROUPS_FOR_ALL_PAIRS
        if is_many and not rows["decides"].any():
            continue
        _, headers, labels = label_columns(section.iloc[:, 2:first].drop(columns=ranking.within))
        measure = section["measure"].iloc[0]
        mean, show = ("mean\ngap, %", fixed) if measure == "makespan" else (measure, compact)
        figures = {
            "instances": map(plain, rows["instances"]),
            "mean\nrank": map(fixed, rows["mean_rank"]),
            mean: map(show, rows["mean"]),
            "beats": map(plain, rows["beats"]),
            "beaten\nby": map(plain, rows["beaten_by"]),
        }
        if is_many:
            del figures["beats"], figures["beaten\nby"]
            verdicts = ["not clearly worse" if top else "clearly worse" for top in rows["top"]]
            figures["against\nthe leader"] = map(plain, ["leader", *verdicts[1:]])
        if rows["instances"].nunique() == 1:
            del figures["instances"]
        cells = [[*label, *row] for label, *row in zip(labels, *figures.values(), strict=True)]
        tables.append(Table([*headers, *figures], cells, title, len(headers)))
    return tables


def pairs_tables(ranking: Ranking, only: str | None = None) -> list[Table]:
    """A table of the tests for each budget and measure, in every instance set or `only` one."""
    tables = []
    for title, rows in _sections(ranking, ranking.pairs, only):
        headers = ["instance", "better", "worse", "won-tied-lost", "saving", "effect", "p"]
        cells = [
            [
                "all" if is_missing(row.instance) else row.instance,
                row.better,
                row.worse,
                f"{row.wins}-{row.ties}-{row.losses}",
                fixed(row.saving),
                fixed(row.effect),
                _marked(row.p_adjusted, row.clear),
            ]
            for row in rows.itertuples()
        ]
        skip = int(rows["instance"].isna().all())
        tables.append(Table(headers[skip:], [row[skip:] for row in cells], title, 3 - skip))
    return tables


def parameters_tables(ranking: Ranking, only: str | None = None) -> list[Table]:
    """A table of a grid's parameters for each budget, in every instance set or `only` one."""
    tables = []
    for title, rows in _sections(ranking, ranking.parameters, only):
        headers = ["algorithm", "parameter", "best", "worst", "saving", "p"]
        cells = [
            [
                *map(plain, (row.algorithm, row.parameter, row.best, row.worst)),
                fixed(row.saving),
                _marked(row.p_holm, row.clear),
            ]
            for row in rows.itertuples()
        ]
        skip = int(rows["algorithm"].isna().all())
        cells = [row[skip:] for row in cells]
        tables.append(Table(headers[skip:], cells, f"{title}, the parameters", 4 - skip))
    return tables


def _marked(p: float, clear: bool) -> str:
    return ("* " if clear else "") + p_value(p)


def _sections(
    ranking: Ranking, frame: pd.DataFrame, only: str | None
) -> Iterator[tuple[str, pd.DataFrame]]:
    columns = ["instance_set", "measure", *ranking.within]
    for (name, measure, *values), rows in frame.groupby(columns, sort=False, dropna=False):
        subject = measure if measure == "makespan" else f"{measure} to the target"
        part = part_name(dict(zip(ranking.within, values, strict=True)))
        if only in (None, name):
            place = ", ".join(filter(None, [name if only is None else "", part]))
            yield f"{place}: by {subject}" if place else f"By {subject}", rows
