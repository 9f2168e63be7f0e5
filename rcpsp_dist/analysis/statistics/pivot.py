"""One figure of a summary with a column for each value of another, and the cells that lead."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.axes import rival_columns
from rcpsp_dist.analysis.selection.reading import EFFORTS
from rcpsp_dist.analysis.selection.revisions import PROVENANCE
from rcpsp_dist.analysis.selection.runs import Runs, group
from rcpsp_dist.analysis.selection.values import is_missing
from rcpsp_dist.analysis.statistics.ranking import Contest, contests
from rcpsp_dist.analysis.statistics.summary import GAPS

_LARGER_IS_BETTER = ("hit_rate", "instances_hit")
# The measure on which the cells of each figure are tested. The other figures have no best.
TESTED_ON = {
    **dict.fromkeys(("makespan", *GAPS), "makespan"),
    **dict.fromkeys(_LARGER_IS_BETTER, "misses"),
    **{f"{effort}_to_target": effort for effort in EFFORTS},
    **{f"ert_{effort}": effort for effort in EFFORTS},
    **{effort: f"all_{effort}" for effort in EFFORTS},
}


def spread(summary: pd.DataFrame, by: Sequence[str], across: str, values: Any) -> pd.DataFrame:
    """The columns `by`, then one for each value of `across`, from a value a row of the summary."""
    (row, keys), (column, titles) = group(summary, by), group(summary, [across])
    cells = np.full((len(keys), len(titles)), np.nan)
    cells[row, column] = values
    return pd.concat([keys, pd.DataFrame(cells, columns=_titles(titles[across]))], axis=1)


def leading_cells(
    runs: Runs, summary: pd.DataFrame, columns: Sequence[str], value: str
) -> tuple[np.ndarray, list[Contest]]:
    """For each row of a summary, whether it is the best of its rivals or cannot be told from it.

    Also the contests that decided it. A table by instance has none: only its best cells lead.
    The last of the grouping `columns` is the one that goes across.
    """
    frame = runs.with_late()
    apart = [column for column in columns[-1:] if column in PROVENANCE]
    rivals = [column for column in rival_columns(frame, columns) if column not in apart]
    if not rivals or value not in TESTED_ON or summary[value].isna().all():
        return np.zeros(len(summary), bool), []
    costs = (summary[value] * (-1 if value in _LARGER_IS_BETTER else 1)).round(9)
    if {"instance", "instance_hash"}.intersection(columns):
        alike = costs.groupby(group(summary, [c for c in columns if c not in rivals])[0])
        return ((costs == alike.transform("min")) & (alike.transform("size") > 1)).to_numpy(), []

    met = contests(
        Runs(frame.assign(_cell=group(frame, columns)[0])),
        [column for column in columns if column != "instance_set"],
        TESTED_ON[value],
        pool_sets="instance_set" not in columns,
        apart=apart,
    )
    leads, trails = np.zeros((2, len(summary)), bool)
    for contest in met:
        if (tests := contest.deciding) is None:
            continue
        cells = contest.frame["_cell"].groupby(contest.groups).first().to_numpy()
        # A mean over fewer instances, or without the runs that came late, may be the least
        # without being the best.
        has_late_runs = contest.frame["makespan"].isna().groupby(contest.groups).any().to_numpy()
        is_whole = (tests.coverage == tests.coverage.max()) & ~(has_late_runs & ~tests.top)
        shown = np.where(is_whole, costs.iloc[cells], np.nan)
        best = shown == np.fmin.reduce(shown)
        top = tests.top & tests.judged
        for number in np.flatnonzero(best)[:1]:
            top &= ~tests.beaten_by(int(number))
        leads[cells[top | best]] = trails[cells[~(top | best)]] = True
    return leads & ~trails & costs.notna().to_numpy(), met


def _titles(values: pd.Series) -> pd.Index:
    """Whole numbers as such, so that `table[1000]` is the column of 1,000 schedules."""
    titles = ["none" if is_missing(value) else value for value in values.tolist()]
    if all(title.is_integer() for title in titles if isinstance(title, float)):
        titles = [int(title) if isinstance(title, float) else title for title in titles]
    return pd.Index(titles, dtype=object)
