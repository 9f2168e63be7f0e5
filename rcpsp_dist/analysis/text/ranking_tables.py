"""A ranking laid out for people."""

import pandas as pd

from rcpsp_dist.analysis.selection.values import is_missing
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.ranking import Ranking
from rcpsp_dist.analysis.text.summary_tables import label_columns
from rcpsp_dist.analysis.text.wording import compact, fixed, p_value

STANDINGS_KEY = (
    "Rank 1 is the best. The last columns count the significant differences. An effort is a "
    "geometric mean, in which a miss counts as the smallest budget that ran out on its instance."
)
PAIRS_KEY = (
    "The saving is in points of the gap, or in % of the effort. The effect is the rank-biserial "
    "correlation, from 0 (none) to 1 (never loses). p has Holm's correction, and * marks a clear "
    "difference."
)


def standings_blocks(ranking: Ranking) -> list[Table | str]:
    """The groups in order, with a key and the method."""
    tables = standings_tables(ranking)
    return [*tables, STANDINGS_KEY, *_methods(ranking)] if tables else []


def pairs_blocks(ranking: Ranking) -> list[Table | str]:
    """The tests of the pairs, with a key and the method."""
    tables = pairs_tables(ranking)
    return [*tables, PAIRS_KEY, *_methods(ranking)] if tables else []


def _methods(ranking: Ranking) -> list[str]:
    return [f"{name}: {' '.join(lines)}" for name, lines in ranking.methods.items() if lines]


def standings_tables(ranking: Ranking, only: str | None = None) -> list[Table]:
    """A table of the groups for each measure, in every instance set or `only` one."""
    tables = []
    for title, measure, rows in _sections(ranking.table, only):
        keys = rows.iloc[:, 2 : rows.columns.get_loc("mean_rank")]
        _, headers, labels = label_columns(keys)
        mean, show = ("mean\ngap, %", fixed) if measure == "makespan" else (measure, compact)
        cells = [
            [*label, fixed(row.mean_rank), show(row.mean), str(row.beats), str(row.beaten_by)]
            for label, row in zip(labels, rows.itertuples(), strict=True)
        ]
        figures = ["mean\nrank", mean, "beats", "beaten\nby"]
        tables.append(Table([*headers, *figures], cells, title, len(headers)))
    return tables


def pairs_tables(ranking: Ranking, only: str | None = None) -> list[Table]:
    """A table of the tests for each measure, in every instance set or `only` one."""
    tables = []
    for title, _, rows in _sections(ranking.pairs, only):
        headers = ["instance", "better", "worse", "won-tied-\nlost", "saving", "effect", "p"]
        cells = [
            [
                "all" if is_missing(row.instance) else row.instance,
                row.better,
                row.worse,
                f"{row.wins}-{row.ties}-{row.losses}",
                fixed(row.saving),
                fixed(row.effect),
                ("* " if row.clear else "") + p_value(row.p_holm),
            ]
            for row in rows.itertuples()
        ]
        skip = int(rows["instance"].isna().all())
        tables.append(Table(headers[skip:], [row[skip:] for row in cells], title, 3 - skip))
    return tables


def _sections(frame: pd.DataFrame, only: str | None) -> list[tuple[str, str, pd.DataFrame]]:
    sections = []
    for (name, measure), rows in frame.groupby(["instance_set", "measure"], sort=False):
        subject = measure if measure == "makespan" else f"{measure} to the target"
        if only is None:
            sections.append((f"{name}: by {subject}", measure, rows))
        elif only == name:
            sections.append((f"By {subject}", measure, rows))
    return sections
