"""The public functions that return tables. Each selects runs, computes, and words the outcome."""

import logging

import pandas as pd

from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import By, select
from rcpsp_dist.analysis.statistics.ranking import ranking_columns
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.text.pivot import Pivot, pivot_columns
from rcpsp_dist.analysis.text.ranking import Ranking, ranking_of
from rcpsp_dist.analysis.text.summary import summary_of

logger = logging.getLogger(__name__)


def summarize(
    runs: Source, by: By = None, *, across: str | None = None, value: str | None = None
) -> pd.DataFrame:
    """Statistics for each instance set and setting. Instances weigh equally in every mean.

    Args:
        runs: A DataFrame from `load`, or anything that `load` takes.
        by: Columns or parameters to group by, in place of `instance_set` and `setting`.
            `schedules`, `iterations` and `seconds` mean the limits.
        across: A column whose values become the table's columns, such as `schedules`.
        value: The one statistic to give. With `across` it is by default the gap: over the best
            known makespan if every instance has one, and else over the critical path.

    Returns:
        A row for each group. A figure that does not exist, such as the gap where no best value is
        known, is missing. What a reader should know is logged, and kept in `.attrs["notes"]`.

    Raises:
        InputError: On a column that the runs lack, or an unknown `value`.
    """
    columns, across = pivot_columns(by, across, value)
    selected = select(runs, columns)
    if across or value:
        pivot = Pivot(selected, columns, across, value)
        summary = pivot.table
        summary.attrs["notes"] = pivot.notes
    else:
        summary = summary_of(selected, columns)
    _log(summary.attrs["notes"])
    return summary


def rank(
    runs: Source,
    by: By = None,
    measure: str | None = None,
    *,
    level: float = LEVEL,
    pool_sets: bool = False,
) -> Ranking:
    """Tests the settings against each other, on each instance set and at each budget.

    Args:
        runs: A DataFrame from `load`, or anything that `load` takes.
        by: Columns or parameters whose values are ranked, in place of `setting`.
        measure: `makespan`, or the `iterations`, `schedules` or `seconds` to the target, with
            misses censored. By default the makespan decides, and the effort if the makespans
            show no difference.
        level: Bounds the chance of any false claim, over all sets, budgets, measures and pairs.
        pool_sets: Whether to treat all instance sets as one.

    Returns:
        A `Ranking`, with the `conclusion`, the `table` of groups, the tested `pairs` and a grid's
        `parameters`. What a reader should know is logged, and kept in its `notes`.

    Raises:
        InputError: On an unknown column or measure.
    """
    by = ranking_columns(by)
    extra = ["params"] if not isinstance(runs, pd.DataFrame) else []
    selected = select(runs, by if pool_sets else ["instance_set", *by], extra=extra)
    ranking = ranking_of(selected, by, measure, level, pool_sets)
    ranking.notes[:0] = selected.notes
    _log(ranking.notes)
    return ranking


def _log(notes: list[str]) -> None:
    for note in notes:
        logger.warning("Note: %s", note)
