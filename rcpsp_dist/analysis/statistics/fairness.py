"""Whether the groups of a ranking met on equal terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.axes import chosen_columns
from rcpsp_dist.analysis.selection.reading import EFFORTS, LIMITS, OWN_REPORT
from rcpsp_dist.analysis.selection.values import natural_key
from rcpsp_dist.results.labels import split_label

_NOTABLE_RATIO = 1.1


class Barred(NamedTuple):
    """The `settings` of runs that are kept out of a contest on `unit`, or at an equal limit on it.

    Their effort is unknown, unless they reported spending `excess` times their limit.
    """

    settings: pd.Series
    unit: str
    excess: float | None = None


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
    # The budgets are equal if every group ran under every combination of limits that any did.
    if len(limits) < limits["group"].nunique() * len(limits.drop_duplicates(list(LIMITS))):
        differing = [unit for unit in EFFORTS if limits[f"max_{unit}"].nunique() > 1]
        return UnequalBudgets(limits=differing)
    # An iteration of a large population is more work than one of a small population.
    spent = frame["schedules"].where(frame["stop_reason"] == "iterations").groupby(groups).mean()
    if spent.max() > _NOTABLE_RATIO * spent.min():
        return UnequalBudgets(schedules=(spent.min(), spent.max()))
    sums = frame[["schedules", "iterations"]].groupby(groups).sum(min_count=1)
    work = sums["schedules"] / (sums["iterations"] + np.bincount(groups))
    if measure == "iterations" and work.max() > _NOTABLE_RATIO * work.min():
        return UnequalBudgets(schedules=(work.min(), work.max()), per_iteration=True)
    return None


def admitted(frame: pd.DataFrame, measure: str | None) -> tuple[pd.DataFrame, list[Barred]]:
    """The runs that may take part, and why the others may not."""
    rules: list[tuple[pd.Series, str, float | None]] = []
    for unit in ("schedules", "iterations"):
        if not (unknown := frame[unit].isna()).any():
            continue
        # With a time limit too, the contest is on time unless the count is what ends runs.
        limited = frame[f"max_{unit}"].notna()
        held = limited & (frame["max_seconds"].isna() | (frame["stop_reason"] == unit))
        if measure in (unit, f"all_{unit}") or (unit == "schedules" and held.any()):
            rules.append((unknown, unit, None))
        elif held.any():
            rules.append((unknown & limited & frame["schedules"].isna(), unit, None))
    if frame[OWN_REPORT].any():
        used = (frame["schedules"] / frame["max_schedules"]).where(frame[OWN_REPORT]).clip(lower=1)
        excess = used.groupby(frame["setting"], observed=True).transform("mean")
        rules.append((excess > _NOTABLE_RATIO, "schedules", excess.max()))
    barred = []
    for out, unit, times in rules:
        if (out := out.loc[frame.index]).any():
            barred.append(Barred(frame.loc[out, "setting"], unit, times))
            frame = frame[~out]
    return frame, barred


def hosts_of(frame: pd.DataFrame, measure: str) -> list[str]:
    """The hosts of the runs, if there are several and their speed bears on the measure."""
    timed = frame["max_seconds"].notna() | (measure == "seconds")
    hosts = frame.loc[timed, "host"].dropna().unique()
    return sorted(hosts, key=natural_key) if len(hosts) > 1 else []


def hosts_differ(frame: pd.DataFrame, groups: np.ndarray) -> bool:
    """Whether some two groups have no host in common."""
    used = frame.groupby([groups, "host"], observed=True).size().unstack(fill_value=0).to_numpy()
    return bool((used @ used.T == 0).any())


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
