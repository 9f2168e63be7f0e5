"""Whether the groups of a ranking met on equal terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.axes import chosen_columns
from rcpsp_dist.analysis.selection.reading import EFFORTS, LIMITS
from rcpsp_dist.results.labels import split_label

_NOTABLE_RATIO = 1.1


class UnequalBudgets(NamedTuple):
    """Either the `limits` differ, or an iteration is more work for some groups than for others.

    Then `schedules` has the least and the most that they got, in all or `per_iteration`.
    """

    limits: Sequence[str] = ()
    schedules: tuple[float, float] = (0, 0)
    per_iteration: bool = False


def unequal_budgets(frame: pd.DataFrame, groups: np.ndarray, measure: str) -> UnequalBudgets | None:
    """How the groups' budgets differ, if they do."""
    limits = frame[list(LIMITS)].fillna(0).assign(group=groups).drop_duplicates()
    rules = {
        frozenset(rows[list(LIMITS)].itertuples(index=False)) for _, rows in limits.groupby("group")
    }
    if len(rules) > 1:
        differing = [unit for unit in EFFORTS if limits[f"max_{unit}"].nunique() > 1]
        return UnequalBudgets(limits=differing)
    # An iteration of a large population is more work than one of a small population.
    spent = frame["schedules"].where(frame["stop_reason"] == "iterations").groupby(groups).mean()
    if spent.max() > _NOTABLE_RATIO * spent.min():
        return UnequalBudgets(schedules=(spent.min(), spent.max()))
    sums = frame[["schedules", "iterations"]].groupby(groups).sum()
    work = sums["schedules"] / (sums["iterations"] + np.bincount(groups))
    if measure == "iterations" and work.max() > _NOTABLE_RATIO * work.min():
        return UnequalBudgets(schedules=(work.min(), work.max()), per_iteration=True)
    return None


def confounded(frame: pd.DataFrame, groups: np.ndarray, by: Sequence[str]) -> bool:
    """Whether the groups' settings differ in more than the columns that are ranked."""
    if "setting" in by or "algorithm" in by:
        return False
    ranked = {column.removeprefix("max_") for column in by}
    rests: dict[int, set[tuple[object, ...]]] = {}
    members = frame[["setting"]].assign(group=groups).drop_duplicates()
    for label, group in members.itertuples(index=False):
        algorithm, values = split_label(label)
        rest = (algorithm, *(item for item in values.items() if item[0] not in ranked))
        rests.setdefault(group, set()).add(rest)
    return len({frozenset(rest) for rest in rests.values()}) > 1


def contenders(frame: pd.DataFrame, by: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """A ranking of a parameter's values is among the algorithms that were given several.

    Returns their runs, and the names of the other algorithms.
    """
    if "setting" in by or "algorithm" in by:
        return frame, []
    cells = frame[list(dict.fromkeys(["setting", *by]))].drop_duplicates()
    chosen = chosen_columns(cells["setting"])
    algorithms = cells["setting"].astype(str).map(lambda label: split_label(label)[0])
    rivals = set()
    for name, rows in cells.groupby(algorithms):
        axes = list(chosen[name].intersection(by))
        if axes and len(rows[axes].drop_duplicates()) > 1:
            rivals.add(name)
    if not rivals or not (absent := sorted(chosen.keys() - rivals)):
        return frame, []
    kept = frame["setting"].isin(cells.loc[algorithms.isin(rivals), "setting"])
    return frame[kept], absent
